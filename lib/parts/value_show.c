// SPDX-License-Identifier: MIT
/*
 * Converts a parameter's stored bytes to text for people, and to JSON in the form that
 * value_from_json() accepts.
 */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "parts/decimal.h"
#include "parts/unit.h"
#include "parts/value.h"

/*
 * The number of decimal digits needed to distinguish any two values of TI's floating-point type F4,
 * which has a 24-bit fraction.
 */
#define F4_DIGITS 9

static char *format_escaped_string_value(struct value_type type, const uint8_t *bytes,
					 char text[VALUE_TEXT_SIZE])
{
	char *end = text;

	for (size_t i = 1; i <= bytes[0] && i < type.size; i++) {
		if (bytes[i] < ' ' || bytes[i] > '~') {
			end = hex_encode(&bytes[i], 1, stpcpy(end, "\\x")) + 2;
			continue;
		}
		if (bytes[i] == '\\')
			*end++ = '\\';
		*end++ = (char)bytes[i];
	}
	*end = '\0';
	return text;
}

/*
 * Returns the value as a number. For an F4 this is the shortest decimal that encodes to the same
 * bytes: 0.47095, not 0.470950007.
 */
static double decode_as_shortest_decimal(const struct part_parameter *parameter,
					 const uint8_t *bytes)
{
	const double exact = value_decode_number(parameter->type, bytes);

	for (int digits = 1; parameter->type.kind == VALUE_FLOAT && digits <= F4_DIGITS; digits++) {
		struct gauge_error ignored;
		uint8_t again[sizeof(uint32_t)];
		char text[32];
		double number;

		if (decimal_or_hex_scan(
			    decimal_snprintf_in_c_locale(text, sizeof(text), "%.*g", digits, exact),
			    &number) &&
		    value_from_number(parameter, number, again, &ignored) == GAUGE_OK &&
		    memcmp(again, bytes, sizeof(again)) == 0)
			return number;
	}
	return exact;
}

cJSON *value_to_json(const struct part_parameter *parameter, const uint8_t *bytes)
{
	char text[VALUE_TEXT_SIZE];

	if (value_type_is_number(parameter->type))
		return cJSON_CreateNumber(decode_as_shortest_decimal(parameter, bytes));
	return cJSON_CreateString(value_format_text(parameter, bytes, text));
}

cJSON *value_to_json_with_location(const struct part_parameter *parameter, const uint8_t *bytes)
{
	cJSON *object = cJSON_CreateObject();
	char at[sizeof("255/255")], type[VALUE_TYPE_TEXT_SIZE];

	snprintf(at, sizeof(at), "%u/%u", parameter->subclass, parameter->offset);
	if (bytes)
		json_set(object, "value", value_to_json(parameter, bytes));
	if (*parameter->unit)
		json_set_text(object, "unit", parameter->unit);
	json_set_text(object, "at", at);
	json_set_text(object, "type", value_type_format(parameter->type, type));
	return object;
}

/*
 * Returns how many decimal places are needed in the unit `shown` to make a change of 1 in the unit
 * `stored` visible.
 */
static int count_decimals_needed(const char *stored, const char *shown)
{
	double zero = 0, one = 1;
	int decimals = 0;

	unit_convert(0, stored, shown, &zero);
	unit_convert(1, stored, shown, &one);
	while (decimals < 6 && fabs(one - zero) * pow(10, decimals) < 0.999)
		decimals++;
	return decimals;
}

static char *format_number_with_unit(const struct part_parameter *parameter, double number,
				     char text[VALUE_TEXT_SIZE])
{
	const double constant = sense_resistor_constant(parameter);
	const char *unit = parameter->unit, *shown = unit_everyday_equivalent(unit);
	double converted;

	if (constant > 0)
		return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE,
						    "%.10g (%.4g mΩ as %.10g/value)", number,
						    constant / number, constant);
	if (shown && unit_convert(number, unit, shown, &converted))
		return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE, "%.10g (%.*f %s)",
						    number, count_decimals_needed(unit, shown),
						    converted, shown);
	if (decimal_or_hex_scan(unit, &converted))
		return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE, "%.10g × %s", number,
						    unit);
	return decimal_snprintf_in_c_locale(text, VALUE_TEXT_SIZE, "%.10g%s%s", number,
					    *unit ? " " : "", unit);
}

char *value_format_text(const struct part_parameter *parameter, const uint8_t *bytes,
			char text[VALUE_TEXT_SIZE])
{
	const struct value_type type = parameter->type;

	if (type.kind == VALUE_STRING)
		return format_escaped_string_value(type, bytes, text);
	if (type.kind != VALUE_HEX)
		return format_number_with_unit(parameter,
					       decode_as_shortest_decimal(parameter, bytes), text);
	hex_encode(bytes, type.size, stpcpy(text, value_type_is_number(type) ? "0x" : ""));
	return text;
}
