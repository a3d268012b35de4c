// SPDX-License-Identifier: MIT
/*
 * Parses the numbers, names and units in a parameter export from TI's software. Also accepts the
 * changes that a spreadsheet makes when it saves such a file.
 */
#include <ctype.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "image/gg/formula.h"
#include "image/gg/read.h"
#include "parts/decimal.h"

static const char *skip_non_alphanumerics(const char *text)
{
	while (*text && !isalnum((uint8_t)*text))
		text++;
	return text;
}

bool gg_names_match_loosely(const char *a, const char *b)
{
	for (;; a++, b++) {
		a = skip_non_alphanumerics(a);
		b = skip_non_alphanumerics(b);
		if (!*a || tolower((uint8_t)*a) != tolower((uint8_t)*b))
			return !*a && !*b;
	}
}

/*
 * True if the unit in an export, `shown`, means the table's `unit`. Any non-ASCII byte or '?' is
 * accepted for Ω or µ, because a wrong code page garbles those characters.
 */
static bool units_match(const char *unit, const char *shown)
{
	const bool is_foreign = (uint8_t)shown[0] >= 0x80 || shown[0] == '?';

	if (strcmp(unit, "mOhm") == 0 && tolower((uint8_t)shown[0]) == 'm')
		return strncasecmp(shown, unit, 4) == 0 || (uint8_t)shown[1] >= 0x80 ||
		       shown[1] == '?';
	if (strcmp(unit, "uA") == 0)
		return (is_foreign || tolower((uint8_t)shown[0]) == 'u') && strpbrk(shown, "Aa");
	return strcasecmp(unit, shown) == 0;
}

const struct display_formula *gg_find_display_for_unit(const struct part_parameter *parameter,
						       const char *unit)
{
	for (size_t i = 0; i < parameter->display_count; i++)
		if (unit && units_match(parameter->displays[i].unit, unit))
			return &parameter->displays[i];
	if (unit || parameter->display_count == 0)
		return NULL;
	/*
	 * The unit is NULL, so this is a .gg file, which has no units. Return the first display
	 * format that scales the value, because TI's older programs write scaled values to .gg
	 * files.
	 */
	for (size_t i = 0; i < parameter->display_count; i++)
		if (parameter->displays[i].factor != 1)
			return &parameter->displays[i];
	return NULL;
}

void gg_format_display_formulas(const struct display_formula *display,
				char read[DISPLAY_FORMULA_SIZE], char write[DISPLAY_FORMULA_SIZE])
{
	if (display->constant > 0) {
		decimal_snprintf_in_c_locale(read, DISPLAY_FORMULA_SIZE, "%.10g/x",
					     display->constant);
		decimal_snprintf_in_c_locale(write, DISPLAY_FORMULA_SIZE, "%.10g/x",
					     display->constant);
	} else {
		decimal_snprintf_in_c_locale(read, DISPLAY_FORMULA_SIZE, "x*%.10g",
					     display->factor);
		decimal_snprintf_in_c_locale(write, DISPLAY_FORMULA_SIZE, "x/%.10g",
					     display->factor);
	}
}

bool gg_unit_is_tenths_of_degree(const struct part_parameter *parameter)
{
	return gg_names_match_loosely(parameter->unit, "0.1°C") ||
	       gg_names_match_loosely(parameter->unit, "0.1degC");
}

enum gauge_status gg_parse_displayed_number(const char *text, bool expects_three_decimals,
					    double *number, int *decimals,
					    struct gauge_error *error)
{
	static const char minus_sign[] = "\xe2\x88\x92";
	const bool is_typeset = strncmp(text, minus_sign, strlen(minus_sign)) == 0;
	const char *digits = text;

	if (is_typeset)
		digits += strlen(minus_sign);
	else if (*text == '-' || *text == '+')
		digits++;

	const char *end = digits;

	if (!decimal_parse_and_advance(&end, number, decimals) || *end)
		return FAIL(
			error, GAUGE_BAD_INPUT, "syntax",
			"'%.40s' is not a plain number; write it with no unit and no separator of "
			"thousands",
			text);
	if (!expects_three_decimals && decimal_may_have_thousands_separator(digits))
		return FAIL(error, GAUGE_BAD_INPUT, "ambiguous",
			    "'%s' is ambiguous: it may have decimals or a separator of thousands; "
			    "write it with neither",
			    text);
	if (is_typeset || *text == '-')
		*number = -*number;
	return GAUGE_OK;
}

enum gauge_status gg_parse_displayed_hex(const struct part_parameter *parameter, const char *text,
					 uint8_t *bytes, struct gauge_error *error)
{
	const char *digits = strncasecmp(text, "0x", 2) == 0 ? text + 2 : text;
	const size_t size = parameter->type.size, count = strlen(digits);
	bool fits = count > 0;

	memset(bytes, 0, size);
	for (size_t i = 0; i < count && fits; i++) {
		const int digit = hex_digit_value(digits[count - 1 - i]);

		fits = digit == 0 || (digit > 0 && i / 2 < size);
		if (fits && digit)
			bytes[size - 1 - i / 2] |= (uint8_t)(digit << i % 2 * 4);
	}
	if (!fits)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%.80s takes up to %zu hex digits, not '%.40s'; a spreadsheet may have "
			    "changed it",
			    parameter->id, 2 * size, text);
	return GAUGE_OK;
}

enum gauge_status gg_encode_number_without_rounding(const struct part_parameter *parameter,
						    double number, uint8_t *bytes,
						    struct gauge_error *error)
{
	if (parameter->type.kind != VALUE_FLOAT && fabs(number - round(number)) > 1e-6)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%.80s has more decimals than the gauge stores", parameter->id);
	return value_from_number(parameter, number, bytes, error);
}
