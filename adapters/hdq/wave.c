// SPDX-License-Identifier: MIT
/* Encodes HDQ messages as samples, and checks the echo and the reply against the timing limits. */
#include "wave.h"

/*
 * The durations of the host's pulses and pauses, in samples of 10 us. The comment beside each value
 * gives what the datasheets require.
 */
enum {
	LEAD_IN = 2,
	BREAK_LOW = 24, /* at least 190 us */
	RECOVERY = 6,   /* at least 40 us */
	HOST_ONE = 3,   /* at most 50 us */
	HOST_ZERO = 11, /* 86 to 145 us */
	HOST_CELL = 21, /* at least 190 us */
	FIRST_BIT = LEAD_IN + BREAK_LOW + RECOVERY,
};

/*
 * The shortest and longest accepted duration, in samples, of one part of the gauge's reply. Each
 * range is the datasheets' range, widened to allow for the sampling error.
 */
struct sample_count_range {
	size_t min, max;
};

static const struct sample_count_range response = {
	18, 96
}; /* the reply starts 190 to 950 us after the host's R/W bit begins */
/* each bit from the gauge lasts 190 to 250 us */
static const struct sample_count_range gauge_cell = { 18, 26 };
/* for a 1, the gauge holds the line low for 32 to 50 us */
static const struct sample_count_range gauge_one = { 3, 6 };
/* for a 0, the gauge holds the line low for 80 to 145 us */
static const struct sample_count_range gauge_zero = { 8, 15 };

/*
 * The HDQ line during one message. For each sample, `driven` is true if the host pulled the line
 * low, and `low` is true if the line was measured low.
 */
struct sampled_line_levels {
	bool driven[HDQ_LONGEST_WAVE], low[HDQ_LONGEST_WAVE];
	size_t size;
	size_t host_end;  /* the first sample at which the gauge may pull the line low */
	size_t last_fall; /* the sample at which the host's last bit begins */
};

static bool is_in_range(struct sample_count_range range, size_t value)
{
	return value >= range.min && value <= range.max;
}

static bool is_line_low_in_sample(const struct hdq_pin_masks *pins, uint8_t pin, uint8_t sample)
{
	return ((sample ^ pins->inverted) & pin) == 0;
}

static bool host_pulls_low_at(const struct hdq_message *message, size_t at)
{
	if (at < FIRST_BIT)
		return at >= LEAD_IN && at < LEAD_IN + BREAK_LOW;

	const size_t bit = (at - FIRST_BIT) / HOST_CELL, phase = (at - FIRST_BIT) % HOST_CELL;

	return bit < hdq_host_bit_count(message) &&
	       phase < (hdq_get_host_bit(message, bit) ? HOST_ONE : HOST_ZERO);
}

uint8_t hdq_wave_idle_sample(const struct hdq_pin_masks *pins)
{
	return pins->out & (uint8_t)~pins->inverted;
}

size_t hdq_wave_sample_count(const struct hdq_message *message)
{
	return message->write ? FIRST_BIT + hdq_host_bit_count(message) * HOST_CELL
			      : HDQ_LONGEST_WAVE;
}

void hdq_wave_encode(const struct hdq_pin_masks *pins, const struct hdq_message *message,
		     uint8_t *samples)
{
	for (size_t i = 0; i < hdq_wave_sample_count(message); i++)
		samples[i] = hdq_wave_idle_sample(pins) ^
			     (host_pulls_low_at(message, i) ? pins->out : 0);
}

/*
 * Returns the index of the first sample, at or after `from`, whose level differs from `low`.
 * Returns line->size if there is none.
 */
static size_t find_level_change(const struct sampled_line_levels *line, size_t from, bool low)
{
	while (from < line->size && line->low[from] == low)
		from++;
	return from;
}

static enum hdq_outcome classify_host_echo(const struct sampled_line_levels *line)
{
	size_t missed = 0, extra = 0, driven = 0, releases = 0, late_rises = 0;

	for (size_t i = 0; i < line->host_end; i++) {
		const bool release = i > 0 && line->driven[i - 1] && !line->driven[i];

		driven += line->driven[i];
		missed += line->driven[i] && !line->low[i];
		extra += !line->driven[i] && line->low[i];
		releases += release;
		late_rises += release && line->low[i];
	}
	if (missed + extra == 0)
		return HDQ_OK;
	if (find_level_change(line, 0, true) == line->size)
		return HDQ_STUCK_LOW;
	if (missed + extra == line->host_end)
		return HDQ_INVERTED;
	if (missed == driven)
		return HDQ_NO_ECHO;
	return missed == 0 && late_rises == releases ? HDQ_NO_PULL_UP : HDQ_COLLISION;
}

static enum hdq_outcome decode_reply_byte(const struct sampled_line_levels *line, uint8_t *value)
{
	size_t before = line->last_fall, fall = find_level_change(line, line->host_end, false);
	uint8_t bits = 0;

	if (fall == line->size)
		return HDQ_NO_REPLY;
	for (int bit = 0; bit < 8; bit++) {
		const size_t rise = find_level_change(line, fall, true);

		if (!is_in_range(bit == 0 ? response : gauge_cell, fall - before))
			return HDQ_BAD_REPLY;
		if (is_in_range(gauge_one, rise - fall))
			bits |= (uint8_t)(1u << bit);
		else if (!is_in_range(gauge_zero, rise - fall))
			return HDQ_BAD_REPLY;
		before = fall;
		fall = find_level_change(line, rise, false);
	}
	if (fall != line->size)
		return HDQ_BAD_REPLY;
	*value = bits;
	return HDQ_OK;
}

enum hdq_outcome hdq_wave_decode(const struct hdq_pin_masks *pins, struct hdq_message *message,
				 const uint8_t *samples)
{
	struct sampled_line_levels line = { .size = hdq_wave_sample_count(message) - 1,
					    .last_fall = FIRST_BIT + (hdq_host_bit_count(message) -
								      1) * HOST_CELL };
	bool aligned = true;

	line.host_end = message->write ? line.size : line.last_fall + HOST_ZERO + 1;
	for (size_t i = 0; i < line.size; i++) {
		line.driven[i] = host_pulls_low_at(message, i);
		line.low[i] = is_line_low_in_sample(pins, pins->in, samples[i + 1]);
		if (is_line_low_in_sample(pins, pins->out, samples[i + 1]) != line.driven[i])
			aligned = false;
	}

	const enum hdq_outcome echo = classify_host_echo(&line);

	/*
	 * The chip also samples its own output pin. If that pin does not show the message just
	 * sent, the samples are left over from an earlier message. Report this as a collision,
	 * unless the HDQ line never changed level.
	 */
	if (!aligned && echo != HDQ_STUCK_LOW && echo != HDQ_NO_ECHO)
		return HDQ_COLLISION;
	if (echo != HDQ_OK || message->write)
		return echo;
	return decode_reply_byte(&line, &message->value);
}

size_t hdq_wave_to_edge_times(const struct hdq_pin_masks *pins, const uint8_t *samples,
			      size_t count, uint64_t start_ns, uint64_t *times)
{
	size_t edges = 0;

	for (size_t i = 0; i < count; i++)
		if (is_line_low_in_sample(pins, pins->in, samples[i]) != (edges % 2 == 1))
			times[edges++] = start_ns + i * HDQ_SAMPLE_NS;
	return edges;
}
