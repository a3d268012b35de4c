// SPDX-License-Identifier: MIT
/* Reads the number in a log's cell, and tells how it was written. */
#ifndef BENCH_NUMBER_H
#define BENCH_NUMBER_H

enum number_form {
	NUMBER_NONE,         /* no number: empty, or a word such as NaN or ERROR */
	NUMBER_WHOLE,        /* 1200 */
	NUMBER_DECIMAL,      /* 1.2 or 1,2 */
	NUMBER_MAY_BE_GROUP, /* 1.200 or 1,200, read as 1.2; the mark may separate thousands */
	NUMBER_NOT_PLAIN,    /* (1200), 1 200, 1.200.000, or 0.00E+00 for the hex word 00E0 */
	NUMBER_FORMS,
};

/* Both return NAN for NUMBER_NONE and NUMBER_NOT_PLAIN. The text is left as it was. */
double number_read_decimal(char *text, enum number_form *form);
/* Also NAN for a word of all ones, which is what a bus with no gauge reads as. */
double number_read_hex(const char *text, enum number_form *form);

#endif
