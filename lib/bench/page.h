// SPDX-License-Identifier: MIT
/* Renders a log of any length as one HTML file without scripts. */
#ifndef BENCH_PAGE_H
#define BENCH_PAGE_H

#include "bench/findings.h"

#define PLOT_BUCKETS 1024

/* The lowest and highest value of each column in one span of time; NAN if it had no value. */
struct plot_time_slice {
	double min[NUMBER_COLUMNS], max[NUMBER_COLUMNS];
};

/*
 * The data for the charts, divided into equal slices of time (buckets). When the log no longer
 * fits, neighbouring buckets are merged in pairs. Initialise the struct to zero.
 */
struct log_plot {
	struct plot_time_slice buckets[PLOT_BUCKETS];
	size_t count;
	double start_s, end_s, bucket_s;
};

/* Adds a row to the plot. This is a row_visitor: `user` points to the struct log_plot. */
enum gauge_status plot_add_row(void *user, const struct log_row *row, struct gauge_error *error);

void page_render_log_report_html(const char *log_path, const struct log_summary *summary,
				 const struct log_diagnosis *diagnosis, const struct log_plot *plot,
				 struct buffer *page);

#endif
