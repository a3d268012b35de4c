// SPDX-License-Identifier: MIT
/*
 * Parses one row of a .gg or a five-column .gg.csv. Such a row has no data flash location, only the
 * parameter's name and its value as TI's software displays it.
 */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/suggest.h"
#include "image/gg/read.h"
#include "parts/bare_value.h"
#include "parts/decimal.h"
#include "parts/unit.h"

#define NAMES_MAX_SIZE 128

static bool subclass_has_name(const struct part *part, uint8_t id, const char *subclass_name)
{
	const struct part_subclass *subclass = part_subclass(part, id);

	return subclass && gg_names_match_loosely(subclass->name, subclass_name);
}

static bool has_subclass_named(const struct part *part, const char *name)
{
	for (size_t i = 0; i < part->subclass_count; i++)
		if (gg_names_match_loosely(part->subclasses[i].name, name))
			return true;
	return false;
}

/*
 * Finds the byte of Manufacturer Info that has this name. Exports have one row for each byte, with
 * a name like "Block A 12" or "Block A [12]".
 */
static bool find_manufacturer_info_byte(const struct part *part, const char *name,
					struct part_parameter *parameter)
{
	const struct part_subclass *subclass = part_subclass(part, part->traits.info_subclass);
	char candidate[32];

	if (!subclass || !part->traits.info_blocks || strncasecmp(name, "Block", 5) != 0)
		return false;
	for (unsigned offset = 0; offset < subclass->size; offset++) {
		snprintf(candidate, sizeof(candidate), "Block %c %u", 'A' + offset / BLOCK_SIZE,
			 offset % BLOCK_SIZE);
		if (gg_names_match_loosely(candidate, name)) {
			*parameter = (struct part_parameter){ .id = name,
							      .name = name,
							      .subclass = subclass->id,
							      .offset = (uint8_t)offset,
							      .type = { VALUE_HEX, 1 },
							      .unit = "" };
			return true;
		}
	}
	return false;
}

/*
 * Finds the half of a four-byte key that has this name. Exports have two rows for each key, with
 * names like "Authen Key3 MSB" and "Authen Key3 LSB".
 */
static bool find_key_half(const struct part *part, const char *name, struct part_parameter *half)
{
	char candidate[NAMES_MAX_SIZE];

	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *whole = &part->parameters[i];

		if (whole->type.kind != VALUE_HEX || whole->type.size != 4)
			continue;
		for (uint8_t skipped = 0; skipped <= 2; skipped += 2) {
			snprintf(candidate, sizeof(candidate), "%s %s", whole->name,
				 skipped ? "LSB" : "MSB");
			if (!gg_names_match_loosely(candidate, name))
				continue;
			*half = (struct part_parameter){ .id = name,
							 .name = name,
							 .subclass = whole->subclass,
							 .offset =
								 (uint8_t)(whole->offset + skipped),
							 .type = { VALUE_HEX, 2 },
							 .unit = "",
							 .group = whole->group };
			return true;
		}
	}
	return false;
}

static enum gauge_status fail_unknown_parameter_name(const struct part *part,
						     const struct gg_row *row,
						     struct gauge_error *error)
{
	struct spelling_suggestion suggestion = { .word = row->cells[COLUMN_NAME] };

	error_set(error, "unknown-name",
		  "the table of the %s has no '%.80s' in '%.40s': delete the row, or export the "
		  "long form, which gives every location",
		  part->name, row->cells[COLUMN_NAME], row->cells[COLUMN_SUBCLASS]);
	for (size_t i = 0; i < part->parameter_count; i++)
		if (!gg_names_match_loosely(part->parameters[i].name, suggestion.word))
			suggestion_consider_candidate(&suggestion, part->parameters[i].name);
	suggestion_append_to_error(&suggestion, error);
	return GAUGE_BAD_INPUT;
}

/*
 * Finds the parameter that has the row's name. The subclass name must match too, because several
 * subclasses may use the same parameter name. If the table does not know the row's subclass name,
 * only the parameter name is compared.
 */
static enum gauge_status find_parameter_named_in_row(const struct part *part,
						     const struct gg_row *row,
						     struct part_parameter *found,
						     struct gauge_error *error)
{
	const char *name = row->cells[COLUMN_NAME], *subclass = row->cells[COLUMN_SUBCLASS];
	const bool subclass_counts = has_subclass_named(part, subclass);
	size_t matches = 0;

	for (size_t i = 0; i < part->parameter_count; i++) {
		const struct part_parameter *parameter = &part->parameters[i];

		if ((gg_names_match_loosely(parameter->name, name) ||
		     gg_names_match_loosely(parameter->id, name)) &&
		    (!subclass_counts || subclass_has_name(part, parameter->subclass, subclass))) {
			*found = *parameter;
			matches++;
		}
	}
	if (matches > 1)
		return FAIL(error, GAUGE_BAD_INPUT, "ambiguous",
			    "the %s has several parameters named '%.80s', and the subclass '%.40s' "
			    "does not tell which",
			    part->name, name, subclass);
	if (matches == 1 || find_manufacturer_info_byte(part, name, found) ||
	    find_key_half(part, name, found))
		return GAUGE_OK;
	return fail_unknown_parameter_name(part, row, error);
}

/* The value of a row as TI's software displayed it, parsed as a decimal number. */
struct displayed_value {
	const char *text, *unit; /* `unit` is NULL for a .gg file, which has no units */
	double number;
	int decimals;
};

static enum gauge_status fail_ambiguous_scaling(const struct part_parameter *parameter,
						const struct displayed_value *shown,
						struct gauge_error *error)
{
	return FAIL(
		error, GAUGE_BAD_INPUT, "ambiguous",
		"'%.40s' is ambiguous: %s is stored in whole units of '%s', and the row does not "
		"tell how it was scaled; give the unit, or export the long form",
		shown->text, parameter->id, parameter->unit);
}

static enum gauge_status encode_temperature(const struct part_parameter *parameter,
					    const struct displayed_value *shown, uint8_t *bytes,
					    struct gauge_error *error)
{
	const char *unit = shown->unit ? shown->unit : "";
	const char last = (char)tolower(*unit ? (uint8_t)unit[strlen(unit) - 1] : 0);

	if (last == 'f' || last == 'k')
		return FAIL(error, GAUGE_BAD_INPUT, "unit", "give %s in degC, not in '%.20s'",
			    parameter->id, unit);
	if (isdigit((uint8_t)unit[0]) || gg_names_match_loosely(unit, "num"))
		return shown->decimals ? fail_ambiguous_scaling(parameter, shown, error)
				       : gg_encode_number_without_rounding(parameter, shown->number,
									   bytes, error);
	if (unit[unit[0] == '-'] || shown->decimals || shown->number == 0)
		return gg_encode_number_without_rounding(parameter, shown->number * 10, bytes,
							 error);
	/*
	 * A whole number without a unit is ambiguous, because TI shows most temperatures in
	 * degrees, but a few in the stored tenths of a degree. Accept it as tenths only if it
	 * equals the parameter's default.
	 */
	if (parameter->factory &&
	    shown->number == value_decode_number(parameter->type, parameter->factory))
		return gg_encode_number_without_rounding(parameter, shown->number, bytes, error);
	return FAIL(
		error, GAUGE_BAD_INPUT, "ambiguous",
		"'%.40s' is ambiguous: it may be degrees or tenths of one; give %s in degrees with "
		"one decimal, such as 55.0",
		shown->text, parameter->id);
}

/*
 * Converts a displayed number to the parameter's unit, and encodes it. If the units are
 * incompatible, a whole number is stored unchanged, because TI sometimes gives a wrong unit, such
 * as mA for mAh.
 */
static enum gauge_status convert_unit_and_encode_number(const struct part_parameter *parameter,
							const struct displayed_value *shown,
							uint8_t *bytes, struct gauge_error *error)
{
	const char *unit = shown->unit ? shown->unit : "";
	const bool has_unit = strchr(unit, '%') || (!gg_names_match_loosely(unit, "") &&
						    !gg_names_match_loosely(unit, "num"));
	double converted;

	if (has_unit && unit_convert(shown->number, unit, parameter->unit, &converted)) {
		if (!parameter->scaled_by)
			return gg_encode_number_without_rounding(parameter, converted, bytes,
								 error);
		/*
		 * Another parameter sets this one's scale. Store the number unconverted, because TI
		 * labels it mWh or cWh but always shows the stored value, whatever the scale is.
		 */
		if (tolower((uint8_t)unit[0]) != 'm' && tolower((uint8_t)unit[0]) != 'c')
			return FAIL(error, GAUGE_BAD_INPUT, "ambiguous",
				    "%s depends on %s, so an export must give it as stored, not in "
				    "'%.20s'",
				    parameter->id, parameter->scaled_by, unit);
		return gg_encode_number_without_rounding(parameter, shown->number, bytes, error);
	}
	if (has_unit && gg_names_match_loosely(unit, parameter->unit))
		return gg_encode_number_without_rounding(parameter, shown->number, bytes, error);
	if (shown->decimals && shown->number != 0 && parameter->type.kind != VALUE_FLOAT)
		return fail_ambiguous_scaling(parameter, shown, error);
	return gg_encode_number_without_rounding(parameter, shown->number, bytes, error);
}

static enum gauge_status encode_with_display_format(struct gauge_image *image,
						    const struct display_formula *display,
						    const struct displayed_value *shown,
						    struct gg_value *value,
						    struct gauge_error *error)
{
	char read[DISPLAY_FORMULA_SIZE], write[DISPLAY_FORMULA_SIZE];

	if (display_formula_takes_integer_as_raw(display) && !shown->unit && shown->number != 0) {
		image_store_warning(image, value->line,
				    "%s is left out: a .gg does not tell its unit",
				    value->parameter.id);
		value->parameter.type.size = 0;
		return GAUGE_OK;
	}
	gg_format_display_formulas(display, read, write);
	if (display->is_doubtful && shown->number != 0)
		image_store_warning(
			image, value->line,
			"%s is taken to be shown as %s, x being the stored value; check that",
			value->parameter.id, read);
	return value_from_number(&value->parameter,
				 display_formula_apply_inverse(display, shown->number),
				 value->bytes, error);
}

static enum gauge_status encode_short_form_decimal(struct gauge_image *image,
						   const struct gg_row *row, struct gg_value *value,
						   struct gauge_error *error)
{
	const struct part_parameter *parameter = &value->parameter;
	struct displayed_value shown = { .text = row->cells[COLUMN_VALUE],
					 .unit = row->has_unit ? row->cells[COLUMN_UNIT] : NULL };
	const struct display_formula *display = gg_find_display_for_unit(parameter, shown.unit);
	char plain[32];

	TRY(gg_parse_displayed_number(
		shown.text,
		parameter->type.kind == VALUE_FLOAT ||
			(display && display_formula_decimal_places(display) >= 3),
		&shown.number, &shown.decimals, error));
	/*
	 * A display format with a factor of 1 only relabels the stored integer, so it cannot
	 * produce a fraction. If the number has a fraction, ignore the display format and convert
	 * from the row's unit.
	 */
	if (display && display->factor == 1 && shown.number != floor(shown.number))
		display = NULL;
	/*
	 * TI's software always shows decimals in this display format. So a number without decimals
	 * was not scaled for display: treat it as the raw value that the gauge stores.
	 */
	if (display && display_formula_decimal_places(display) && !shown.decimals &&
	    parameter->type.kind != VALUE_FLOAT &&
	    (display_formula_takes_integer_as_raw(display) || !shown.unit)) {
		if (shown.unit && shown.number != 0)
			image_store_warning(
				image, value->line,
				"%s has no decimals, so it is taken as stored, not in %s; if a "
				"spreadsheet dropped them, write %.20s.0",
				parameter->id, display->unit, shown.text);
		return gg_encode_number_without_rounding(parameter, shown.number, value->bytes,
							 error);
	}
	if (display)
		return encode_with_display_format(image, display, &shown, value, error);
	/*
	 * Refuse a CC Gain or CC Delta that looks like a resistance but lacks the unit mOhm,
	 * because it would be stored unconverted. For example, 9.999 would then be a gain twenty
	 * times too high.
	 */
	if (sense_resistor_constant(parameter) > 0 &&
	    bare_value_refuse_if_ambiguous(
		    parameter, parameter->id,
		    decimal_snprintf_in_c_locale(plain, sizeof(plain), "%.10g", shown.number),
		    error) != GAUGE_OK)
		return FAIL(
			error, GAUGE_BAD_INPUT, "ambiguous",
			"'%.40s' is ambiguous: it looks like milliohms, but its unit is '%.20s'; "
			"give %s the unit mOhm",
			shown.text, shown.unit, parameter->id);
	if (gg_unit_is_tenths_of_degree(parameter))
		return encode_temperature(parameter, &shown, value->bytes, error);
	return convert_unit_and_encode_number(parameter, &shown, value->bytes, error);
}

enum gauge_status gg_parse_short_form_row(struct gauge_image *image, const struct gg_row *row,
					  struct gg_value *value, struct gauge_error *error)
{
	struct part_parameter *parameter = &value->parameter;
	const char *text = row->cells[COLUMN_VALUE];
	enum gauge_status status;

	if (strlen(row->cells[COLUMN_NAME]) + strlen(row->cells[COLUMN_SUBCLASS]) > NAMES_MAX_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "the names are over the limit of %d characters", NAMES_MAX_SIZE);
	TRY(find_parameter_named_in_row(image->target.part, row, parameter, error));
	value->by_name = true;
	value->has_factory = parameter->factory != NULL;
	if (value->has_factory)
		memcpy(value->factory, parameter->factory, parameter->type.size);
	if (parameter->type.kind == VALUE_STRING)
		status = value_parse(parameter, text, value->bytes, error);
	else if (parameter->type.kind == VALUE_HEX || strncasecmp(text, "0x", 2) == 0 ||
		 strcasecmp(row->cells[COLUMN_UNIT], "hex") == 0)
		status = gg_parse_displayed_hex(parameter, text, value->bytes, error);
	else
		status = encode_short_form_decimal(image, row, value, error);
	if (status != GAUGE_OK)
		error_replace_message_if_secret_key(parameter, error);
	return status;
}
