// SPDX-License-Identifier: MIT
/* Units such as "mV" and "0.1°C": an optional factor, then a symbol. */
#ifndef PARTS_UNIT_H
#define PARTS_UNIT_H

#include "parts/part.h"

/* Converts a number. False unless both units are known and measure the same quantity. */
bool unit_convert(double number, const char *from, const char *to, double *converted);
/*
 * Returns the everyday unit, such as "°C" for "0.1K". Returns NULL if `unit` is unknown or is
 * already an everyday unit.
 */
const char *unit_everyday_equivalent(const char *unit);
/* Splits "4.2 V" into a number and a suffix, which may be "". */
enum gauge_status quantity_split(const char *text, double *number, const char **suffix,
				 struct gauge_error *error);
/*
 * For CC Gain and CC Delta, returns the constant K such that TI's programs show K / stored value,
 * in mΩ. Returns 0 for other parameters.
 */
double sense_resistor_constant(const struct part_parameter *parameter);

double display_formula_apply(const struct display_formula *display, double stored);
double display_formula_apply_inverse(const struct display_formula *display, double shown);
/* Returns the number of decimals that TI's software shows. */
int display_decimals(const struct display_formula *display);
/*
 * True if an integer in this display format should be read as the raw stored value. That is the
 * case if the factor is not a power of ten, such as 0.0048, because a scaled value is then hardly
 * ever an integer.
 */
bool display_integer_means_stored(const struct display_formula *display);

#endif
