// SPDX-License-Identifier: MIT
/* Parses the number in one field of a CSV log, and classifies its notation. */
#ifndef BENCH_NUMBER_H
#define BENCH_NUMBER_H

enum number_text_form {
	NUMBER_NONE,      /* no number: empty, or a word such as NaN or ERROR */
	NUMBER_WHOLE,     /* 1200 */
	NUMBER_DECIMAL,   /* 1.2 or 1,2 */
	NUMBER_AMBIGUOUS, /* 1.200 or 1,200: read as 1.2, but it could also mean 1200 */
	/*
	 * an unsupported notation: (1200), 1 200, 1.200.000, or hex 00E0 that a spreadsheet turned
	 * into 0.00E+00
	 */
	NUMBER_NOT_PLAIN,
	NUMBER_FORMS,
};

/*
 * Parses a decimal number, and sets *form to its notation. Returns NAN if that is NUMBER_NONE or
 * NUMBER_NOT_PLAIN. `text` is modified during the call, and then restored.
 */
double number_read_decimal(char *text, enum number_text_form *form);
/*
 * Parses a 16-bit hex register value. Returns NAN if the text is not one. Also returns NAN for
 * 0xFFFF, because a read gives that value when no gauge answers.
 */
double number_read_hex_register(const char *text, enum number_text_form *form);

#endif
