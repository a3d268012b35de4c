// SPDX-License-Identifier: MIT
/* Parses a value, given as text or JSON, into the bytes that data flash stores. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "base/hex.h"
#include "parts/unit.h"
#include "parts/value.h"

/*
 * Reads one byte of a string value: a printable ASCII character, a doubled backslash, or the escape
 * \xHH. Returns the number of characters consumed, or 0 if the text is invalid.
 */
static size_t scan_character_or_escape(const char *text, uint8_t *byte)
{
	*byte = (uint8_t)text[0];
	if (text[0] != '\\')
		return *byte >= ' ' && *byte <= '~';
	if (text[1] == '\\')
		return 2;
	if (text[1] != 'x' || hex_digit_value(text[2]) < 0 || hex_digit_value(text[3]) < 0)
		return 0;
	*byte = (uint8_t)(hex_digit_value(text[2]) * 16 + hex_digit_value(text[3]));
	return 4;
}

static enum gauge_status parse_length_prefixed_string(const struct part_parameter *parameter,
						      const char *text, uint8_t *bytes,
						      struct gauge_error *error)
{
	const size_t capacity = parameter->type.size - 1u;
	uint8_t stored[VALUE_MAX_SIZE] = { 0 };

	for (const char *at = text; *at;) {
		if (stored[0] == capacity)
			return FAIL(error, GAUGE_REFUSED, "range",
				    "%s: '%.80s' is longer than %zu characters", parameter->id,
				    text, capacity);

		const size_t size = scan_character_or_escape(at, &stored[++stored[0]]);

		if (size == 0)
			return FAIL(error, GAUGE_BAD_INPUT, "value",
				    "%s: text must be printable ASCII; write other bytes as \\xNN "
				    "and a backslash as \\\\",
				    parameter->id);
		at += size;
	}
	memcpy(bytes, stored, parameter->type.size);
	return GAUGE_OK;
}

static enum gauge_status parse_hex_byte_array(const struct part_parameter *parameter,
					      const char *text, uint8_t *bytes,
					      struct gauge_error *error)
{
	if (!hex_decode_exact(text + (strncasecmp(text, "0x", 2) == 0 ? 2 : 0), bytes,
			      parameter->type.size))
		return FAIL(error, GAUGE_BAD_INPUT, "value", "%s: expected %u hex digits",
			    parameter->id, parameter->type.size * 2u);
	return GAUGE_OK;
}

/*
 * Parses the value of a hex parameter. Error messages never quote the text, because it may be a
 * secret key with a typing mistake.
 */
static enum gauge_status parse_number_for_hex_parameter(const struct part_parameter *parameter,
							const char *text, double *number,
							struct gauge_error *error)
{
	/*
	 * A number with a leading zero and no 0x is refused below, because it is ambiguous. TI's
	 * programs print hex without 0x, so 0135 is more likely 0x0135 than 135.
	 */
	const bool bare_hex = text[0] == '0' && hex_digit_value(text[1]) >= 0;
	const bool prefixed = strncasecmp(text, "0x", 2) == 0;
	const bool decimal = text[strspn(text, "-0123456789")] == '\0';

	/*
	 * Require 0x before a key. Key files write hex without 0x, so a key copied from one could
	 * otherwise be misread as a decimal number.
	 */
	if (parameter->group == GROUP_KEYS && !prefixed)
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "%s: write a key as hex digits after 0x", parameter->id);
	if (bare_hex || !(decimal || prefixed) ||
	    quantity_parse(text, "", number, error) != GAUGE_OK)
		return FAIL(
			error, GAUGE_BAD_INPUT, "value",
			"%s: expected hex digits after 0x, or a whole number with no leading zero",
			parameter->id);
	return GAUGE_OK;
}

static enum gauge_status require_integer_unless_float(const struct part_parameter *parameter,
						      bool whole, struct gauge_error *error)
{
	if (parameter->type.kind == VALUE_FLOAT || whole)
		return GAUGE_OK;

	const char *friendly = unit_everyday_equivalent(parameter->unit);

	error_set(error, "value", "%s: a bare number must be whole", parameter->id);
	if (*parameter->unit)
		error_append(error,
			     ", and counts in %s; to convert, put a unit such as %s after it",
			     parameter->unit, friendly ? friendly : parameter->unit);
	return GAUGE_BAD_INPUT;
}

static enum gauge_status parse_quantity(const struct part_parameter *parameter, const char *text,
					double *number, struct gauge_error *error)
{
	const double constant = sense_resistor_constant(parameter);
	const char *suffix = "";

	if (quantity_split(text, number, &suffix, error) != GAUGE_OK ||
	    quantity_parse(text, constant > 0 ? "mΩ" : parameter->unit, number, error) !=
		    GAUGE_OK) {
		error_prepend(error, "%s: ", parameter->id);
		return GAUGE_BAD_INPUT;
	}
	/*
	 * For an integer parameter, refuse a number that has a decimal point but no unit. A user
	 * who writes 55.0 probably means degrees, but it would be stored as 55 tenths of a degree.
	 */
	if (!*suffix)
		return require_integer_unless_float(
			parameter, *number == floor(*number) && !strchr(text, '.'), error);
	if (constant > 0)
		*number = *number != 0 ? constant / *number : INFINITY;
	return GAUGE_OK;
}

enum gauge_status value_parse(const struct part_parameter *parameter, const char *text,
			      uint8_t *bytes, struct gauge_error *error)
{
	double number = 0;

	if (parameter->type.kind == VALUE_STRING)
		return parse_length_prefixed_string(parameter, text, bytes, error);
	if (!value_type_is_number(parameter->type))
		return parse_hex_byte_array(parameter, text, bytes, error);
	if (parameter->type.kind == VALUE_HEX)
		TRY(parse_number_for_hex_parameter(parameter, text, &number, error));
	else
		TRY(parse_quantity(parameter, text, &number, error));
	return value_from_number(parameter, number, bytes, error);
}

enum gauge_status value_from_json(const struct part_parameter *parameter, const cJSON *item,
				  uint8_t *bytes, struct gauge_error *error)
{
	if (cJSON_IsString(item))
		return value_parse(parameter, item->valuestring, bytes, error);
	if (!cJSON_IsNumber(item))
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "%s: expected a number, or text in quotes", parameter->id);
	TRY(require_integer_unless_float(parameter, item->valuedouble == floor(item->valuedouble),
					 error));
	return value_from_number(parameter, item->valuedouble, bytes, error);
}
