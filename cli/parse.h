// SPDX-License-Identifier: MIT
/* Parsing the command line, and the numbers and bytes in its arguments. */
#ifndef CLI_PARSE_H
#define CLI_PARSE_H

#include "command.h"

/*
 * Fills in the command, the arguments and the options given. Options may stand anywhere, and are
 * collected even after an error, so that --json applies to that error too. With --help or --version
 * the command may be NULL. The caller frees arguments and given.uses.
 */
enum gauge_status parse_command_line(int argc, char **argv, struct invocation *invocation,
				     struct gauge_error *error);

/* Reads a decimal number, or hex after 0x. what names the argument in the error. */
enum gauge_status parse_number(const char *what, const char *text, uint32_t max, uint32_t *value,
			       struct gauge_error *error);
/* Like parse_number(), but from 10 on it needs 0x: TI writes these numbers in hex without it. */
enum gauge_status parse_hex_number(const char *what, const char *text, uint32_t max,
				   uint32_t *value, struct gauge_error *error);
/* Reads pairs of hex digits, from one word or several. */
enum gauge_status parse_bytes(const char *const *words, size_t count, uint8_t *data,
			      size_t capacity, size_t *size, struct gauge_error *error);

#endif
