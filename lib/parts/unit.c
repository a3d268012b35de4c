// SPDX-License-Identifier: MIT
/* Converts between units, and between stored values and those that TI's software shows. */
#include "parts/unit.h"

#include <math.h>
#include <string.h>
#include <strings.h>

#include "parts/decimal.h"
#include "parts/value.h"

enum unit_dimension {
	VOLTAGE,
	CURRENT,
	CHARGE,
	POWER,
	ENERGY,
	RESISTANCE,
	TEMPERATURE,
	TIME,
	SHARE,
};

struct unit_definition {
	const char *symbol;
	enum unit_dimension dimension;
	/*
	 * To convert a value x in this unit to the base unit, compute x * scale + zero. The base
	 * unit is the first entry of units[] that has the same dimension.
	 */
	double scale, zero;
};

/* The known units. Their letter case is ignored, so "MV" means millivolts. */
static const struct unit_definition units[] = {
	{ "mV", VOLTAGE, 1, 0 },
	{ "V", VOLTAGE, 1000, 0 },
	{ "mA", CURRENT, 1, 0 },
	{ "A", CURRENT, 1000, 0 },
	{ "mAh", CHARGE, 1, 0 },
	{ "Ah", CHARGE, 1000, 0 },
	{ "mW", POWER, 1, 0 },
	{ "cW", POWER, 10, 0 },
	{ "W", POWER, 1000, 0 },
	{ "mWh", ENERGY, 1, 0 },
	{ "cWh", ENERGY, 10, 0 },
	{ "Wh", ENERGY, 1000, 0 },
	{ "mΩ", RESISTANCE, 1, 0 },
	{ "mOhm", RESISTANCE, 1, 0 },
	{ "Ω", RESISTANCE, 1000, 0 },
	{ "Ohm", RESISTANCE, 1000, 0 },
	/* U+2126 is the ohm sign, which looks like the Greek omega used above */
	{ "m\u2126", RESISTANCE, 1, 0 },
	{ "\u2126", RESISTANCE, 1000, 0 },
	{ "Ω/1024", RESISTANCE, 1000.0 / 1024, 0 },
	{ "Ohm/1024", RESISTANCE, 1000.0 / 1024, 0 },
	{ "°C", TEMPERATURE, 1, 0 },
	{ "C", TEMPERATURE, 1, 0 },
	{ "℃", TEMPERATURE, 1, 0 },
	/* U+00BA is the ordinal sign, which users may type for a degree sign */
	{ "\u00baC", TEMPERATURE, 1, 0 },
	{ "° C", TEMPERATURE, 1, 0 },
	{ "degC", TEMPERATURE, 1, 0 },
	{ "K", TEMPERATURE, 1, -273.15 },
	{ "s", TIME, 1, 0 },
	{ "ms", TIME, 0.001, 0 },
	{ "min", TIME, 60, 0 },
	{ "h", TIME, 3600, 0 },
	{ "%", SHARE, 1, 0 },
};

static bool parse_unit_with_multiplier(const char *text, struct unit_definition *unit)
{
	double factor = 1;
	const char *symbol = decimal_or_hex_scan(text, &factor);

	symbol = symbol ? symbol + strspn(symbol, " ") : text;
	for (size_t i = 0; i < COUNT(units); i++) {
		if (strcasecmp(symbol, units[i].symbol) == 0) {
			*unit = units[i];
			unit->scale *= factor;
			return isnormal(unit->scale);
		}
	}
	return false;
}

bool unit_convert(double number, const char *from, const char *to, double *converted)
{
	struct unit_definition source, target;

	if (!parse_unit_with_multiplier(from, &source) ||
	    !parse_unit_with_multiplier(to, &target) || source.dimension != target.dimension)
		return false;
	/* Without the rounding, 4.35 V would be 4349.999999999999 mV. */
	*converted = (number * source.scale + source.zero - target.zero) / target.scale;
	*converted = round(*converted * 1e9) / 1e9;
	return true;
}

const char *unit_everyday_equivalent(const char *unit)
{
	struct unit_definition found;
	double factor;

	if (!parse_unit_with_multiplier(unit, &found) ||
	    (!decimal_or_hex_scan(unit, &factor) && found.scale >= 1))
		return NULL;
	for (size_t i = 0;; i++)
		if (units[i].dimension == found.dimension)
			return units[i].symbol;
}

enum gauge_status quantity_split(const char *text, double *number, const char **suffix,
				 struct gauge_error *error)
{
	const char *rest = decimal_or_hex_scan(text, number);

	if (rest)
		rest += strspn(rest, " ");
	if (!rest || strspn(rest, "0123456789+-.,") > 0)
		return FAIL(error, GAUGE_BAD_INPUT, "value", "'%.80s' is not a number%s", text,
			    rest && *rest == ',' ? "; write a decimal point, and no commas" : "");
	*suffix = rest;
	return GAUGE_OK;
}

enum gauge_status quantity_parse(const char *text, const char *unit, double *value,
				 struct gauge_error *error)
{
	const char *suffix;
	double number;

	TRY(quantity_split(text, &number, &suffix, error));
	if (*suffix && !*unit)
		return FAIL(error, GAUGE_BAD_INPUT, "value", "'%.80s' must be a bare number", text);
	if (*suffix && strcmp(suffix, unit) != 0 && !unit_convert(number, suffix, unit, &number))
		return FAIL(error, GAUGE_BAD_INPUT, "value", "'%.80s' cannot be converted to %s",
			    text, unit);
	if (!isfinite(number))
		return FAIL(error, GAUGE_BAD_INPUT, "value", "'%.80s' is too large", text);
	*value = number;
	return GAUGE_OK;
}

double sense_resistor_constant(const struct part_parameter *parameter)
{
	if (parameter->type.kind != VALUE_FLOAT || parameter->display_count == 0)
		return 0;
	return parameter->displays[0].constant;
}

double display_formula_apply(const struct display_formula *display, double stored)
{
	return display->constant > 0 ? display->constant / stored : stored * display->factor;
}

double display_formula_apply_inverse(const struct display_formula *display, double shown)
{
	if (display->constant > 0)
		return shown != 0 ? display->constant / shown : INFINITY;
	return shown / display->factor;
}

int display_formula_decimal_places(const struct display_formula *display)
{
	int decimals = 0;

	if (display->constant > 0)
		return 3;
	for (double step = display->factor; decimals < 8 && fabs(step - round(step)) > step * 1e-6;
	     decimals++)
		step = display->factor * pow(10, decimals + 1);
	return decimals;
}

bool display_formula_takes_integer_as_raw(const struct display_formula *display)
{
	return display->factor > 0 && fabs(remainder(log10(display->factor), 1)) > 1e-9;
}
