// SPDX-License-Identifier: MIT
/*
 * Finds the known name nearest to a misspelt one. gaugectl compiles spelling.c too, so it must use
 * nothing else of the library.
 */
#ifndef BASE_SPELLING_H
#define BASE_SPELLING_H

#include <stddef.h>

/* Start from { .word = misspelt }, then offer every known name. */
struct suggestion {
	const char *word;
	const char *best; /* the nearest name so far; NULL while none is near */
	size_t distance;  /* ranks the names: the smallest is the best */
};

void suggestion_offer(struct suggestion *suggestion, const char *candidate);

#endif
