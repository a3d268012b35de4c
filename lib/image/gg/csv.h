// SPDX-License-Identifier: MIT
/* Rows of cells as spreadsheets save them, and cells that are safe to open in one. */
#ifndef IMAGE_GG_CSV_H
#define IMAGE_GG_CSV_H

#include "base/buffer.h"

#define CSV_MAX_CELLS 32

struct csv_row {
	char *cells[CSV_MAX_CELLS]; /* without quotes or outer blanks */
	size_t count;               /* cells in the row, even beyond CSV_MAX_CELLS */
	size_t filled;              /* cells up to the last one that is not empty */
	size_t lines;               /* a quoted cell may span several */
	bool is_open;               /* the text ends inside quotes */
	bool has_line_end;
};

/* The comma, semicolon or tab that separates this line's cells. */
char csv_separator(const char *line);
/* Splits a row in place and moves past it. */
void csv_read_row(char **text, char separator, struct csv_row *row);
/* Cuts blanks off both ends in place. */
char *csv_trim(char *text);

/*
 * Adds a cell, in quotes if needed, and after an apostrophe if a spreadsheet would take it for a
 * formula.
 */
void csv_add_text(struct buffer *out, const char *text);

#endif
