// SPDX-License-Identifier: MIT
/* HDQ as UART characters at 57600 baud: each character's low time is one pulse. Does no I/O. */
#ifndef ADAPTERS_HDQ_CHARS_H
#define ADAPTERS_HDQ_CHARS_H

#include "hdq.h"

#define HDQ_BAUD 57600u
/*
 * The number of characters received for one message. A write gives 16 echoes. A read gives 8 echoes
 * and 8 characters from the gauge.
 */
#define HDQ_MESSAGE_CHARS 16

/* Writes one character to `chars` for each bit that the host sends in this message. */
void hdq_chars_encode(const struct hdq_message *message, uint8_t *chars);
/* Counts the NUL characters at the start of `chars`. A UART receives a break as NULs. */
size_t hdq_chars_count_leading_nuls(const uint8_t *chars, size_t count);
/*
 * Checks the characters received for one message: the break, the echo and any reply. For a read,
 * fills in message->value.
 */
enum hdq_outcome hdq_chars_decode(struct hdq_message *message, const uint8_t *chars, size_t count);

/*
 * Writes the times of two edges for each character, and returns their number. Pulse widths are as
 * received, to the nearest bit time. Their spacing is nominal, since a UART does not measure it.
 */
size_t hdq_chars_to_edge_times(const uint8_t *chars, size_t count, uint64_t start_ns,
			       uint64_t *times);

#endif
