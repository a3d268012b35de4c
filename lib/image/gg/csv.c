// SPDX-License-Identifier: MIT
/*
 * Splits CSV rows as spreadsheets save them, and writes fields that a spreadsheet will not evaluate
 * as formulas.
 */
#include "image/gg/csv.h"

#include <string.h>

char csv_guess_separator(const char *line)
{
	size_t semicolons = 0, tabs = 0, commas = 0;
	bool quoted = false;

	for (const char *at = line; *at && *at != '\n'; at++) {
		if (*at == '"')
			quoted = !quoted;
		else if (!quoted && *at == ';')
			semicolons++;
		else if (!quoted && *at == '\t')
			tabs++;
		else if (!quoted && *at == ',')
			commas++;
	}
	/*
	 * Prefer semicolons and tabs as the separator, because commas also occur inside fields: in
	 * decimal numbers such as 3,7 and in comments.
	 */
	if (semicolons >= 3 || semicolons > commas)
		return ';';
	if (tabs > commas)
		return '\t';
	return ',';
}

char *csv_trim(char *text)
{
	char *end = text + strlen(text);

	text += strspn(text, " \t");
	while (end > text && (end[-1] == ' ' || end[-1] == '\t'))
		end--;
	*end = '\0';
	return text;
}

/*
 * Unquotes one CSV field in place, moves *text past the field, and returns the character that ended
 * it.
 */
static char read_csv_field(char **text, char separator, struct csv_row *row)
{
	char *out = *text, *in = *text + strspn(*text, separator == '\t' ? " " : " \t");

	row->is_open = *in == '"';
	for (in += row->is_open; *in && (row->is_open || (*in != separator && *in != '\n')); in++) {
		if (row->is_open && *in == '"' && in[1] != '"') {
			row->is_open = false;
			continue;
		}
		in += row->is_open && *in == '"';
		row->lines += *in == '\n';
		*out++ = *in;
	}

	const char end = *in;

	*out = '\0';
	*text = end ? in + 1 : in;
	return end;
}

void csv_read_row(char **text, char separator, struct csv_row *row)
{
	char end;

	row->count = row->filled = 0;
	row->lines = 1;
	do {
		char *cell = *text;

		end = read_csv_field(text, separator, row);
		cell = csv_trim(cell);
		if (row->count < CSV_MAX_CELLS)
			row->cells[row->count] = cell;
		row->count++;
		if (*cell)
			row->filled = row->count;
	} while (end == separator);
	row->has_line_end = end == '\n';
}

void csv_append_escaped_cell(struct buffer *out, const char *text)
{
	const char first = text[strspn(text, " ")];
	const bool is_formula = first && strchr("=+-@\t\r\n", first);
	const bool quoted = text[strcspn(text, ",;\"\t\r\n")] != '\0';

	buffer_printf(out, "%s%s", quoted ? "\"" : "", is_formula ? "'" : "");
	for (const char *at = text; *at; at++)
		if (*at == '"')
			buffer_add(out, "\"\"", 2);
		else
			buffer_add(out, at, 1);
	buffer_printf(out, "%s", quoted ? "\"" : "");
}
