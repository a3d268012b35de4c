// SPDX-License-Identifier: MIT
/* Writes our log, a whole row at a time, and continues one that is there. */
#ifndef BENCH_WRITE_H
#define BENCH_WRITE_H

#include "bench/read.h"

struct log_writer {
	const char *path;
	int fd;
	bool needs_heading;
	struct log_row last; /* the last row in the file; its time is NAN if there is none */
	double first_elapsed_s, first_date_s; /* of the first row that this run writes */
	uint64_t first_at;                    /* the bus's time for that row */
	uint64_t synced_at;                   /* on the machine's clock */
	size_t rows;                          /* written by this run */
};

/* Locks the file and visits the rows that it holds; visit may be NULL. Close it in any case. */
enum gauge_status log_writer_open(struct log_writer *writer, const struct gauge_options *options,
				  const char *path, row_visitor visit, void *user,
				  struct gauge_error *error);
/* GAUGE_REFUSED, "other-pack", if the row's part or serial is not that of the rows before it. */
enum gauge_status log_writer_check_pack(const struct log_writer *writer, const struct log_row *row,
					struct gauge_error *error);
/* Gives the row its times, from the bus's time at which it was read, and appends it. */
enum gauge_status log_writer_add(struct log_writer *writer, struct log_row *row, uint64_t read_at,
				 struct gauge_error *error);
void log_writer_close(struct log_writer *writer);

#endif
