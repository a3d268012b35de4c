// SPDX-License-Identifier: MIT
/*
 * Parses one row of a long-form .gg.csv export. In that form, each row gives the parameter's
 * location, type and limits.
 */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "image/gg/formula.h"
#include "image/gg/read.h"

/*
 * The parsed Display Format column of a row. The format "ddd.d" means that the value is stored in
 * tenths. The format "f.fff" does not scale the value, and only rounds what is shown.
 */
struct display_format {
	bool is_hex;
	int decimals;
	double scale;
};

static struct display_format parse_display_format(const char *format)
{
	const char *point = strpbrk(format, ".,");
	const int decimals = point ? (int)strnlen(point + 1, 15) : 0;

	return (struct display_format){ .is_hex = strpbrk(format, "hH") != NULL,
					.decimals = decimals,
					.scale = strpbrk(format, "dD") ? pow(10, decimals) : 1 };
}

static enum gauge_status parse_subclass_and_offset(const struct gauge_image *image,
						   const char *text,
						   struct part_parameter *parameter,
						   struct gauge_error *error)
{
	const struct part_parameter word = { .id = "Address Offset", .type = { VALUE_HEX, 4 } };
	uint8_t bytes[4];

	TRY(gg_parse_displayed_hex(&word, text, bytes, error));
	if (bytes[1] || bytes[2])
		return gg_fail_export_from_other_part(
			image, "it keeps its data at addresses, not in subclasses", error);
	parameter->subclass = bytes[0];
	parameter->offset = bytes[3];
	return GAUGE_OK;
}

static enum gauge_status parse_type_and_length_cells(const struct gg_row *row,
						     struct display_format display,
						     struct part_parameter *parameter,
						     struct gauge_error *error)
{
	const char *letter = row->cells[COLUMN_TYPE], *length = row->cells[COLUMN_LENGTH];
	int kind = toupper((uint8_t)letter[0]);
	char text[VALUE_TYPE_TEXT_SIZE];
	double size;

	if (kind == 'B')
		kind = 'U';
	if (display.is_hex && (kind == 'U' || kind == 'I'))
		kind = 'H';
	if (gg_parse_displayed_number(length, false, &size, NULL, error) != GAUGE_OK ||
	    size != floor(size) || fabs(size) > VALUE_MAX_SIZE)
		size = 0;
	snprintf(text, sizeof(text), "%c%u", kind, (uint8_t)(int)size);
	if (strlen(letter) != 1 || !value_type_parse(text, &parameter->type) ||
	    parameter->offset + parameter->type.size > SUBCLASS_MAX_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "no gauge has a value of Data Type '%.8s' and Data Length '%.8s' here",
			    letter, length);
	return GAUGE_OK;
}

/*
 * Parses a CSV field that is in the gauge's own units: a default, a limit or the raw value. Returns
 * false if the field is empty or does not fit the type.
 */
static bool parse_unscaled_field(const struct part_parameter *parameter, const char *text,
				 uint8_t *bytes)
{
	struct gauge_error ignored;
	double number;

	if (!*text)
		return false;
	if (parameter->type.kind == VALUE_STRING)
		return value_parse(parameter, text, bytes, &ignored) == GAUGE_OK;
	if (parameter->type.kind == VALUE_HEX || strncasecmp(text, "0x", 2) == 0)
		return gg_parse_displayed_hex(parameter, text, bytes, &ignored) == GAUGE_OK;
	return gg_parse_displayed_number(text, parameter->type.kind == VALUE_FLOAT, &number, NULL,
					 &ignored) == GAUGE_OK &&
	       gg_encode_number_without_rounding(parameter, number, bytes, &ignored) == GAUGE_OK;
}

/*
 * Reads the row's minimum and maximum. Some of TI's limits do not fit the parameter's type; such a
 * limit is replaced by the limit of the type.
 */
static void parse_min_and_max_cells(const struct gg_row *row, struct part_parameter *parameter)
{
	const struct value_type type = parameter->type;

	uint8_t bytes[VALUE_MAX_SIZE];

	if (!value_type_is_number(type))
		return;
	value_type_range(type, &parameter->min, &parameter->max);

	const bool has_min = parse_unscaled_field(parameter, row->cells[COLUMN_MIN], bytes);

	if (has_min)
		parameter->min = value_decode_number(type, bytes);

	const bool has_max = parse_unscaled_field(parameter, row->cells[COLUMN_MAX], bytes);

	if (has_max)
		parameter->max = value_decode_number(type, bytes);
	parameter->has_limits = (has_min || has_max) && parameter->min <= parameter->max;
}

static bool is_identity_formula(const char *formula)
{
	return !*formula || strcasecmp(formula, "x") == 0;
}

/*
 * True if the row's raw value, put through the Read Formula and rounded, gives the row's displayed
 * value. The caller then stores the raw value, because the displayed value has lost precision by
 * rounding.
 */
static bool raw_value_matches_displayed(const struct gg_row *row,
					const struct part_parameter *parameter, const uint8_t *raw,
					double shown, int decimals)
{
	const struct display_format display = parse_display_format(row->cells[COLUMN_FORMAT]);
	struct gauge_error ignored;
	double expected;

	if (decimals < display.decimals)
		decimals = display.decimals;
	if (decimals < 3 && parameter->type.kind == VALUE_FLOAT)
		decimals = 3;
	return formula_evaluate(row->cells[COLUMN_READ], value_decode_number(parameter->type, raw),
				&expected, &ignored) == GAUGE_OK &&
	       fabs(expected / display.scale - shown) <= 0.500001 * pow(10, -decimals);
}

static enum gauge_status encode_long_form_decimal(const struct gg_row *row, const uint8_t *raw,
						  struct gg_value *value, struct gauge_error *error)
{
	const struct part_parameter *parameter = &value->parameter;
	const struct display_format display = parse_display_format(row->cells[COLUMN_FORMAT]);
	const char *formula = row->cells[COLUMN_WRITE];
	double shown, stored;
	int decimals;

	TRY(gg_parse_displayed_number(row->cells[COLUMN_VALUE],
				      display.decimals >= 3 || parameter->type.kind == VALUE_FLOAT,
				      &shown, &decimals, error));
	if (raw && raw_value_matches_displayed(row, parameter, raw, shown, decimals)) {
		memcpy(value->bytes, raw, parameter->type.size);
		return GAUGE_OK;
	}
	if (is_identity_formula(formula) && !is_identity_formula(row->cells[COLUMN_READ]))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%.80s has a Read Formula but no Write Formula to undo it",
			    parameter->id);
	TRY(formula_evaluate(formula, shown * display.scale, &stored, error));
	return is_identity_formula(formula)
		       ? gg_encode_number_without_rounding(parameter, stored, value->bytes, error)
		       : value_from_number(parameter, stored, value->bytes, error);
}

static enum gauge_status parse_long_form_value_cell(const struct gg_row *row,
						    struct gg_value *value,
						    struct gauge_error *error)
{
	const struct part_parameter *parameter = &value->parameter;
	const char *text = row->cells[COLUMN_VALUE];
	uint8_t raw[VALUE_MAX_SIZE];
	const bool has_raw = parse_unscaled_field(parameter, row->cells[COLUMN_RAW], raw);
	enum gauge_status status;

	if (parameter->type.kind == VALUE_STRING)
		status = value_parse(parameter, text, value->bytes, error);
	else if (parameter->type.kind == VALUE_HEX)
		status = gg_parse_displayed_hex(parameter, text, value->bytes, error);
	else
		status = encode_long_form_decimal(row, has_raw ? raw : NULL, value, error);
	value->unedited = has_raw && memcmp(raw, value->bytes, parameter->type.size) == 0;
	explicit_bzero(raw, sizeof(raw));
	if (status != GAUGE_OK)
		error_replace_message_if_secret_key(parameter, error);
	return status;
}

enum gauge_status gg_parse_long_form_row(const struct gauge_image *image, const struct gg_row *row,
					 struct gg_value *value, struct gauge_error *error)
{
	struct part_parameter *parameter = &value->parameter;
	const struct display_format display = parse_display_format(row->cells[COLUMN_FORMAT]);

	parameter->id = parameter->name = row->cells[COLUMN_NAME];
	parameter->unit = display.is_hex ? "" : row->cells[COLUMN_NATIVE_UNIT];
	if (strcasecmp(row->cells[COLUMN_HELP], GG_UNCONFIRMED) == 0)
		parameter->evidence = EVIDENCE_UNCONFIRMED;
	TRY(parse_subclass_and_offset(image, row->cells[COLUMN_ADDRESS], parameter, error));
	TRY(parse_type_and_length_cells(row, display, parameter, error));
	if (parameter_touches_keys(image->target.part, parameter))
		parameter->group = GROUP_KEYS;
	if (display.is_hex && !is_identity_formula(row->cells[COLUMN_WRITE]))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%.80s is in hex, which cannot go through a formula", parameter->id);
	parse_min_and_max_cells(row, parameter);
	value->has_factory =
		parse_unscaled_field(parameter, row->cells[COLUMN_DEFAULT], value->factory);
	return parse_long_form_value_cell(row, value, error);
}
