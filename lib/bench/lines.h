// SPDX-License-Identifier: MIT
/* A text file of any length, read line by line and split into cells. */
#ifndef BENCH_LINES_H
#define BENCH_LINES_H

#include <stdio.h>

#include "base/error.h"

#define LINE_SIZE_LIMIT 16384
#define CELL_LIMIT 512

struct lines {
	const char *path;
	FILE *file;
	size_t unit_size, low_byte; /* of a code unit: 1 byte, or 2 or 4 in UTF-16 and UTF-32 */
	uint8_t chunk[65536];
	size_t chunk_size, chunk_at;
	bool after_cr;
	size_t number; /* of the line in text */
	char text[LINE_SIZE_LIMIT + 1];
	bool has_line_end;
};

struct cells {
	char *text[CELL_LIMIT]; /* without quotes or outer blanks */
	size_t count;
};

enum gauge_status lines_open(struct lines *lines, const char *path, struct gauge_error *error);
/* Reads the next line into lines->text. Wide characters outside ASCII become '?'. */
enum gauge_status lines_next(struct lines *lines, bool *found, struct gauge_error *error);
void lines_close(struct lines *lines);

/* Splits in place. With ' ' as the separator, any run of blanks parts two cells. */
void cells_split(char *line, char separator, struct cells *cells);

#endif
