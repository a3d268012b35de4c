// SPDX-License-Identifier: MIT
/* Finds a log's columns by their names, whichever program wrote them. */
#ifndef BENCH_COLUMNS_H
#define BENCH_COLUMNS_H

#include "bench/lines.h"
#include "bench/row.h"

/*
 * Extra columns for the status words of TI's multi-cell gauges. They are read from other programs'
 * logs, and never written to gaugectl's.
 */
enum {
	COLUMN_IT_STATUS = COLUMN_COUNT,
	COLUMN_BATTERY_STATUS,
	READ_COLUMNS,
};

struct column_match {
	bool present;
	size_t cell;
	size_t rank;        /* preference of the name that matched; the lowest wins */
	double scale, zero; /* value in gaugectl's unit = logged number * scale + zero */
	bool has_unit;
};

struct log_layout {
	char separator;
	size_t cell_count; /* number of header fields, up to the last one that has a name */
	size_t width;      /* number of header fields, including empty ones at the end */
	struct column_match place[READ_COLUMNS];
};

/*
 * Parses the line as a line of column names, and returns how many of time, voltage and current it
 * names. A result below NEEDED_COLUMNS means that the line does not hold the column names.
 */
#define NEEDED_COLUMNS 3
size_t columns_match_heading_line(const char *line, struct log_layout *layout);

/* Copies only the letters and digits of name to simple, with the letters in lower case. */
void column_name_to_lower_alnum(const char *name, char *simple, size_t capacity);

#endif
