// SPDX-License-Identifier: MIT
/* One channel of an FTDI chip, open through libftdi. */
#ifndef ADAPTERS_FTDI_CHIP_H
#define ADAPTERS_FTDI_CHIP_H

#include <ftdi.h>

#include "hdq/serial.h"
#include "hdq/wave.h"

struct chip_model {
	uint32_t channels;
	size_t fifo; /* bytes in the smaller of its two FIFOs */
	/* The bit-bang sample rate divided by the baud rate given to libftdi. */
	uint32_t samples_per_baud;
	bool steady_clock; /* true if its bit-bang samples are known to be evenly spaced */
};

struct opened_ftdi_chip {
	struct ftdi_context *ftdi;
	const struct chip_model *model;
	char name[64];
	char sysfs_path[PATH_MAX];
	/*
	 * If true, closing leaves the chip in bit-bang mode. This is needed if the output is wired
	 * through an inverter, because the UART's high idle level would then hold the HDQ line low.
	 */
	bool stay_in_bit_bang;
};

/*
 * Finds the chip with the port or serial number `target`, and opens one channel. Even if this
 * fails, the caller must call chip_close(), which also frees the struct.
 */
enum gauge_status chip_open(struct opened_ftdi_chip *chip, const char *target, uint32_t channel,
			    struct gauge_error *error);
void chip_close(void *port);
void chip_list_attached_channels(cJSON *list);
/* Sets the error after a libftdi call has failed, and returns GAUGE_IO_LOST. */
enum gauge_io chip_fail_transfer(const struct opened_ftdi_chip *chip, struct gauge_error *error);

/*
 * Waits for data from the chip and stores it in `data`. Returns the number of bytes, 0 after the
 * time-out, or -1 if the chip is gone.
 */
ssize_t chip_receive(void *chip, uint8_t *data, size_t capacity, uint64_t timeout_us);

/*
 * chip_make_uart_bus() and chip_make_bit_bang_bus() each make an HDQ bus that owns the open chip.
 * On failure they close the chip.
 */
enum gauge_status chip_make_uart_bus(struct opened_ftdi_chip *chip,
				     enum hdq_break_method break_method, struct gauge_bus *bus,
				     struct gauge_error *error);
enum gauge_status chip_make_bit_bang_bus(struct opened_ftdi_chip *chip,
					 const struct hdq_pin_masks *pins, bool measure,
					 struct gauge_bus *bus, struct gauge_error *error);

#endif
