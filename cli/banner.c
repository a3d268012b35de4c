#include "banner.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define ROWS 5
#define WIDTH 40

static const char *const letters[][ROWS] = {
	{ "######   ####   ######  ##    ", "##      ##  ##    ##    ##    ",
	  "#####   ######    ##    ##    ", "##      ##  ##    ##    ##    ",
	  "##      ##  ##  ######  ######" },
	{ "#####    ####    #####   #####", "##  ##  ##  ##  ##      ##    ",
	  "#####   ######   ####    #### ", "##      ##  ##      ##      ##",
	  "##      ##  ##  #####   ##### " },
};

void banner_print(bool passed, bool large)
{
	const bool on_terminal = isatty(STDOUT_FILENO);
	const bool coloured = on_terminal && !getenv("NO_COLOR");
	const char *on = !coloured ? "" : passed ? "\033[1;30;42m" : "\033[1;97;41m";
	const char *off = coloured ? "\033[0m" : "";

	for (int row = -1; large && on_terminal && row <= ROWS; row++)
		printf("%s     %-*s%s\n", on, WIDTH - 5,
		       row >= 0 && row < ROWS ? letters[passed][row] : "", off);
	printf("%s%s%s%s\n", on, passed ? "PASS" : "FAIL", off, on_terminal && !passed ? "\a" : "");
}
