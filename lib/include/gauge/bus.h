/* The way to a gauge: one of the built-in adapters, or a bus of your own. */
#ifndef GAUGE_BUS_H
#define GAUGE_BUS_H

#include <gauge/result.h>

enum gauge_wire {
	GAUGE_WIRE_I2C = 0,
	GAUGE_WIRE_HDQ = 1, /* has no addresses: the address argument is ignored */
};

/* How a transfer ended. Anything but GAUGE_IO_OK comes with an error. */
enum gauge_io {
	GAUGE_IO_OK = 0,
	GAUGE_IO_RETRY = 1, /* no answer, refused or garbled; a write may have taken effect */
	GAUGE_IO_LOST = 2,  /* the adapter is gone or miswired; trying again cannot help */
};

/* A bus makes each transfer once and at once. Retries, gaps and waits are the library's. */
struct gauge_bus {
	size_t size; /* sizeof(struct gauge_bus), so that members can be added */
	void *context;
	const char *name; /* the same for every way to spell one slot; keys its journal */
	enum gauge_wire wire;
	size_t max_read, max_write; /* data bytes in one transfer, at least 1 */

	/* Consecutive registers, from reg on, of the device at a 7-bit address. */
	enum gauge_io (*read)(void *context, uint8_t address, uint8_t reg, uint8_t *data,
			      size_t count, struct gauge_error *error);
	enum gauge_io (*write)(void *context, uint8_t address, uint8_t reg, const uint8_t *data,
			       size_t count, struct gauge_error *error);

	/* A monotonic clock in microseconds. sleep waits at least that long, signals or not. */
	uint64_t (*now)(void *context);
	void (*sleep)(void *context, uint64_t microseconds);

	/*
	 * Optional: the line's edges during the last transfer, in nanoseconds on now()'s clock,
	 * falling and rising in turn. Returns their number; they last until the next transfer.
	 */
	size_t (*edges)(void *context, const uint64_t **times);

	/* Releases the context. Only gauge_bus_close() calls it: a bus of your own leaves it NULL.
	 */
	void (*close)(void *context);
};

/* Opens NAME[:TARGET][,KEY=VALUE]..., as in gaugectl(1). Sends nothing to the gauge. */
GAUGE_API enum gauge_status gauge_bus_open(const char *spec, struct gauge_bus **bus,
					   struct gauge_error *error);
/* Only for a bus from gauge_bus_open(). */
GAUGE_API void gauge_bus_close(struct gauge_bus *bus);

/* Reports what is attached, as "adapters": [{ "spec", "description" }]. Talks to no gauge. */
GAUGE_API enum gauge_status gauge_adapters(struct gauge_report *report, struct gauge_error *error);

#endif
