// SPDX-License-Identifier: MIT
/*
 * Drives an FTDI chip in synchronous bit-bang mode. The chip sets its pins from one byte (a sample)
 * at a time, at HDQ_SAMPLE_RATE. For each sample it returns one byte with the measured pin levels.
 */
#ifndef ADAPTERS_FTDI_SAMPLER_H
#define ADAPTERS_FTDI_SAMPLER_H

#include "chip.h"

struct bit_bang_sampler {
	struct opened_ftdi_chip *chip;
	struct hdq_pin_masks pins;
	/*
	 * true if no old samples are left in the chip; if false, its FIFOs are flushed before the
	 * next send
	 */
	bool fifos_empty;
};

/*
 * Puts the chip in bit-bang mode. If `measure` is true, also measures and corrects the sample rate.
 * The HDQ line stays idle.
 */
enum gauge_status sampler_start(struct bit_bang_sampler *sampler, bool measure,
				struct gauge_error *error);

/*
 * Sends `count` HDQ messages from `out`, each `size` samples long, and stores the measured pin
 * levels in `in`. A late USB packet can lengthen a pause, but never a pulse.
 */
enum gauge_io sampler_send_and_capture_waves(struct bit_bang_sampler *sampler, const uint8_t *out,
					     uint8_t *in, size_t size, size_t count,
					     struct gauge_error *error);

#endif
