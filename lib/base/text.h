// SPDX-License-Identifier: MIT
/* Decoding text files of any encoding, and making text safe to print. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include "base/buffer.h"

/*
 * Converts a file's bytes to UTF-8 with LF line ends, and stores the result in `text`, which must
 * be empty. It recognises UTF-8, UTF-16 and UTF-32, with or without a byte-order mark. Anything
 * else is read as Windows-1252.
 */
enum gauge_status text_decode_to_utf8(const char *path, const void *data, size_t size,
				      struct buffer *text, struct gauge_error *error);

/* Replaces control characters and broken UTF-8 with '?'. */
void text_make_printable(char *text);

/* Copies as much of the text as fits, and always adds a NUL. Returns false if it truncated. */
bool text_copy(char *target, size_t capacity, const char *text);

#endif
