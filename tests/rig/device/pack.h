// SPDX-License-Identifier: MIT
/* A simulated pack behind an emulated device, kept in step with the guest's clock. */
#ifndef RIG_PACK_H
#define RIG_PACK_H

#include <gauge/bus.h>

struct pack {
	struct gauge_bus *bus; /* NULL where nothing is connected */
	uint64_t idle_since;
	uint64_t last_duration; /* of the last transfer, clock stretching included */

	/* The cable is pulled once that many more writes have reached this register. */
	unsigned cut_register, cut_countdown;
	bool cut;
};

void pack_open(struct pack *pack, const char *spec);
void pack_close(struct pack *pack);

/*
 * For a bridge that masters the bus itself. They take as long as the transfer does, and return
 * whether the gauge answered. A gauge on the other kind of wire never does.
 */
bool pack_read(struct pack *pack, enum gauge_wire wire, uint8_t address, uint8_t reg, uint8_t *data,
	       size_t count);
bool pack_write(struct pack *pack, enum gauge_wire wire, uint8_t address, uint8_t reg,
		const uint8_t *data, size_t count);

/* For an HDQ byte whose waveform lay between two known times. They return at once. */
bool pack_hdq_read(struct pack *pack, uint8_t reg, uint8_t *value, uint64_t start, uint64_t end);
void pack_hdq_write(struct pack *pack, uint8_t reg, uint8_t value, uint64_t start, uint64_t end);

#endif
