// SPDX-License-Identifier: MIT
/* Computes the quantiles, moments and histograms of a list of values. */
#include "ledger/spread.h"

#include <math.h>
#include <stdlib.h>

bool distribution_add_value(struct value_distribution *spread, double value)
{
	if (spread->count == spread->capacity) {
		const size_t capacity = spread->capacity * 2 + 64;
		double *values = reallocarray(spread->values, capacity, sizeof(*values));

		if (!values)
			return false;
		spread->values = values;
		spread->capacity = capacity;
	}
	spread->values[spread->count++] = value;
	return true;
}

static int compare_doubles(const void *a, const void *b)
{
	const double left = *(const double *)a, right = *(const double *)b;

	return (left > right) - (left < right);
}

/* Returns the quantile at `share` (0 to 1), interpolated as by a spreadsheet's PERCENTILE(). */
static double quantile(const struct value_distribution *sorted, double share)
{
	const double place = share * (double)(sorted->count - 1);
	const double below = sorted->values[(size_t)floor(place)];

	return below + (sorted->values[(size_t)ceil(place)] - below) * (place - floor(place));
}

static void report_mean_and_stddev(const struct value_distribution *spread, cJSON *object)
{
	double mean = 0, squares = 0;

	/* Use Welford's method, which stays accurate when large values differ only slightly. */
	for (size_t i = 0; i < spread->count; i++) {
		const double step = spread->values[i] - mean;

		mean += step / (double)(i + 1);
		squares += step * (spread->values[i] - mean);
	}
	json_set_number(object, "mean", mean);
	json_set_number(object, "stddev",
			spread->count > 1 ? sqrt(squares / (double)(spread->count - 1)) : 0);
}

/*
 * Returns the width of a histogram bin. If all values are whole numbers, the width is rounded up to
 * a whole number. With a fractional width, some bins could contain no whole number and would show
 * as false gaps.
 */
static double choose_histogram_bin_width(const struct value_distribution *spread, double range)
{
	for (size_t i = 0; i < spread->count; i++)
		if (spread->values[i] != floor(spread->values[i]))
			return range / SPREAD_BINS;
	return range > 0 ? ceil((range + 1) / SPREAD_BINS) : 0;
}

static void report_histogram(const struct value_distribution *sorted, cJSON *object)
{
	const double min = sorted->values[0];
	const double width =
		choose_histogram_bin_width(sorted, sorted->values[sorted->count - 1] - min);
	double bins[SPREAD_BINS] = { 0 };
	int last = 0;

	for (size_t i = 0; i < sorted->count; i++) {
		last = width > 0 ? (int)fmin((sorted->values[i] - min) / width, SPREAD_BINS - 1)
				 : 0;
		bins[last]++;
	}
	json_set_number(object, "bin_width", width);
	json_set(object, "histogram", cJSON_CreateDoubleArray(bins, last + 1));
}

void distribution_report_statistics(struct value_distribution *spread, cJSON *object)
{
	json_set_number(object, "count", (double)spread->count);
	if (spread->count == 0)
		return;
	qsort(spread->values, spread->count, sizeof(*spread->values), compare_doubles);
	json_set_number(object, "min", spread->values[0]);
	json_set_number(object, "median", quantile(spread, 0.5));
	json_set_number(object, "p95", quantile(spread, 0.95));
	json_set_number(object, "max", spread->values[spread->count - 1]);
	report_mean_and_stddev(spread, object);
	report_histogram(spread, object);
}

void distribution_report_trimmed_histogram(const struct value_distribution *sorted, cJSON *object)
{
	/*
	 * Leave out far outliers. `low` and `high` enclose the middle 80 % of the values. A value
	 * is left out if it lies outside that range by more than twice the range's width.
	 */
	const double low = sorted->values[sorted->count / 10];
	const double high = sorted->values[sorted->count - 1 - sorted->count / 10];
	const double margin = high > low ? 2 * (high - low) : INFINITY;
	struct value_distribution drawn = *sorted;
	size_t below = 0;

	while (drawn.values[0] < low - margin) {
		drawn.values++;
		drawn.count--;
		below++;
	}
	while (drawn.values[drawn.count - 1] > high + margin)
		drawn.count--;
	json_set_number(object, "from", drawn.values[0]);
	json_set_number(object, "below", (double)below);
	json_set_number(object, "above", (double)(sorted->count - below - drawn.count));
	report_histogram(&drawn, object);
}

void distribution_free(struct value_distribution *spread)
{
	free(spread->values);
	*spread = (struct value_distribution){ 0 };
}
