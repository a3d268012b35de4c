// SPDX-License-Identifier: MIT
/* Looking up a name in a list, with an error that suggests the nearest one. */
#ifndef BASE_SUGGEST_H
#define BASE_SUGGEST_H

#include "base/error.h"
#include "base/spelling.h"

/* Appends "; did you mean 'x'?" to the message, if any candidate came near. */
void suggestion_append(const struct suggestion *suggestion, struct gauge_error *error);

/*
 * Finds word, in any letter case, in a list that ends with NULL. Otherwise GAUGE_BAD_INPUT:
 * "unknown WHAT 'word'", with the nearest name or else the whole list.
 */
enum gauge_status choose_name(const char *what, const char *word, const char *const *names,
			      size_t *index, struct gauge_error *error);
/* Looks up each of the comma-separated words, and sets bit n for names[n]. words may be NULL. */
enum gauge_status choose_names(const char *what, const char *words, const char *const *names,
			       uint32_t *bits, struct gauge_error *error);

#endif
