// SPDX-License-Identifier: MIT
/* Numbers with a decimal point, whatever locale the program has chosen. */
#ifndef PARTS_DECIMAL_H
#define PARTS_DECIMAL_H

#include "base/error.h"

/* Reads a decimal number, or a whole one after 0x. Returns what follows it, or NULL for none. */
const char *decimal_scan(const char *text, double *number);
/* Prints as snprintf() does in the C locale, and returns text. */
char *decimal_printf(char *text, size_t capacity, const char *format, ...) PRINTF_LIKE(3);
/* Whether a number without its sign is like 1.234 or 12,345, and so can be read in two ways. */
bool decimal_may_have_thousands_separator(const char *digits);

#endif
