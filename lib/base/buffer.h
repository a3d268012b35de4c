// SPDX-License-Identifier: MIT
/* A text buffer that grows, and is wiped when freed because it may hold keys. */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/error.h"

/*
 * A string that grows as text is added. Initialise it with { 0 }. If an allocation fails, `failed`
 * is set, later additions are ignored, and buffer_detach_text() returns the error.
 */
struct buffer {
	char *text; /* NUL-terminated, or NULL while empty */
	size_t size, capacity;
	bool failed;
};

void buffer_add(struct buffer *buffer, const void *data, size_t size);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
/* Empties the buffer, and hands its text to the caller, who must free() it. */
enum gauge_status buffer_detach_text(struct buffer *buffer, char **text, struct gauge_error *error);
/* Wipes the text, frees it, and leaves the buffer empty. */
void buffer_free(struct buffer *buffer);

#endif
