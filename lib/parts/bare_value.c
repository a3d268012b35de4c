// SPDX-License-Identifier: MIT
/*
 * Refuses a number with no unit if it seems copied from TI's bqStudio, which shows some parameters
 * in other units than the gauge stores.
 */
#include "parts/bare_value.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "parts/decimal.h"
#include "parts/unit.h"
#include "parts/value.h"

/*
 * Assumes that `number` was copied from bqStudio's display of this parameter. Sets *stored to the
 * corresponding raw value, and *suffix to the unit that bqStudio displays. Returns false if
 * bqStudio displays the raw value unconverted.
 */
static bool interpret_as_bqstudio_value(const struct part_parameter *parameter, double number,
					double *stored, const char **suffix)
{
	if (sense_resistor_constant(parameter) > 0) {
		*stored = display_formula_apply_inverse(&parameter->displays[0], number);
		*suffix = "mOhm";
		return true;
	}
	/*
	 * If a value is stored in tenths of a unit, bqStudio shows it in whole units: 550 appears
	 * as 55.0. This does not apply if the part table gives the parameter a display formula.
	 */
	*suffix = unit_everyday_equivalent(parameter->unit);
	if (parameter->display_count > 0 || !*suffix || strncmp(parameter->unit, "0.1", 3) != 0)
		return false;
	if (strcmp(*suffix, "°C") == 0)
		*suffix = strchr(parameter->unit, 'K') ? "K" : "C";
	return unit_convert(number, *suffix, parameter->unit, stored);
}

enum gauge_status bare_value_refuse_if_ambiguous(const struct part_parameter *parameter,
						 const char *name, const char *text,
						 struct gauge_error *error)
{
	char type[VALUE_TYPE_TEXT_SIZE], shown[VALUE_TEXT_SIZE];
	uint8_t bytes[VALUE_MAX_SIZE];
	double number, stored;
	const char *rest = decimal_or_hex_scan(text, &number), *suffix;

	/*
	 * Only a valid decimal number with no unit can be ambiguous. Malformed text is not refused
	 * here, because the caller's value_parse() reports it.
	 */
	if (!rest || *rest || strpbrk(text, "xX") || strchr(name, '/') ||
	    !value_type_is_number(parameter->type) || parameter->group == GROUP_KEYS ||
	    value_parse(parameter, text, bytes, error) == GAUGE_BAD_INPUT)
		return GAUGE_OK;
	if (parameter->type.kind == VALUE_HEX) {
		if (number < 10 || strcasecmp(name, parameter->id) == 0)
			return GAUGE_OK;
		return FAIL(error, GAUGE_BAD_INPUT, "ambiguous",
			    "%.80s: %.20s may be hex, as bqStudio shows it, or decimal; write "
			    "0x%.20s for hex, or name it %s for decimal",
			    name, text, text, parameter->id);
	}
	if (!parameter->factory ||
	    !interpret_as_bqstudio_value(parameter, number, &stored, &suffix))
		return GAUGE_OK;

	const double usual = value_decode_number(parameter->type, parameter->factory);

	if (fabs(stored - usual) >= fabs(number - usual))
		return GAUGE_OK;
	if (value_from_number(parameter, number, bytes, error) == GAUGE_OK)
		value_format_text(parameter, bytes, shown);
	else
		snprintf(shown, sizeof(shown), "%.20s", text);
	return FAIL(error, GAUGE_BAD_INPUT, "ambiguous",
		    "%s: %.20s may be in %s, as bqStudio shows it, or the stored value %s; write "
		    "%.20s%s for the first, or name it %u/%u:%s for the second",
		    parameter->id, text, suffix, shown, text, suffix, parameter->subclass,
		    parameter->offset, value_type_format(parameter->type, type));
}
