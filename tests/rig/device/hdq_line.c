// SPDX-License-Identifier: MIT
/* Times and decodes the host's pulses on an emulated HDQ line, and makes the replies. */
#include "hdq_line.h"

#include "rig.h"

/* The host's limits, from the HDQ timing tables of the bq27541 and the bq27542-G1. */
#define ONE_MIN (US / 2)
#define ONE_MAX (50 * US)
#define ZERO_MIN (86 * US)
#define ZERO_MAX (145 * US)
#define BREAK_MIN (190 * US)
#define RECOVERY_MIN (40 * US)
#define CYCLE_MIN (190 * US)
#define TURNAROUND_MIN (210 * US)

enum {
	WRITE_FLAG = 0x80
};

enum phase {
	OUT_OF_STEP, /* only a break may come */
	AFTER_BREAK,
	IN_MESSAGE,
	AFTER_DATA, /* last_fall is that of the last data bit, whoever sent it */
};

static struct {
	struct pack *pack;
	enum phase phase;
	bool low, glitch;
	uint64_t fall, last_fall, last_rise, message_start;
	unsigned bits, bit_count;

	struct {
		uint64_t fall, rise;
	} reply[8];
	unsigned replies;
} line;

void hdq_line_connect(struct pack *pack)
{
	line.pack = pack;
}

static void require(const char *what, uint64_t from, uint64_t to, uint64_t minimum)
{
	if (to < from + minimum)
		rig_fault("HDQ: %s of %.1f us, under %.0f us", what,
			  ((double)to - (double)from) / US, (double)minimum / US);
}

/* Successive replies visit every corner of the gauge's own limits. */
static void reply(uint8_t reg)
{
	static const uint64_t responses[] = { 190 * US, 320 * US, 950 * US };
	unsigned corner = line.replies++;
	uint64_t first = line.fall + responses[corner / 8 % 3];
	uint64_t one = corner & 1 ? 50 * US : 32 * US, zero = corner & 2 ? 145 * US : 80 * US;
	uint64_t cycle = corner & 4 ? 250 * US : 190 * US;
	uint8_t value;

	line.phase = OUT_OF_STEP;
	if (!pack_hdq_read(line.pack, reg, &value, line.message_start, first + 8 * cycle))
		return;
	for (unsigned bit = 0; bit < 8; bit++) {
		line.reply[bit].fall = first + bit * cycle;
		line.reply[bit].rise = line.reply[bit].fall + (value >> bit & 1 ? one : zero);
	}
	line.last_fall = line.reply[7].fall;
	line.phase = AFTER_DATA;
}

static void take_bit(unsigned bit, uint64_t rise)
{
	if (line.phase == OUT_OF_STEP) {
		rig_fault("HDQ: a bit where a break is needed");
		return;
	}
	if (line.phase == AFTER_BREAK) {
		require("a break recovery", line.last_rise, line.fall, RECOVERY_MIN);
	} else {
		require("a bit cycle", line.last_fall, line.fall, CYCLE_MIN);
		if (line.phase == AFTER_DATA)
			line.message_start = line.fall;
	}
	if (line.phase != IN_MESSAGE)
		line.bits = line.bit_count = 0;
	line.phase = IN_MESSAGE;
	line.last_fall = line.fall;
	line.bits |= bit << line.bit_count++;
	if (line.bit_count == 8 && !(line.bits & WRITE_FLAG)) {
		reply((uint8_t)line.bits);
	} else if (line.bit_count == 16) {
		pack_hdq_write(line.pack, line.bits & (WRITE_FLAG - 1), (uint8_t)(line.bits >> 8),
			       line.message_start, rise);
		line.phase = AFTER_DATA;
	}
}

static void take_pulse(uint64_t rise)
{
	uint64_t width = rise - line.fall;

	if (line.glitch) {
		line.glitch = false;
		line.phase = OUT_OF_STEP;
	} else if (width >= BREAK_MIN) {
		if (line.phase == AFTER_DATA)
			require("a turnaround", line.last_fall, line.fall, TURNAROUND_MIN);
		line.phase = AFTER_BREAK;
		line.message_start = line.fall;
	} else if (width >= ONE_MIN && width <= ONE_MAX) {
		take_bit(1, rise);
	} else if (width >= ZERO_MIN && width <= ZERO_MAX) {
		take_bit(0, rise);
	} else {
		rig_fault("HDQ: a low pulse of %.1f us is no 1, no 0 and no break",
			  (double)width / US);
		line.phase = OUT_OF_STEP;
	}
	line.last_rise = rise;
}

void hdq_line_drive(uint64_t time, bool high)
{
	if (line.low != high)
		return;
	line.low = !high;
	if (high)
		take_pulse(time);
	else
		line.fall = time;
}

void hdq_line_glitch(uint64_t time)
{
	hdq_line_drive(time, false);
	line.glitch = true;
}

bool hdq_line_is_high(uint64_t time)
{
	if (line.low)
		return false;
	if (time >= line.reply[7].rise)
		return true;
	for (unsigned bit = 0; bit < 8 && time >= line.reply[bit].fall; bit++) {
		if (time < line.reply[bit].rise)
			return false;
	}
	return true;
}

uint64_t hdq_line_next_reply_pulse(uint64_t time)
{
	for (unsigned bit = 0; bit < 8; bit++) {
		if (line.reply[bit].fall >= time && line.reply[bit].rise > time)
			return line.reply[bit].fall;
	}
	return NEVER;
}
