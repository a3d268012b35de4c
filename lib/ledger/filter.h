// SPDX-License-Identifier: MIT
/*
 * Selects records by time and by field. The SQL only narrows the search, as far as the ledger's
 * format version allows. filter_matches() makes the final decision.
 */
#ifndef LEDGER_FILTER_H
#define LEDGER_FILTER_H

#include "ledger/schema.h"

#define FILTER_MAX_CONDITIONS 16
#define FILTER_NAME_SIZE 64

struct filter_condition {
	char name[FILTER_NAME_SIZE];
	const char *value;
	/* NULL if the name is an info field from the recipe, such as "lot" */
	const struct filter_field *field;
};

struct record_filter {
	char since[TIME_SIZE], until[TIME_SIZE]; /* both inclusive */
	bool has_dates;
	bool wants_inspections; /* search the separate table of inspections, not the attempts */
	struct filter_condition conditions[FILTER_MAX_CONDITIONS];
	size_t count;
	/* The members below are set by filter_choose_rarest_condition(). */
	char first_id[2 * LEDGER_ID_SIZE], last_id[2 * LEDGER_ID_SIZE];
	const struct filter_condition *rarest; /* the condition whose index is searched, or NULL */
};

/* Validates the user's filter and parses it. `given` may be NULL, and must outlive `filter`. */
enum gauge_status filter_parse(const struct gauge_ledger_filter *given,
			       struct record_filter *filter, struct gauge_error *error);
/*
 * Chooses the index and id range to search. Fails with GAUGE_BAD_INPUT for a field that no record
 * has.
 */
enum gauge_status filter_choose_rarest_condition(struct db *db, struct record_filter *filter,
						 struct gauge_error *error);
/* Adds a SELECT of the ids of the next page of attempts that may match. */
void filter_append_matching_ids_query(const struct db *db, const struct record_filter *filter,
				      const char *after, struct sql_query *query);
bool filter_matches(const struct record_filter *filter, const cJSON *record);

#endif
