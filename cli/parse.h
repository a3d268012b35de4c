// SPDX-License-Identifier: MIT
/* Parses the command line, and the numbers and bytes in its arguments. */
#ifndef CLI_PARSE_H
#define CLI_PARSE_H

#include "command.h"

/*
 * Parses argv into the invocation's command, arguments and options. Parsing continues after an
 * error, so that a later --json still makes that error print as JSON. With --help or --version the
 * command may be NULL. The caller frees invocation->arguments and invocation->given.uses.
 */
enum gauge_status parse_command_line(int argc, char **argv, struct command_invocation *invocation,
				     struct gauge_error *error);

/*
 * Parses a decimal number, or a hex number that starts with 0x. `what` is the name of the argument,
 * for the error message.
 */
enum gauge_status parse_number(const char *what, const char *text, uint32_t max, uint32_t *value,
			       struct gauge_error *error);
/*
 * Parses a number that TI's documents write in hex, such as a register address. The text must start
 * with 0x unless it is a single digit, so that hex is never misread as decimal.
 */
enum gauge_status parse_hex_number(const char *what, const char *text, uint32_t max,
				   uint32_t *value, struct gauge_error *error);
/*
 * Parses pairs of hex digits from `count` command-line words into `data`. Sets *size to the number
 * of bytes.
 */
enum gauge_status parse_hex_bytes(const char *const *words, size_t count, uint8_t *data,
				  size_t capacity, size_t *size, struct gauge_error *error);

#endif
