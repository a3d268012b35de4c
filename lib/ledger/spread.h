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
void spread_free(struct spread *spread);

#endif
