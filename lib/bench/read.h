// SPDX-License-Identifier: MIT
/* Reads a log row by row, in constant memory. */
#ifndef BENCH_READ_H
#define BENCH_READ_H

#include "bench/row.h"
#include "config/options.h"

/* The details found in a log's heading, and counts of its good and bad rows. */
struct log_file_info {
	/* the gauge model; NULL if neither the options nor the log specify a known model */
	const struct part *part;
	char title[160];          /* the first non-empty line above the column names */
	uint32_t cells_in_series; /* 0 if the log does not give this number */
	size_t rows;              /* number of rows that have readings */
	size_t skipped_rows, first_skipped_line;
	char first_skipped_cause[128];
	/* number of times that the timestamps jumped backwards, as when a logger restarts */
	size_t restarts;
};

typedef enum gauge_status (*row_visitor)(void *user, const struct log_row *row,
					 struct gauge_error *error);

/*
 * Calls `visit`, in order, for every row that has a timestamp, even if the row has no voltage or
 * current.
 */
enum gauge_status log_read_each_row(const struct gauge_options *options, const char *path,
				    struct log_file_info *source, row_visitor visit, void *user,
				    struct gauge_error *error);

/*
 * Fails with GAUGE_BAD_INPUT if `output` is the same file as `log`. This prevents overwriting a log
 * that may have taken days to record.
 */
enum gauge_status log_fail_if_output_is_the_log(const char *log, const char *output,
						struct gauge_error *error);

#endif
