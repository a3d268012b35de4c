// SPDX-License-Identifier: MIT
/* Converts between numbers and the bytes of their data flash types. */
#include "parts/value.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "parts/decimal.h"

/*
 * TI's floating-point type F4 has a biased exponent byte and a 24-bit fraction. The fraction's top
 * bit would always be 1, so it is not stored, and its position holds the sign instead.
 */
#define F4_BIAS 128
#define F4_FRACTION_BITS 24
#define F4_TOP_BIT 0x800000u

/*
 * The first letter of each of TI's type names, such as the I of I2, in the order of enum
 * value_kind.
 */
static const char kind_letters[] = "IUHFS";

static bool is_1_2_or_4_bytes(size_t size)
{
	return size == 1 || size == 2 || size == 4;
}

bool value_type_parse(const char *text, struct value_type *type)
{
	const char *letter = *text ? strchr(kind_letters, toupper((uint8_t)*text)) : NULL;
	uint32_t size;

	if (!letter || text[1] == '0' || !parse_unsigned(text + 1, VALUE_MAX_SIZE, &size))
		return false;
	*type = (struct value_type){ (enum value_kind)(letter - kind_letters), (uint8_t)size };
	switch (type->kind) {
	case VALUE_FLOAT:
		return size == 4;
	case VALUE_STRING:
		return size >= 2;
	default:
		return type->kind == VALUE_HEX || is_1_2_or_4_bytes(size);
	}
}

char *value_type_format(struct value_type type, char text[VALUE_TYPE_TEXT_SIZE])
{
	snprintf(text, VALUE_TYPE_TEXT_SIZE, "%c%u", kind_letters[type.kind], type.size);
	return text;
}

bool value_type_is_number(struct value_type type)
{
	return type.kind != VALUE_STRING && is_1_2_or_4_bytes(type.size);
}

static double f4_decode(uint32_t word)
{
	const double magnitude =
		ldexp((word & (F4_TOP_BIT - 1)) | F4_TOP_BIT,
		      (int)(word >> F4_FRACTION_BITS) - F4_BIAS - F4_FRACTION_BITS);

	return word & F4_TOP_BIT ? -magnitude : magnitude;
}

/*
 * Encodes a number in TI's floating-point type F4. Rounds to the nearest value, because TI's
 * documented defaults then encode to the same bytes that a new gauge holds.
 */
static bool f4_encode(double number, uint32_t *word)
{
	int exponent;

	if (!isnormal(number))
		return false;

	uint32_t fraction =
		(uint32_t)lround(ldexp(frexp(fabs(number), &exponent), F4_FRACTION_BITS));

	if (fraction >> F4_FRACTION_BITS) {
		fraction /= 2;
		exponent++;
	}
	if (exponent < -F4_BIAS || exponent >= F4_BIAS)
		return false;
	*word = (uint32_t)(exponent + F4_BIAS) << F4_FRACTION_BITS | (fraction & ~F4_TOP_BIT) |
		(number < 0 ? F4_TOP_BIT : 0);
	return true;
}

void value_type_range(struct value_type type, double *min, double *max)
{
	const double values = value_type_is_number(type) ? (double)(1ull << 8 * type.size) : 1;

	*min = type.kind == VALUE_SIGNED ? -values / 2 : 0;
	*max = *min + values - 1;
	if (type.kind == VALUE_FLOAT) {
		*min = f4_decode(UINT32_MAX);
		*max = -*min;
	}
}

double value_decode_number(struct value_type type, const uint8_t *bytes)
{
	uint32_t word = 0;

	if (!value_type_is_number(type))
		return 0;
	for (size_t i = 0; i < type.size; i++)
		word = word << 8 | bytes[i];
	if (type.kind == VALUE_FLOAT)
		return f4_decode(word);
	return type.kind == VALUE_SIGNED && bytes[0] & 0x80 ? word - ldexp(1, 8 * type.size) : word;
}

static enum gauge_status fail_number_does_not_fit_type(const struct part_parameter *parameter,
						       double number, struct gauge_error *error)
{
	char type[VALUE_TYPE_TEXT_SIZE], given[32] = "the key";
	double min, max;

	value_type_range(parameter->type, &min, &max);
	if (parameter->group != GROUP_KEYS)
		decimal_snprintf_in_c_locale(given, sizeof(given), "%.10g", number);
	error_set(error, "range", "%s: %s does not fit its type %s, ", parameter->id, given,
		  value_type_format(parameter->type, type));
	if (parameter->type.kind == VALUE_FLOAT)
		error_append(error, "which has no zero and holds 1e-38 to 1e38 of either sign");
	else
		error_append(error, "which holds %.0f to %.0f", min, max);
	return GAUGE_REFUSED;
}

static bool integer_encode(struct value_type type, double number, uint32_t *word)
{
	double min, max;

	value_type_range(type, &min, &max);
	number = round(number);
	if (!(number >= min && number <= max))
		return false;
	*word = (uint32_t)(int64_t)number;
	return true;
}

enum gauge_status value_from_number(const struct part_parameter *parameter, double number,
				    uint8_t *bytes, struct gauge_error *error)
{
	const struct value_type type = parameter->type;
	uint32_t word;

	if (!value_type_is_number(type))
		return FAIL(error, GAUGE_BAD_INPUT, "value", "%s: expected text, not a number",
			    parameter->id);
	if (parameter->takes_minus_one && type.kind == VALUE_UNSIGNED && number == -1)
		number = ldexp(1, 8 * type.size) - 1;

	const bool fits = type.kind == VALUE_FLOAT ? f4_encode(number, &word)
						   : integer_encode(type, number, &word);

	if (!fits)
		return fail_number_does_not_fit_type(parameter, number, error);
	for (size_t i = type.size; i-- > 0; word >>= 8)
		bytes[i] = (uint8_t)word;
	return GAUGE_OK;
}

/*
 * Rounds a limit of a floating-point (F4) parameter to the nearest F4 value. Stored values are
 * rounded in the same way, so without this a value set exactly to a limit such as 0.1 could fail
 * the check.
 */
static double round_limit_if_f4(struct value_type type, double limit)
{
	uint32_t word;

	return type.kind == VALUE_FLOAT && f4_encode(limit, &word) ? f4_decode(word) : limit;
}

enum gauge_status value_check_limits(const struct part_parameter *parameter, const uint8_t *bytes,
				     struct gauge_error *error)
{
	const double number = value_decode_number(parameter->type, bytes);
	char given[VALUE_TEXT_SIZE], limits[64];

	if (!parameter->has_limits ||
	    (number >= round_limit_if_f4(parameter->type, parameter->min) &&
	     number <= round_limit_if_f4(parameter->type, parameter->max)))
		return GAUGE_OK;
	decimal_snprintf_in_c_locale(limits, sizeof(limits), "%.10g to %.10g", parameter->min,
				     parameter->max);
	return FAIL(error, GAUGE_REFUSED, "range",
		    "%s: %s is outside its limits of %s; --allow=range writes it all the same",
		    parameter->id, value_format_text(parameter, bytes, given), limits);
}
