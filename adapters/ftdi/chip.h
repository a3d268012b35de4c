// SPDX-License-Identifier: MIT
/* One channel of an FTDI chip, open through libftdi. */
#ifndef ADAPTERS_FTDI_CHIP_H
#define ADAPTERS_FTDI_CHIP_H

#include <ftdi.h>

#include "hdq/serial.h"
#include "hdq/wave.h"

struct chip_model {
	uint32_t channels;
	size_t fifo;               /* bytes in the smaller of its two FIFOs */
	uint32_t samples_per_baud; /* bit-bang samples for each baud asked of libftdi */
	bool steady_clock;         /* its bit-bang pulses are known to be even */
};

struct chip {
	struct ftdi_context *ftdi;
	const struct chip_model *model;
	char name[64];
	char sysfs_path[PATH_MAX];
	bool stay_in_bit_bang; /* after closing: an idle UART would hold the line low */
};

/* The caller must call chip_close(), which also frees the chip, even if this fails. */
enum gauge_status chip_open(struct chip *chip, const char *target, uint32_t channel,
			    struct gauge_error *error);
void chip_close(void *port);
void chip_list(cJSON *list);
/* Explains a call to libftdi that failed. */
enum gauge_io chip_lost(const struct chip *chip, struct gauge_error *error);

/* Waits for data and returns its size: 0 after the time-out, or -1 if the chip is gone. */
ssize_t chip_receive(void *chip, uint8_t *data, size_t capacity, uint64_t timeout_us);

/* Each of these makes an HDQ bus that owns the chip. They close the chip on failure. */
enum gauge_status chip_as_uart(struct chip *chip, enum hdq_break break_method,
			       struct gauge_bus *bus, struct gauge_error *error);
enum gauge_status chip_as_bit_bang(struct chip *chip, const struct hdq_pins *pins, bool measure,
				   struct gauge_bus *bus, struct gauge_error *error);

#endif
