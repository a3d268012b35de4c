/* HDQ as samples on a port's pins, 10 us each: out of messages, and back into them. Pure. */
#ifndef ADAPTERS_HDQ_WAVE_H
#define ADAPTERS_HDQ_WAVE_H

#include "hdq.h"

#define HDQ_SAMPLE_RATE 100000u
#define HDQ_SAMPLE_NS 10000u
/* A read, with room for the slowest reply. A write is shorter. */
#define HDQ_LONGEST_WAVE 480

struct hdq_pins {
	uint8_t out, in;  /* one bit each */
	uint8_t inverted; /* those that are high when the line is low */
};

/* The sample that lets the line go. */
uint8_t hdq_wave_idle(const struct hdq_pins *pins);
size_t hdq_wave_size(const struct hdq_message *message);
void hdq_wave_encode(const struct hdq_pins *pins, const struct hdq_message *message,
		     uint8_t *samples);

/*
 * Judges the hdq_wave_size() samples that came back. The port reads its pins before it sets them,
 * so sample n + 1 shows what sample n did.
 */
enum hdq_outcome hdq_wave_decode(const struct hdq_pins *pins, struct hdq_message *message,
				 const uint8_t *samples);

/* The times of the line's edges, a fall first, given that of sample 0. Needs room for count. */
size_t hdq_wave_edges(const struct hdq_pins *pins, const uint8_t *samples, size_t count,
		      uint64_t start_ns, uint64_t *times);

#endif
