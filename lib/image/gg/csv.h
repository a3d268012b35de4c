// SPDX-License-Identifier: MIT
/*
 * Reads CSV rows as spreadsheets save them, and writes fields that a spreadsheet will not evaluate
 * as formulas.
 */
#ifndef IMAGE_GG_CSV_H
#define IMAGE_GG_CSV_H

#include "base/buffer.h"

#define CSV_MAX_CELLS 32

struct csv_row {
	/* the text of each field, without its quotes or surrounding blanks */
	char *cells[CSV_MAX_CELLS];
	/* number of fields in the row, including any beyond CSV_MAX_CELLS */
	size_t count;
	size_t filled; /* number of fields in the row, not counting empty fields at its end */
	/* number of text lines in the row; a quoted field may span several */
	size_t lines;
	/* true if the input ended inside a quoted field, so that the closing quote is missing */
	bool is_open;
	bool has_line_end;
};

/* Guesses which character separates the CSV fields of this line: comma, semicolon or tab. */
char csv_guess_separator(const char *line);
/* Splits the CSV row at *text into fields, modifying the text, and moves *text to the next row. */
void csv_read_row(char **text, char separator, struct csv_row *row);
/* Removes the blanks at both ends of the text, in place. Returns the new start. */
char *csv_trim(char *text);

/*
 * Appends the text as one CSV field, in quotes if needed. If a spreadsheet would treat the text as
 * a formula, an apostrophe is put before it.
 */
void csv_append_escaped_cell(struct buffer *out, const char *text);

#endif
