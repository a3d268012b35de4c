/* From the words of the command line to a call, and from words to numbers and bytes. */
#ifndef CLI_PARSE_H
#define CLI_PARSE_H

#include "command.h"

/*
 * Options may stand anywhere. They are all collected even after an error, so that --json holds for
 * it. The call's two arrays are for free(). With --help or --version there may be no command.
 */
enum gauge_status parse_command_line(int argc, char **argv, struct invocation *invocation,
				     struct gauge_error *error);

/* Decimal, or hex after 0x. */
enum gauge_status parse_number(const char *what, const char *text, uint32_t max, uint32_t *value,
			       struct gauge_error *error);
/* The same for what TI writes in bare hex: from 10 on, decimal could be a misreading. */
enum gauge_status parse_hex_number(const char *what, const char *text, uint32_t max,
				   uint32_t *value, struct gauge_error *error);
/* Pairs of hex digits, in one word or several. */
enum gauge_status parse_bytes(const char *const *words, size_t count, uint8_t *data,
			      size_t capacity, size_t *size, struct gauge_error *error);

#endif
