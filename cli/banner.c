// SPDX-License-Identifier: MIT
/* Prints PASS, FAIL and ERROR in colour on a terminal, and PASS or FAIL in large letters. */
#include "banner.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define GREEN "\033[1;30;42m"
#define RED "\033[1;97;41m"
#define YELLOW "\033[1;30;43m"
#define PLAIN "\033[0m"

#define LARGE_ROWS 7

/* clang-format off */
static const char *const large_pass[LARGE_ROWS] = {
	"",
	"#####    ####    #####   #####",
	"##  ##  ##  ##  ##      ##",
	"#####   ######   ####    ####",
	"##      ##  ##      ##      ##",
	"##      ##  ##  #####   #####",
	"",
};
static const char *const large_fail[LARGE_ROWS] = {
	"",
	"######   ####   ######  ##",
	"##      ##  ##    ##    ##",
	"#####   ######    ##    ##",
	"##      ##  ##    ##    ##",
	"##      ##  ##  ######  ######",
	"",
};
/* clang-format on */

static void set_colour_if_enabled(FILE *stream, const char *colour)
{
	if (isatty(fileno(stream)) && !getenv("NO_COLOR"))
		fputs(colour, stream);
}

int banner_print_outcome(FILE *stream, const char *outcome)
{
	if (strcmp(outcome, "pass") == 0)
		set_colour_if_enabled(stream, GREEN);
	else if (strcmp(outcome, "fail") == 0)
		set_colour_if_enabled(stream, RED);
	else if (strcmp(outcome, "error") == 0)
		set_colour_if_enabled(stream, YELLOW);
	for (const char *letter = outcome; *letter; letter++)
		fputc(toupper((unsigned char)*letter), stream);
	set_colour_if_enabled(stream, PLAIN);
	return (int)strlen(outcome);
}

void banner_print_large_pass_or_fail(bool passed)
{
	if (!isatty(STDOUT_FILENO))
		return;
	for (size_t row = 0; row < LARGE_ROWS; row++) {
		set_colour_if_enabled(stdout, passed ? GREEN : RED);
		printf("     %-35s", passed ? large_pass[row] : large_fail[row]);
		set_colour_if_enabled(stdout, PLAIN);
		putchar('\n');
	}
}
