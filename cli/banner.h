// SPDX-License-Identifier: MIT
/* The words PASS, FAIL and ERROR: in colour on a terminal, and in large letters for an operator. */
#ifndef CLI_BANNER_H
#define CLI_BANNER_H

#include <stdbool.h>
#include <stdio.h>

/* Prints a result's outcome, such as "pass", in capitals. Returns the columns that it took. */
int banner_print_word(FILE *stream, const char *outcome);

/* Prints PASS or FAIL in large letters, if stdout is a terminal. */
void banner_print_large(bool passed);

#endif
