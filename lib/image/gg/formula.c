// SPDX-License-Identifier: MIT
/*
 * Evaluates the formulas in the Read Formula and Write Formula columns of a .gg.csv export. They
 * convert a stored value to the displayed value, and back.
 */
#include "image/gg/formula.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define MAX_DIGITS 60

static long read_exponent(const char **text)
{
	const char *digits = *text + 1;
	char *end;

	if (tolower((uint8_t) * *text) != 'e')
		return 0;
	digits += *digits == '+' || *digits == '-';
	if (!isdigit((uint8_t)*digits) || strspn(digits, DIGITS) > 3)
		return 0;

	const long exponent = strtol(*text + 1, &end, 10);

	*text = end;
	return exponent;
}

bool decimal_parse_and_advance(const char **text, double *value, int *decimals)
{
	const char *at = *text;
	const size_t whole = strspn(at, DIGITS);
	const bool has_point = at[whole] == '.' || at[whole] == ',';
	const char *after = at + whole + has_point;
	const size_t fraction = strspn(after, DIGITS);
	char plain[MAX_DIGITS + 32];

	if (whole + fraction == 0 || whole + fraction > MAX_DIGITS)
		return false;
	*text = after + fraction;

	const long exponent = read_exponent(text) - (long)fraction;

	/*
	 * Rewrite 1.25 as 125e-2 before calling strtod(), because the decimal point that strtod()
	 * accepts depends on the locale.
	 */
	snprintf(plain, sizeof(plain), "%.*s%.*se%ld", (int)whole, at, (int)fraction, after,
		 exponent);
	*value = strtod(plain, NULL);
	if (decimals)
		*decimals = exponent < 0 ? (int)-exponent : 0;
	return isfinite(*value);
}

struct formula_evaluator {
	const char *at;
	double x;
	int depth;
	bool failed;
};

static double evaluate_sum(struct formula_evaluator *evaluation);

static bool accept_character(struct formula_evaluator *evaluation, char wanted)
{
	evaluation->at += strspn(evaluation->at, " \t");
	if (tolower((uint8_t)*evaluation->at) != wanted)
		return false;
	evaluation->at++;
	return true;
}

static double evaluate_factor(struct formula_evaluator *evaluation)
{
	double value = 0;

	if (accept_character(evaluation, '-'))
		return -evaluate_factor(evaluation);
	if (accept_character(evaluation, '+'))
		return evaluate_factor(evaluation);
	if (accept_character(evaluation, 'x'))
		return evaluation->x;
	if (!accept_character(evaluation, '(')) {
		if (!decimal_parse_and_advance(&evaluation->at, &value, NULL))
			evaluation->failed = true;
		return value;
	}
	if (++evaluation->depth <= FORMULA_DEPTH_LIMIT)
		value = evaluate_sum(evaluation);
	if (evaluation->depth > FORMULA_DEPTH_LIMIT || !accept_character(evaluation, ')'))
		evaluation->failed = true;
	evaluation->depth--;
	return value;
}

static double evaluate_product(struct formula_evaluator *evaluation)
{
	double value = evaluate_factor(evaluation);

	while (!evaluation->failed) {
		if (accept_character(evaluation, '*')) {
			value *= evaluate_factor(evaluation);
		} else if (accept_character(evaluation, '/')) {
			const double divisor = evaluate_factor(evaluation);

			value = divisor != 0 ? value / divisor : NAN;
		} else {
			break;
		}
	}
	return value;
}

static double evaluate_sum(struct formula_evaluator *evaluation)
{
	double value = evaluate_product(evaluation);

	while (!evaluation->failed) {
		if (accept_character(evaluation, '+'))
			value += evaluate_product(evaluation);
		else if (accept_character(evaluation, '-'))
			value -= evaluate_product(evaluation);
		else
			break;
	}
	return value;
}

enum gauge_status formula_evaluate(const char *formula, double x, double *result,
				   struct gauge_error *error)
{
	struct formula_evaluator evaluation = { .at = *formula ? formula : "x", .x = x };

	if (strnlen(formula, FORMULA_MAX_SIZE + 1) > FORMULA_MAX_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "a formula is over the limit of %d characters", FORMULA_MAX_SIZE);
	*result = evaluate_sum(&evaluation);
	if (evaluation.failed || !accept_character(&evaluation, '\0'))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "cannot work out the formula '%s': it may hold numbers, x, + - * / and "
			    "up to %d levels of brackets",
			    formula, FORMULA_DEPTH_LIMIT);
	if (!isfinite(*result))
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "the formula '%s' divides by zero, or overflows, with this value",
			    formula);
	return GAUGE_OK;
}
