#ifndef BASE_ERROR_H
#define BASE_ERROR_H

#include <gauge/result.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF_LIKE(index) __attribute__((format(printf, index, (index) + 1)))

/* Returns a failed call's status to our own caller. */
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

/* Control characters and broken UTF-8 in the message become '?'. */
void error_set(struct gauge_error *error, const char *code, const char *format, ...) PRINTF_LIKE(3);
/* Add context, such as "FILE:LINE: ", to the message already there. */
void error_prefix(struct gauge_error *error, const char *format, ...) PRINTF_LIKE(2);
void error_append(struct gauge_error *error, const char *format, ...) PRINTF_LIKE(2);

#endif
