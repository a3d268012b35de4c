// SPDX-License-Identifier: MIT
/*
 * Converts between HDQ bits and UART characters at 57600 baud. Each character makes one HDQ pulse,
 * because its start bit and the zero bits that follow hold the line low. Does no I/O.
 */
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
 * Stores in `times` when the HDQ line fell and rose for each character, and returns the number of
 * edges. Pulse widths come from the characters, to the nearest UART bit time. The pulses are
 * assumed to be evenly spaced, because a UART does not measure the gaps.
 */
size_t hdq_chars_to_edge_times(const uint8_t *chars, size_t count, uint64_t start_ns,
			       uint64_t *times);

#endif
