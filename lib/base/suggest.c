#include "base/suggest.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define LONGEST_WORD 64

static size_t smaller(size_t a, size_t b)
{
	return a < b ? a : b;
}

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

void suggestion_offer(struct suggestion *suggestion, const char *candidate)
{
	const size_t distance = edit_distance(suggestion->word, candidate);
	const size_t size = strnlen(suggestion->word, LONGEST_WORD);
	const bool near =
		distance <= 1 + size / 3 || (size >= 3 && strcasestr(candidate, suggestion->word));

	if (near && (!suggestion->best || distance < suggestion->distance)) {
		suggestion->best = candidate;
		suggestion->distance = distance;
	}
}

void suggestion_append(const struct suggestion *suggestion, struct gauge_error *error)
{
	if (suggestion->best)
		error_append(error, "; did you mean '%s'?", suggestion->best);
}

enum gauge_status choose_name(const char *what, const char *word, const char *const *names,
			      size_t *index, struct gauge_error *error)
{
	struct suggestion suggestion = { .word = word };

	for (*index = 0; names[*index]; ++*index)
		if (strcasecmp(word, names[*index]) == 0)
			return GAUGE_OK;

	error_set(error, "unknown-name", "unknown %s '%.80s'", what, word);
	for (size_t i = 0; names[i]; i++)
		suggestion_offer(&suggestion, names[i]);
	suggestion_append(&suggestion, error);
	for (size_t i = 0; !suggestion.best && names[i]; i++)
		error_append(error, "%s%s", i == 0 ? "; known: " : ", ", names[i]);
	return GAUGE_BAD_INPUT;
}

enum gauge_status choose_names(const char *what, const char *words, const char *const *names,
			       uint32_t *bits, struct gauge_error *error)
{
	*bits = 0;
	while (words && *(words += strspn(words, ", "))) {
		const size_t size = strcspn(words, ", ");
		char word[LONGEST_WORD];
		size_t index;

		snprintf(word, sizeof(word), "%.*s", (int)smaller(size, sizeof(word)), words);
		TRY(choose_name(what, word, names, &index, error));
		*bits |= 1u << index;
		words += size;
	}
	return GAUGE_OK;
}
