// SPDX-License-Identifier: MIT
/*
 * Writes gaugectl's CSV log one whole row at a time. It creates a new file or appends to an
 * existing log.
 */
#ifndef BENCH_WRITE_H
#define BENCH_WRITE_H

#include "bench/read.h"

struct log_writer {
	const char *path;
	int fd;
	bool needs_heading;
	struct log_row last; /* the last row in the file; its time is NAN if there is none */
	/* The elapsed time and the Unix time of the first row that this process writes. */
	double first_elapsed_s, first_date_s;
	uint64_t first_at;  /* sampler_now_us() time at which this process read its first row */
	uint64_t synced_at; /* system clock time of the last fdatasync() */
	size_t rows;        /* number of rows that this process has written */
};

/*
 * Opens and locks the log, and calls visit (which may be NULL) for each existing row. Call
 * log_writer_close() even after a failure.
 */
enum gauge_status log_writer_open(struct log_writer *writer, const struct gauge_options *options,
				  const char *path, row_visitor visit, void *user,
				  struct gauge_error *error);
/*
 * Fails with GAUGE_REFUSED, "other-pack", if the row's gauge model or serial number differs from
 * that in the log's last row.
 */
enum gauge_status log_writer_check_same_pack(const struct log_writer *writer,
					     const struct log_row *row, struct gauge_error *error);
/*
 * Sets the row's date and elapsed time, and appends the row to the log. `read_at` is the
 * sampler_now_us() time at which the row was read.
 */
enum gauge_status log_writer_stamp_and_append_row(struct log_writer *writer, struct log_row *row,
						  uint64_t read_at, struct gauge_error *error);
void log_writer_close(struct log_writer *writer);

#endif
