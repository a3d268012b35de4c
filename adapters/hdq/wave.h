// SPDX-License-Identifier: MIT
/*
 * Encodes and decodes HDQ waves for bit-bang adapters. A wave is one HDQ message as an array of
 * samples; each sample is a byte of pin levels that lasts 10 us. Does no I/O.
 */
#ifndef ADAPTERS_HDQ_WAVE_H
#define ADAPTERS_HDQ_WAVE_H

#include "hdq.h"

#define HDQ_SAMPLE_RATE 100000u
#define HDQ_SAMPLE_NS 10000u
/* The number of samples in a read, with room for the slowest reply. A write is shorter. */
#define HDQ_LONGEST_WAVE 480

struct hdq_pin_masks {
	uint8_t out, in;  /* the output pin and the input pin, each as a mask with one bit set */
	uint8_t inverted; /* mask of the pins that are high when the line is low */
};

/* The output sample that leaves the line high. */
uint8_t hdq_wave_idle_sample(const struct hdq_pin_masks *pins);
size_t hdq_wave_sample_count(const struct hdq_message *message);
void hdq_wave_encode(const struct hdq_pin_masks *pins, const struct hdq_message *message,
		     uint8_t *samples);

/*
 * Checks the hdq_wave_sample_count() input samples of one message. For a read, stores the gauge's
 * reply in message->value. The input lags the output by one sample, because the chip reads its pins
 * before it sets them.
 */
enum hdq_outcome hdq_wave_decode(const struct hdq_pin_masks *pins, struct hdq_message *message,
				 const uint8_t *samples);

/*
 * Writes the time of each edge on the HDQ line to `times`, starting with a falling edge. Returns
 * the number of edges, which is at most `count`.
 */
size_t hdq_wave_to_edge_times(const struct hdq_pin_masks *pins, const uint8_t *samples,
			      size_t count, uint64_t start_ns, uint64_t *times);

#endif
