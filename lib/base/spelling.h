// SPDX-License-Identifier: MIT
/*
 * Finds the known name nearest to a misspelt one. spelling.c is also compiled directly into
 * gaugectl, so it must not depend on any other file of the library.
 */
#ifndef BASE_SPELLING_H
#define BASE_SPELLING_H

#include <stddef.h>

/*
 * A search for the known name nearest to a misspelt word. Initialise it with { .word = misspelt },
 * call suggestion_consider_candidate() for every known name, then read `best`.
 */
struct spelling_suggestion {
	const char *word;
	const char *best; /* the nearest name so far, or NULL if none is similar */
	size_t distance;  /* how far `best` is from `word`; smaller is better */
};

void suggestion_consider_candidate(struct spelling_suggestion *suggestion, const char *candidate);

#endif
