// SPDX-License-Identifier: MIT
/* The distribution of one quantity. Start from { 0 }. */
#ifndef LEDGER_SPREAD_H
#define LEDGER_SPREAD_H

#include "base/json.h"

#define SPREAD_BINS 24

struct spread {
	double *values;
	size_t count, capacity;
};

/* False when out of memory. */
bool spread_add(struct spread *spread, double value);
/*
 * Sets count and, unless that is 0: min, median, p95, max, mean, stddev, and histogram, the counts
 * in bins of bin_width from min on.
 */
void spread_report(struct spread *spread, cJSON *object);
/*
 * After spread_report(), and for at least one value: sets a histogram for drawing, as from,
 * bin_width and histogram. Far outliers would squeeze all other values into one bin, so they are
 * only counted, in below and above.
 */
void spread_report_plot(const struct spread *sorted, cJSON *object);
void spread_free(struct spread *spread);

#endif
