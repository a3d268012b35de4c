// SPDX-License-Identifier: MIT
/*
 * Selects ledger records by time and by field, in two stages. An SQL query finds candidate records,
 * but skips conditions on tables that an older ledger lacks. filter_matches() then tests each
 * candidate against every condition.
 */
#ifndef LEDGER_FILTER_H
#define LEDGER_FILTER_H

#include "ledger/schema.h"

#define FILTER_MAX_CONDITIONS 16
#define FILTER_NAME_SIZE 64

struct filter_condition {
	char name[FILTER_NAME_SIZE];
	const char *value;
	/*
	 * The built-in field that `name` refers to, such as "station". NULL if `name` is instead a
	 * field that the recipe defines, such as "lot".
	 */
	const struct filter_field *field;
};

struct record_filter {
	/* The period to search. It includes both of these times. */
	char since[TIME_SIZE], until[TIME_SIZE];
	bool has_dates;
	/* True to search the table of inspections instead of the table of attempts. */
	bool wants_inspections;
	struct filter_condition conditions[FILTER_MAX_CONDITIONS];
	size_t count;
	/* The members below are set by filter_choose_rarest_condition(). */
	char first_id[2 * LEDGER_ID_SIZE], last_id[2 * LEDGER_ID_SIZE];
	/*
	 * The condition with the fewest matches, whose database index the search uses. NULL if no
	 * condition is suitable.
	 */
	const struct filter_condition *rarest;
};

/* Validates the user's filter and parses it. `given` may be NULL, and must outlive `filter`. */
enum gauge_status filter_parse(const struct gauge_ledger_filter *given,
			       struct record_filter *filter, struct gauge_error *error);
/*
 * Prepares a fast search: finds the condition with the fewest matches, and the range of attempt ids
 * in the filter's period. Fails with GAUGE_BAD_INPUT if a condition names a field that no record
 * has.
 */
enum gauge_status filter_choose_rarest_condition(struct db *db, struct record_filter *filter,
						 struct gauge_error *error);
/*
 * Appends to `query` a SELECT of the ids of up to 200 attempts that may match the filter. `after`
 * is the last id of the previous batch, or "" for the first batch.
 */
void filter_append_matching_ids_query(const struct db *db, const struct record_filter *filter,
				      const char *after, struct sql_query *query);
bool filter_matches(const struct record_filter *filter, const cJSON *record);

#endif
