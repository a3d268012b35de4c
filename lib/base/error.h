// SPDX-License-Identifier: MIT
/* Filling in a struct gauge_error, and passing failures up to the caller. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <gauge/result.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

/* Makes the call. If it fails, the enclosing function returns the call's status. */
#define TRY(call)                                                                                  \
	do {                                                                                       \
		const enum gauge_status tried = (call);                                            \
		if (tried != GAUGE_OK)                                                             \
			return tried;                                                              \
	} while (0)

/*
 * Sets the error's code and message, and evaluates to `status`. It is a macro rather than a
 * function, so that a static analyser can see that `return FAIL(...)` returns a failure.
 */
#define FAIL(error, status, code, ...)                                                             \
	(error_set((error), (code), __VA_ARGS__), (enum gauge_status)(status))
#define FAIL_NO_MEMORY(error) FAIL((error), GAUGE_STATION, "no-memory", "out of memory")

/*
 * Sets the error's code and message. Control characters and invalid UTF-8 in the message are
 * replaced with '?'.
 */
void error_set(struct gauge_error *error, const char *code, const char *format, ...) PRINTF_LIKE(3);
/*
 * error_prepend() adds text, such as "FILE:LINE: ", before the error's existing message.
 * error_append() adds text after it.
 */
void error_prepend(struct gauge_error *error, const char *format, ...) PRINTF_LIKE(2);
void error_append(struct gauge_error *error, const char *format, ...) PRINTF_LIKE(2);

/*
 * True if the error has this code. Call it only after a failure, because a successful call does not
 * fill in the error.
 */
bool error_has_code(const struct gauge_error *error, const char *code);

#endif
