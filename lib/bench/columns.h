// SPDX-License-Identifier: MIT
/* Finds a log's columns by their names, whichever program wrote them. */
#ifndef BENCH_COLUMNS_H
#define BENCH_COLUMNS_H

#include "bench/lines.h"
#include "bench/row.h"

/* Status words of TI's multi-cell gauges, which we read and never write. */
enum {
	COLUMN_IT_STATUS = COLUMN_COUNT,
	COLUMN_BATTERY_STATUS,
	READ_COLUMNS,
};

struct column_place {
	bool present;
	size_t cell;
	size_t rank;        /* of the name that matched: the lowest wins */
	double scale, zero; /* to our unit */
	bool has_unit;
};

struct log_layout {
	char separator;
	size_t cell_count; /* up to the last name */
	size_t width;      /* with any empty cells after that */
	struct column_place place[READ_COLUMNS];
};

/*
 * Tries the line as the column line, and returns how many of time, voltage and current it names.
 * With fewer than NEEDED_COLUMNS, it is not that line.
 */
#define NEEDED_COLUMNS 3
size_t columns_find(const char *line, struct log_layout *layout);

/* Keeps only the letters, in lower case, and the digits. */
void name_simplify(const char *name, char *simple, size_t capacity);

#endif
