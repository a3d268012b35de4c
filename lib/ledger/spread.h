// SPDX-License-Identifier: MIT
/* Collects the values of one quantity, and reports their distribution. */
#ifndef LEDGER_SPREAD_H
#define LEDGER_SPREAD_H

#include "base/json.h"

#define SPREAD_BINS 24

struct value_distribution {
	double *values;
	size_t count, capacity;
};

/*
 * Adds a value to the distribution, which must be { 0 } before the first call. Returns false when
 * out of memory.
 */
bool distribution_add_value(struct value_distribution *spread, double value);
/*
 * Sorts the values and sets "count" in the object. If there are any, also sets min, median, p95,
 * max, mean, stddev, bin_width and histogram. The histogram's first bin starts at min.
 */
void distribution_report_statistics(struct value_distribution *spread, cJSON *object);
/*
 * Adds to `object` a histogram for drawing, as "from" (the start of the first bin), "bin_width" and
 * "histogram". Far outliers are left out, and counted in "below" and "above". There must be at
 * least one value. Call distribution_report_statistics() first, because it sorts the values.
 */
void distribution_report_trimmed_histogram(const struct value_distribution *sorted, cJSON *object);
void distribution_free(struct value_distribution *spread);

#endif
