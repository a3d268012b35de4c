// SPDX-License-Identifier: MIT
/* Lists the differences between two sets of blocks. */
#ifndef IMAGE_DIFF_H
#define IMAGE_DIFF_H

#include "parts/block_set.h"

/* The JSON member names for the two compared block sets, such as "expected" and "found". */
struct diff_labels {
	const char *first, *second;
};

/*
 * Compares two block sets, and returns the number of differences. Only bits that are known in both
 * sets are compared. `part` and `list` may be NULL.
 *
 * Each difference is appended to `list` as an object with the members "name", "at", "unit",
 * "group", FIRST, SECOND and "text", where FIRST and SECOND are the two labels. "text" reads like
 * "FIRST 550 (55.0 °C), SECOND 500 (50.0 °C)".
 *
 * There is one entry for each differing parameter. Consecutive differing bytes outside any
 * parameter make one entry, in hex, named after their location. A bit that is unknown in one set is
 * shown with its value in the other. The values of secret keys are never included.
 */
size_t block_set_diff(const struct part *part, const struct block_set *first,
		      const struct block_set *second, struct diff_labels labels, cJSON *list);

/* Appends to the error's message the first difference in `list`, and the number of others. */
void diff_append_summary_to_error(const cJSON *list, struct gauge_error *error);

#endif
