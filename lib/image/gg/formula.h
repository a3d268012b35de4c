// SPDX-License-Identifier: MIT
/* The arithmetic by which TI's software turns a stored value into a displayed one, and back. */
#ifndef IMAGE_GG_FORMULA_H
#define IMAGE_GG_FORMULA_H

#include "base/error.h"

#define FORMULA_MAX_SIZE 200
#define FORMULA_DEPTH_LIMIT 64

/*
 * Evaluates a formula made of numbers, the variable x, + - * / and brackets. An empty formula
 * returns x unchanged. Fails if the result is infinite or NaN.
 */
enum gauge_status formula_evaluate(const char *formula, double x, double *result,
				   struct gauge_error *error);

/*
 * Reads an unsigned number and moves *text past it. The number may have a decimal point or comma
 * and an exponent; the locale is ignored. If `decimals` is not NULL, it receives the number of
 * decimal places.
 */
bool decimal_parse_and_advance(const char **text, double *value, int *decimals);

#endif
