// SPDX-License-Identifier: MIT
/* Filling in a struct gauge_error, and passing failures up to the caller. */
#include "base/error.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"

/*
 * Sets the error's message to three joined strings: `before`, the formatted text, and `after`. Any
 * of the three may point into the error's current message.
 */
static void store_message_with_prefix_suffix(struct gauge_error *error, const char *before,
					     const char *after, const char *format,
					     va_list arguments)
{
	char text[sizeof(error->message)];
	size_t used = (size_t)snprintf(text, sizeof(text), "%s", before);

	vsnprintf(text + used, sizeof(text) - used, format, arguments);
	used = strlen(text);
	snprintf(text + used, sizeof(text) - used, "%s", after);
	text_make_printable(text);
	memcpy(error->message, text, strlen(text) + 1);
}

void error_set(struct gauge_error *error, const char *code, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	store_message_with_prefix_suffix(error, "", "", format, arguments);
	va_end(arguments);
	memmove(error->code, code, strnlen(code, sizeof(error->code) - 1) + 1);
	error->code[sizeof(error->code) - 1] = '\0';
}

void error_prepend(struct gauge_error *error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	store_message_with_prefix_suffix(error, "", error->message, format, arguments);
	va_end(arguments);
}

void error_append(struct gauge_error *error, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	store_message_with_prefix_suffix(error, error->message, "", format, arguments);
	va_end(arguments);
}

bool error_has_code(const struct gauge_error *error, const char *code)
{
	return strcmp(error->code, code) == 0;
}
