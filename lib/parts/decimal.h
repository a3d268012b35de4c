// SPDX-License-Identifier: MIT
/*
 * Parses and prints numbers with '.' as the decimal point, whatever locale the program has chosen.
 */
#ifndef PARTS_DECIMAL_H
#define PARTS_DECIMAL_H

#include "base/error.h"

/*
 * Reads a decimal number, or a hex integer that starts with 0x. Returns the text after the number,
 * or NULL if there is no number.
 */
const char *decimal_or_hex_scan(const char *text, double *number);
/* Prints as snprintf() does in the C locale, and returns text. */
char *decimal_snprintf_in_c_locale(char *text, size_t capacity, const char *format, ...)
	PRINTF_LIKE(3);
/*
 * True if `digits`, a number with no sign, looks like 1.234 or 12,345. There the point or comma
 * could be either a decimal mark or a thousands separator.
 */
bool decimal_may_have_thousands_separator(const char *digits);

#endif
