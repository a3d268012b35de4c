/* HDQ as UART characters at 57600 baud, one for each bit: its low time is the pulse. Pure. */
#ifndef ADAPTERS_HDQ_CHARS_H
#define ADAPTERS_HDQ_CHARS_H

#include "hdq.h"

#define HDQ_BAUD 57600u
/* A whole message: 16 echoes, or 8 echoes and the reply. */
#define HDQ_MESSAGE_CHARS 16

/* Makes hdq_host_bits() characters. */
void hdq_chars_encode(const struct hdq_message *message, uint8_t *chars);
/* How many of the first characters are the NULs that a break leaves behind. */
size_t hdq_chars_of_break(const uint8_t *chars, size_t count);
/* Judges all that was received from the break on. */
enum hdq_outcome hdq_chars_decode(struct hdq_message *message, const uint8_t *chars, size_t count);

/*
 * Two edges for each character. Their widths are as received, to the nearest bit time; their
 * spacing is nominal, since a UART does not measure it.
 */
size_t hdq_chars_edges(const uint8_t *chars, size_t count, uint64_t start_ns, uint64_t *times);

#endif
