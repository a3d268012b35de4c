// SPDX-License-Identifier: MIT
/* Reads the number in a log's cell, and tells how it was written. */
#include "bench/number.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/hex.h"
#include "parts/decimal.h"

/* A logger writes a word for a failed read. Text that starts otherwise and has digits is a number.
 */
static enum number_form form_of_unreadable(const char *text)
{
	if (isalpha((uint8_t)*text) || !strpbrk(text, "0123456789"))
		return NUMBER_NONE;
	return NUMBER_NOT_PLAIN;
}

double number_read_decimal(char *text, enum number_form *form)
{
	const char *digits = text + (*text == '-' || *text == '+'), *end = digits;
	double number = 0;

	/* Most cells are short whole numbers, which are read without the cost of strtod(). */
	for (; *end >= '0' && *end <= '9'; end++)
		number = number * 10 + (*end - '0');
	if (*end == '\0' && end > digits) {
		*form = NUMBER_WHOLE;
		return *text == '-' ? -number : number;
	}

	char *comma = strchr(text, ',');

	if (comma)
		*comma = '.';
	end = decimal_scan(text, &number);
	if (comma)
		*comma = ',';
	if (!end || *end) {
		*form = form_of_unreadable(text);
		return NAN;
	}
	*form = decimal_may_have_thousands_separator(digits) ? NUMBER_MAY_BE_GROUP : NUMBER_DECIMAL;
	return number;
}

double number_read_hex(const char *text, enum number_form *form)
{
	const char *digits = text + (strncasecmp(text, "0x", 2) == 0 ? 2 : 0), *end = digits;
	double word = 0;

	for (; hex_digit(*end) >= 0; end++)
		word = word * 16 + hex_digit(*end);
	if (*end || end == digits) {
		*form = form_of_unreadable(text);
		return NAN;
	}
	*form = NUMBER_WHOLE;
	return word < UINT16_MAX ? word : NAN;
}
