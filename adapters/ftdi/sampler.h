// SPDX-License-Identifier: MIT
/* Synchronous bit-bang: samples go out at HDQ_SAMPLE_RATE, and one comes back for each. */
#ifndef ADAPTERS_FTDI_SAMPLER_H
#define ADAPTERS_FTDI_SAMPLER_H

#include "chip.h"

struct bit_bang_sampler {
	struct opened_ftdi_chip *chip;
	struct hdq_pins pins;
	bool fifos_empty; /* if false, the chip's FIFOs are flushed before the next samples */
};

/*
 * Puts the chip in bit-bang mode. If `measure` is true, also measures and corrects the sample rate.
 * The HDQ line stays idle.
 */
enum gauge_status sampler_start(struct bit_bang_sampler *sampler, bool measure,
				struct gauge_error *error);

/*
 * Sends count waves (one HDQ message each) of size samples, and reads the pins back into in. A late
 * USB packet only lengthens the pause between two waves.
 */
enum gauge_io sampler_send_waves(struct bit_bang_sampler *sampler, const uint8_t *out, uint8_t *in,
				 size_t size, size_t count, struct gauge_error *error);

#endif
