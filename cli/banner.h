// SPDX-License-Identifier: MIT
/* Prints PASS, FAIL and ERROR in colour on a terminal, and PASS or FAIL in large letters. */
#ifndef CLI_BANNER_H
#define CLI_BANNER_H

#include <stdbool.h>
#include <stdio.h>

/* Prints a result's outcome, such as "pass", in capitals. Returns the printed width. */
int banner_print_outcome(FILE *stream, const char *outcome);

/* Prints PASS or FAIL in large letters, if stdout is a terminal. */
void banner_print_large_pass_or_fail(bool passed);

#endif
