// SPDX-License-Identifier: MIT
/* A text buffer that grows, and is wiped when freed because it may hold keys. */
#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void wipe_and_free(struct buffer *buffer)
{
	if (buffer->text)
		explicit_bzero(buffer->text, buffer->size);
	free(buffer->text);
}

/*
 * Grows the buffer so that `extra` more bytes fit. It avoids realloc(), which could leave a copy of
 * secret keys in freed memory.
 */
static bool reserve_space(struct buffer *buffer, size_t extra)
{
	if (buffer->failed)
		return false;
	if (buffer->text && buffer->size + extra < buffer->capacity)
		return true;

	const size_t capacity = buffer->size * 2 + extra + 256;
	char *text = malloc(capacity);

	if (!text) {
		buffer->failed = true;
		return false;
	}
	if (buffer->text)
		memcpy(text, buffer->text, buffer->size);
	wipe_and_free(buffer);
	buffer->text = text;
	buffer->capacity = capacity;
	return true;
}

void buffer_add(struct buffer *buffer, const void *data, size_t size)
{
	if (!reserve_space(buffer, size))
		return;
	memcpy(buffer->text + buffer->size, data, size);
	buffer->size += size;
	buffer->text[buffer->size] = '\0';
}

void buffer_printf(struct buffer *buffer, const char *format, ...)
{
	va_list arguments;

	if (!reserve_space(buffer, 0))
		return;

	const size_t room = buffer->capacity - buffer->size;

	/*
	 * Try to format into the remaining space first. Most texts fit there, so they need no
	 * second vsnprintf() call.
	 */
	va_start(arguments, format);
	const int size = vsnprintf(buffer->text + buffer->size, room, format, arguments);
	va_end(arguments);
	if (size < 0 || (size_t)size >= room) {
		explicit_bzero(buffer->text + buffer->size, room);
		if (size < 0 || !reserve_space(buffer, (size_t)size))
			return;
		va_start(arguments, format);
		vsnprintf(buffer->text + buffer->size, (size_t)size + 1, format, arguments);
		va_end(arguments);
	}
	buffer->size += (size_t)size;
}

enum gauge_status buffer_detach_text(struct buffer *buffer, char **text, struct gauge_error *error)
{
	buffer_add(buffer, "", 0);
	if (buffer->failed) {
		buffer_free(buffer);
		return FAIL_NO_MEMORY(error);
	}
	*text = buffer->text;
	*buffer = (struct buffer){ 0 };
	return GAUGE_OK;
}

void buffer_free(struct buffer *buffer)
{
	wipe_and_free(buffer);
	*buffer = (struct buffer){ 0 };
}
