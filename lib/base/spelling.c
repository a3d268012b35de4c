// SPDX-License-Identifier: MIT
/* Finds the known name nearest to a misspelt one. */
#include "spelling.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>
#include <strings.h>

#define LONGEST_WORD 64

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

/* Returns the Levenshtein distance between two strings, ignoring letter case. */
static size_t edit_distance(const char *a, const char *b)
{
	const size_t a_size = strnlen(a, LONGEST_WORD), b_size = strnlen(b, LONGEST_WORD);
	size_t row[LONGEST_WORD + 1];

	for (size_t j = 0; j <= LONGEST_WORD; j++)
		row[j] = j;
	for (size_t i = 0; i < a_size; i++) {
		size_t diagonal = row[0]++;

		for (size_t j = 0; j < b_size; j++) {
			const bool same = tolower((uint8_t)a[i]) == tolower((uint8_t)b[j]);
			const size_t replaced = diagonal + (same ? 0 : 1);

			diagonal = row[j + 1];
			row[j + 1] = smaller(replaced, smaller(row[j], row[j + 1]) + 1);
		}
	}
	return row[b_size];
}

void suggestion_consider_candidate(struct spelling_suggestion *suggestion, const char *candidate)
{
	const char *word = suggestion->word;
	const size_t size = strnlen(word, LONGEST_WORD);
	const bool is_part_of_candidate = size >= 3 && strcasestr(candidate, word);
	size_t distance = edit_distance(word, candidate);

	if (distance > 1 + size / 3 && !is_part_of_candidate)
		return;
	/*
	 * Prefer a candidate that starts with the typed word, followed by '-', '_' or a space,
	 * because users omit the end of a name more often than they mistype it. Every other
	 * candidate gets a penalty.
	 */
	if (strncasecmp(candidate, word, size) != 0 || !strchr("-_ ", candidate[size]))
		distance += LONGEST_WORD;
	if (!suggestion->best || distance < suggestion->distance) {
		suggestion->best = candidate;
		suggestion->distance = distance;
	}
}
