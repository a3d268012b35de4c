// SPDX-License-Identifier: MIT
/* Parses the number in one field of a CSV log, and classifies its notation. */
#include "bench/number.h"

#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/hex.h"
#include "parts/decimal.h"

/*
 * Classifies a CSV field that could not be parsed. A word such as ERROR, or text without digits, is
 * a logger's mark for a failed read. Anything else is a number in an unsupported notation.
 */
static enum number_text_form classify_unparsed_cell(const char *text)
{
	if (isalpha((uint8_t)*text) || !strpbrk(text, "0123456789"))
		return NUMBER_NONE;
	return NUMBER_NOT_PLAIN;
}

double number_read_decimal(char *text, enum number_text_form *form)
{
	const char *digits = text + (*text == '-' || *text == '+'), *end = digits;
	double number = 0;

	/* Most CSV fields are short integers. Parse those here, to avoid the cost of strtod(). */
	for (; *end >= '0' && *end <= '9'; end++)
		number = number * 10 + (*end - '0');
	if (*end == '\0' && end > digits) {
		*form = NUMBER_WHOLE;
		return *text == '-' ? -number : number;
	}

	char *comma = strchr(text, ',');

	if (comma)
		*comma = '.';
	end = decimal_or_hex_scan(text, &number);
	if (comma)
		*comma = ',';
	if (!end || *end) {
		*form = classify_unparsed_cell(text);
		return NAN;
	}
	*form = decimal_may_have_thousands_separator(digits) ? NUMBER_AMBIGUOUS : NUMBER_DECIMAL;
	return number;
}

double number_read_hex_register(const char *text, enum number_text_form *form)
{
	const char *digits = text + (strncasecmp(text, "0x", 2) == 0 ? 2 : 0), *end = digits;
	double word = 0;

	for (; hex_digit_value(*end) >= 0; end++)
		word = word * 16 + hex_digit_value(*end);
	if (*end || end == digits) {
		*form = classify_unparsed_cell(text);
		return NAN;
	}
	*form = NUMBER_WHOLE;
	return word < UINT16_MAX ? word : NAN;
}
