/* Growing text. Start from { 0 }; a failed allocation is remembered until buffer_finish(). */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/error.h"

struct buffer {
	char *text; /* NUL-terminated, or NULL while empty */
	size_t size, capacity;
	bool failed;
};

void buffer_add(struct buffer *buffer, const void *data, size_t size);
void buffer_printf(struct buffer *buffer, const char *format, ...) PRINTF_LIKE(2);
/* Hands over the text, for free(), and empties the buffer. */
enum gauge_status buffer_finish(struct buffer *buffer, char **text, struct gauge_error *error);
/* Wipes first: the text may hold keys. */
void buffer_free(struct buffer *buffer);

#endif
