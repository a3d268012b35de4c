// SPDX-License-Identifier: MIT
/* Computes the bits of an HDQ message, and has the error text for each fault of the HDQ line. */
#include "hdq.h"

/*
 * The transfer result and error message for each outcome of an HDQ message. Most faults allow a
 * retry, because a fixture pin that loses contact for one message looks the same as bad wiring.
 */
static const struct {
	enum gauge_io io;
	const char *code, *text;
} outcomes[] = {
	[HDQ_STUCK_LOW] = { GAUGE_IO_RETRY, "hdq-stuck-low",
			    "the HDQ line is stuck low; look for a short to ground, and check that "
			    "the pull-up has power" },
	[HDQ_NO_PULL_UP] = { GAUGE_IO_RETRY, "hdq-no-pull-up",
			     "the HDQ line rises late or not at all; fit a pull-up of 4.7 to 10 "
			     "kOhm, and keep the wire short" },
	[HDQ_NO_ECHO] = { GAUGE_IO_RETRY, "hdq-no-echo",
			  "nothing sent on HDQ comes back; check that the output reaches the line "
			  "(diode cathode at the output), that the input is on the line, and that "
			  "the line idles high" },
	[HDQ_INVERTED] = { GAUGE_IO_LOST, "hdq-inverted",
			   "the HDQ line does the opposite of what is sent; change invert= to "
			   "match the wiring" },
	[HDQ_COLLISION] = { GAUGE_IO_RETRY, "hdq-collision",
			    "something else disturbed the HDQ line; check the contacts, and that "
			    "no other host is connected" },
	[HDQ_NO_REPLY] = { GAUGE_IO_RETRY, "no-gauge",
			   "no gauge answers on HDQ; check the contacts and that the pack is "
			   "awake. A new gauge is still in I2C mode until 'switch-to-hdq' is run "
			   "over I2C" },
	[HDQ_BAD_REPLY] = { GAUGE_IO_RETRY, "hdq-bad-reply",
			    "the gauge's reply is outside the HDQ timing limits; check the ground "
			    "lead and the pull-up" },
};

size_t hdq_host_bit_count(const struct hdq_message *message)
{
	return message->write ? 16 : 8;
}

bool hdq_get_host_bit(const struct hdq_message *message, size_t index)
{
	const uint32_t bits =
		message->reg | (message->write ? HDQ_WRITE_BIT | (uint32_t)message->value << 8 : 0);

	return bits >> index & 1;
}

enum gauge_io hdq_check_register_range(uint8_t reg, size_t count, struct gauge_error *error)
{
	if (reg + count <= HDQ_WRITE_BIT)
		return GAUGE_IO_OK;
	return FAIL_IO(error, GAUGE_IO_LOST, "hdq-register",
		       "the transfer reaches register 0x%02zx, but HDQ has no registers above 0x7f",
		       reg + count - 1);
}

enum gauge_io hdq_outcome_to_io_result(enum hdq_outcome outcome, const char *name,
				       struct gauge_error *error)
{
	if (outcome == HDQ_OK)
		return GAUGE_IO_OK;
	return FAIL_IO(error, outcomes[outcome].io, outcomes[outcome].code, "%s: %s", name,
		       outcomes[outcome].text);
}
