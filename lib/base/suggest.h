// SPDX-License-Identifier: MIT
/* Looking up a name in a list, with an error that suggests the nearest one. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include "base/error.h"
#include "base/spelling.h"

/* Appends "; did you mean 'x'?" to the error's message, if a similar name was found. */
void suggestion_append_to_error(const struct spelling_suggestion *suggestion,
				struct gauge_error *error);

/*
 * Finds `word` in `names`, a list that ends with NULL, ignoring letter case, and sets *index. If
 * the word is not there, returns GAUGE_BAD_INPUT with the message "unknown WHAT 'word'", followed
 * by the most similar name or, if none is similar, by the whole list.
 */
enum gauge_status find_name_index_or_suggest(const char *what, const char *word,
					     const char *const *names, size_t *index,
					     struct gauge_error *error);
/*
 * Looks up each of the comma-separated `words` with find_name_index_or_suggest(), and sets bit n of
 * *bits for a word that equals names[n]. If `words` is NULL, *bits is 0.
 */
enum gauge_status parse_name_list_to_bit_mask(const char *what, const char *words,
					      const char *const *names, uint32_t *bits,
					      struct gauge_error *error);

#endif
