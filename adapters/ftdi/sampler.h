/* Synchronous bit-bang: samples go out at HDQ_SAMPLE_RATE, and one comes back for each. */
#ifndef ADAPTERS_FTDI_SAMPLER_H
#define ADAPTERS_FTDI_SAMPLER_H

#include "chip.h"

struct sampler {
	struct chip *chip;
	struct hdq_pins pins;
	bool in_step; /* no sample is left in the chip */
};

/* Enters bit-bang mode with the line idle. Only idle samples are sent to measure the rate. */
enum gauge_status sampler_start(struct sampler *sampler, bool measure, struct gauge_error *error);

/* Plays count waves of one size. A late USB packet only lengthens the pause between two. */
enum gauge_io sampler_play(struct sampler *sampler, const uint8_t *out, uint8_t *in, size_t size,
			   size_t count, struct gauge_error *error);

#endif
