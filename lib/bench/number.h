// SPDX-License-Identifier: MIT
/* Parses the number in one field of a CSV log, and classifies its notation. */
#ifndef BENCH_NUMBER_H
#define BENCH_NUMBER_H

enum number_form {
	NUMBER_NONE,      /* no number: empty, or a word such as NaN or ERROR */
	NUMBER_WHOLE,     /* 1200 */
	NUMBER_DECIMAL,   /* 1.2 or 1,2 */
	NUMBER_AMBIGUOUS, /* 1.200 or 1,200, read as 1.2; the mark may separate thousands */
	NUMBER_NOT_PLAIN, /* (1200), 1 200, 1.200.000, or 0.00E+00 for the hex word 00E0 */
	NUMBER_FORMS,
};

/*
 * Parses a decimal number. Returns NAN if *form is NUMBER_NONE or NUMBER_NOT_PLAIN. The text is
 * changed during the call, and then restored.
 */
double number_read_decimal(char *text, enum number_form *form);
/*
 * Parses a 16-bit hex number. Returns NAN if the text is not one, and for 0xFFFF, which is what a
 * bus without a gauge returns.
 */
double number_read_hex(const char *text, enum number_form *form);

#endif
