// SPDX-License-Identifier: MIT
/*
 * Parses and converts units. A unit is written as an optional factor followed by a symbol, such as
 * "mV" or "0.1°C".
 */
#ifndef PARTS_UNIT_H
#define PARTS_UNIT_H

#include "parts/part.h"

/*
 * Converts a number from the unit `from` to the unit `to`. Returns false if either unit is unknown,
 * or if they measure different quantities.
 */
bool unit_convert(double number, const char *from, const char *to, double *converted);
/*
 * Returns the unit in which to show a value to people, such as "°C" for a value stored in "0.1K".
 * Returns NULL if `unit` is unknown or is already suitable.
 */
const char *unit_everyday_equivalent(const char *unit);
/* Splits "4.2 V" into a number and a suffix, which may be "". */
enum gauge_status quantity_split(const char *text, double *number, const char **suffix,
				 struct gauge_error *error);
/*
 * TI's programs show CC Gain and CC Delta as a sense resistance in mΩ, computed as a constant
 * divided by the stored value. Returns that constant, or 0 for any other parameter.
 */
double sense_resistor_constant(const struct part_parameter *parameter);

double display_formula_apply(const struct display_formula *display, double stored);
double display_formula_apply_inverse(const struct display_formula *display, double shown);
/*
 * Returns the number of decimal places that TI's software shows for a value with this display
 * formula.
 */
int display_formula_decimal_places(const struct display_formula *display);
/*
 * True if an integer given for a parameter with this display formula should be taken as the raw
 * stored value, not the displayed one. That is the case for a factor like 0.0048, which is not a
 * power of ten, because the displayed value is then hardly ever an integer.
 */
bool display_formula_takes_integer_as_raw(const struct display_formula *display);

#endif
