// SPDX-License-Identifier: MIT
/*
 * Reads CSV rows as spreadsheets save them, and writes cells that a spreadsheet will not run as
 * formulas.
 */
#ifndef IMAGE_GG_CSV_H
#define IMAGE_GG_CSV_H

#include "base/buffer.h"

#define CSV_MAX_CELLS 32

struct csv_row {
	char *cells[CSV_MAX_CELLS]; /* without quotes or outer blanks */
	size_t count;               /* cells in the row, even beyond CSV_MAX_CELLS */
	size_t filled;              /* the number of cells up to the last non-empty one */
	size_t lines;               /* lines of text used: a quoted cell may span several */
	bool is_open;               /* true if the text ended before a closing quote */
	bool has_line_end;
};

/* Guesses which character separates the cells of this line: comma, semicolon or tab. */
char csv_guess_separator(const char *line);
/* Splits the row at *text into cells, modifying the text, and moves *text to the next row. */
void csv_read_row(char **text, char separator, struct csv_row *row);
/* Removes the blanks at both ends of the text, in place. Returns the new start. */
char *csv_trim(char *text);

/*
 * Appends the text as one CSV cell, in quotes if needed. If a spreadsheet would treat the text as a
 * formula, an apostrophe is put before it.
 */
void csv_add_text(struct buffer *out, const char *text);

#endif
