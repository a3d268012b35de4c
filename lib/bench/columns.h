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
	/*
	 * position of the matched name in the list of known names; if several fields match, the
	 * lowest rank wins
	 */
	size_t rank;
	double scale, zero; /* value in gaugectl's unit = logged number * scale + zero */
	bool has_unit;
};

struct log_column_layout {
	char separator;
	size_t cell_count; /* number of header fields, up to the last one that has a name */
	size_t width;      /* number of header fields, including empty ones at the end */
	struct column_match place[READ_COLUMNS];
};

/*
 * Tries to read `line` as the log's header, and stores the position of each known column in
 * `layout`. Returns how many of the time, voltage and current columns it found. A line with fewer
 * than NEEDED_COLUMNS is not the header.
 */
#define NEEDED_COLUMNS 3
size_t columns_match_heading_line(const char *line, struct log_column_layout *layout);

/* Copies only the letters and digits of `name` into `simple`, with the letters in lower case. */
void column_name_to_lower_alnum(const char *name, char *simple, size_t capacity);

#endif
