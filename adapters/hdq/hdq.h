// SPDX-License-Identifier: MIT
/* What every HDQ adapter shares: the bits of a message, and the ways that a message can fail. */
#ifndef ADAPTERS_HDQ_HDQ_H
#define ADAPTERS_HDQ_HDQ_H

#include "node.h"

#define HDQ_WRITE_BIT 0x80u

/* One HDQ message: a break, a command byte, and a data byte from the host or from the gauge. */
struct hdq_message {
	uint8_t reg;
	bool write;
	/* the byte to write; for a read, the byte received, valid only after HDQ_OK */
	uint8_t value;
};

enum hdq_outcome {
	HDQ_OK,
	HDQ_STUCK_LOW,
	HDQ_NO_PULL_UP,
	HDQ_NO_ECHO,
	HDQ_INVERTED,
	HDQ_COLLISION,
	HDQ_NO_REPLY,
	HDQ_BAD_REPLY,
};

/*
 * hdq_host_bit_count() returns how many bits the host sends. hdq_get_host_bit() returns one of
 * those bits, where index 0 is sent first.
 */
size_t hdq_host_bit_count(const struct hdq_message *message);
bool hdq_get_host_bit(const struct hdq_message *message, size_t index);

/*
 * Fails if the transfer reaches a register above 0x7f. Bit 7 of an HDQ command is the write bit, so
 * reading such a register would write instead.
 */
enum gauge_io hdq_check_register_range(uint8_t reg, size_t count, struct gauge_error *error);
/* Converts an outcome to a transfer result, and sets the error unless the outcome is HDQ_OK. */
enum gauge_io hdq_outcome_to_io_result(enum hdq_outcome outcome, const char *name,
				       struct gauge_error *error);

#endif
