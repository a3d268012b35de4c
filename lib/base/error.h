// SPDX-License-Identifier: MIT
/* Filling in a struct gauge_error, and passing failures up to the caller. */
#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <gauge/result.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

/* If the call fails, returns its status from the function that made it. */
#define TRY(call)                                                                                  \
	do {                                                                                       \
		const enum gauge_status tried = (call);                                            \
		if (tried != GAUGE_OK)                                                             \
			return tried;                                                              \
	} while (0)

/* Fills in the error and yields the status. A macro, so that static analysis sees the status. */
#define FAIL(error, status, code, ...)                                                             \
	(error_set((error), (code), __VA_ARGS__), (enum gauge_status)(status))
#define FAIL_NO_MEMORY(error) FAIL((error), GAUGE_STATION, "no-memory", "out of memory")

/* Sets the code and the message, in which control characters and broken UTF-8 become '?'. */
void error_set(struct gauge_error *error, const char *code, const char *format, ...) PRINTF_LIKE(3);
/* These two add text, such as "FILE:LINE: ", before or after the message that is already set. */
void error_prefix(struct gauge_error *error, const char *format, ...) PRINTF_LIKE(2);
void error_append(struct gauge_error *error, const char *format, ...) PRINTF_LIKE(2);

/* Whether the error has this code. Ask only after a call has failed: success leaves it unset. */
bool error_is(const struct gauge_error *error, const char *code);

#endif
