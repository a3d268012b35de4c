// SPDX-License-Identifier: MIT
/* Lists the differences between two sets of blocks. */
#ifndef IMAGE_DIFF_H
#define IMAGE_DIFF_H

#include "parts/block_set.h"

/* The JSON keys for the two sides, such as "expected" and "found". */
struct diff_labels {
	const char *first, *second;
};

/*
 * Compares the bits that both sides know, and returns the number of differences. Appends each to
 * the list, which may be NULL, as { "name", "at", "unit", "group", FIRST, SECOND, "text" }: one per
 * parameter, and one in hex per run of unnamed bytes, whose name is its location. Bits that one
 * side lacks are shown as the other side has them. "text" reads "FIRST 550 (55.0 °C), SECOND 500
 * (50.0 °C)". Keys are named, but their values are never given. part may be NULL.
 */
size_t block_set_diff(const struct part *part, const struct block_set *first,
		      const struct block_set *second, struct diff_labels labels, cJSON *list);

/* Appends the list's first difference to the message, and how many follow. */
void diff_summarize(const cJSON *list, struct gauge_error *error);

#endif
