// SPDX-License-Identifier: MIT
/* Reads a text file of any length line by line, and splits each line into CSV fields. */
#ifndef BENCH_LINES_H
#define BENCH_LINES_H

#include <stdio.h>

#include "base/error.h"

#define LINE_SIZE_LIMIT 16384
#define CELL_LIMIT 512

struct line_reader {
	const char *path;
	FILE *file;
	/* The bytes per code unit (1, 2 or 4), and the index of a unit's least significant byte. */
	size_t unit_size, low_byte;
	uint8_t chunk[65536];
	size_t chunk_size, chunk_at;
	bool after_cr;
	size_t number; /* line number of the line now in `text` */
	char text[LINE_SIZE_LIMIT + 1];
	bool has_line_end;
};

struct log_line_fields {
	char *text[CELL_LIMIT]; /* without quotes or outer blanks */
	size_t count;
};

enum gauge_status lines_open(struct line_reader *lines, const char *path,
			     struct gauge_error *error);
/*
 * Reads the next line into lines->text. In a UTF-16 or UTF-32 file, characters outside ASCII become
 * '?'.
 */
enum gauge_status lines_read_next(struct line_reader *lines, bool *found,
				  struct gauge_error *error);
void lines_close(struct line_reader *lines);

/*
 * Splits the line into CSV fields, in place. If the separator is ' ', consecutive blanks act as one
 * separator.
 */
void split_log_line_into_fields(char *line, char separator, struct log_line_fields *cells);

#endif
