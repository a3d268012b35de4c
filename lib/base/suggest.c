// SPDX-License-Identifier: MIT
/* Looking up a name in a list, with an error that suggests the nearest one. */
#include "base/suggest.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

void suggestion_append_to_error(const struct spelling_suggestion *suggestion,
				struct gauge_error *error)
{
	if (suggestion->best)
		error_append(error, "; did you mean '%s'?", suggestion->best);
}

enum gauge_status find_name_index_or_suggest(const char *what, const char *word,
					     const char *const *names, size_t *index,
					     struct gauge_error *error)
{
	struct spelling_suggestion suggestion = { .word = word };

	for (*index = 0; names[*index]; ++*index)
		if (strcasecmp(word, names[*index]) == 0)
			return GAUGE_OK;

	error_set(error, "unknown-name", "unknown %s '%.80s'", what, word);
	for (size_t i = 0; names[i]; i++)
		suggestion_consider_candidate(&suggestion, names[i]);
	suggestion_append_to_error(&suggestion, error);
	for (size_t i = 0; !suggestion.best && names[i]; i++)
		error_append(error, "%s%s", i == 0 ? "; known: " : ", ", names[i]);
	return GAUGE_BAD_INPUT;
}

enum gauge_status parse_name_list_to_bit_mask(const char *what, const char *words,
					      const char *const *names, uint32_t *bits,
					      struct gauge_error *error)
{
	*bits = 0;
	while (words && *(words += strspn(words, ", "))) {
		const size_t size = strcspn(words, ", ");
		char word[64];
		size_t index;

		snprintf(word, sizeof(word), "%.*s", (int)strnlen(words, size), words);
		TRY(find_name_index_or_suggest(what, word, names, &index, error));
		*bits |= 1u << index;
		words += size;
	}
	return GAUGE_OK;
}
