// SPDX-License-Identifier: MIT
/* Reads a log row by row, in constant memory. */
#ifndef BENCH_READ_H
#define BENCH_READ_H

#include "bench/row.h"
#include "config/options.h"

/* What a log says of itself, and what was wrong with it. */
struct log_source {
	const struct part *part;  /* NULL if neither the options nor the log name a known one */
	char title[160];          /* the first line above the column line */
	uint32_t cells_in_series; /* 0 unless the log says */
	size_t rows;              /* with readings */
	size_t skipped_rows, first_skipped_line;
	char first_skipped_cause[128];
	size_t restarts; /* times that the clock went back; later rows are moved to follow on */
};

typedef enum gauge_status (*row_visitor)(void *user, const struct log_row *row,
					 struct gauge_error *error);

/* Visits every row that has a time, in order, also those without readings. */
enum gauge_status log_read(const struct gauge_options *options, const char *path,
			   struct log_source *source, row_visitor visit, void *user,
			   struct gauge_error *error);

/* GAUGE_BAD_INPUT if output is the log itself, which may have taken days to make. */
enum gauge_status log_refuse_overwrite(const char *log, const char *output,
				       struct gauge_error *error);

#endif
