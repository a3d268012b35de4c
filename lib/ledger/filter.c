// SPDX-License-Identifier: MIT
/*
 * Implements the --since, --until and --where filters in two ways: as SQL that finds candidate
 * records through an index, and as a function that tests one record.
 */
#include "ledger/filter.h"

#include <ctype.h>
#include <string.h>

#include "base/suggest.h"
#include "base/text.h"

/*
 * To choose which index to search, we count the records that match each filter condition. Counting
 * stops at this many matches, so that it stays fast.
 */
#define COUNT_LIMIT "50000"

static const char *const kinds[] = { "provision", "rework",     "key-change",
				     "scrap",     "inspection", NULL };
static const char *const outcomes[] = { "pass",       "fail",     "error",       "already-passed",
					"unfinished", "reworked", "key-changed", "scrapped",
					"inspected",  NULL };

static const struct filter_field {
	const char *name;
	enum ledger_table table;
	const char *column;
	const char *const *values; /* the allowed values; NULL allows any text */
	const char *without_row;   /* the field's value if the table has no row for the attempt */
} fields[] = {
	{ "station", TABLE_ATTEMPTS, "station", NULL, NULL },
	{ "operator", TABLE_ATTEMPTS, "operator", NULL, NULL },
	{ "part", TABLE_ATTEMPTS, "part", NULL, NULL },
	{ "outcome", TABLE_RESULTS, "outcome", outcomes, "unfinished" },
	{ "error", TABLE_RESULTS, "error_code", NULL, NULL },
	{ "kind", TABLE_CHANGES, "kind", kinds, "provision" },
};

/*
 * Parses a date with an optional time into a full timestamp. Missing digits come from `padding`. If
 * text is NULL, the result is `padding` itself.
 */
static enum gauge_status parse_period_boundary(const char *text, const char *padding,
					       char time[TIME_SIZE], struct gauge_error *error)
{
	text_copy(time, TIME_SIZE, padding);
	if (!text)
		return GAUGE_OK;

	const size_t size = strcspn(text, "Z");
	bool valid = (size == strlen("2026-12-21") || size == strlen("2026-12-21T12:00") ||
		      size == strlen("2026-12-21T12:00:00") ||
		      size == strlen("2026-12-21T12:00:00.000")) &&
		     strlen(text) <= size + 1;
	struct tm date = { 0 };

	for (size_t i = 0; valid && i < size; i++) {
		valid = isdigit(padding[i]) ? isdigit((unsigned char)text[i])
					    : text[i] == padding[i];
		time[i] = text[i];
	}
	if (valid && strptime(time, "%Y-%m-%dT%H:%M:%S", &date)) {
		/* Reject a day such as 30 February, which timegm() moves into the next month. */
		const int day = date.tm_mday;

		timegm(&date);
		if (date.tm_mday == day)
			return GAUGE_OK;
	}
	return FAIL(error, GAUGE_BAD_INPUT, "usage",
		    "'%.40s' is not a date; write it as 2026-12-21 or 2026-12-21T14:30, in UTC",
		    text);
}

static enum gauge_status parse_condition(const char *text, struct filter_condition *condition,
					 struct gauge_error *error)
{
	const size_t size = strcspn(text, "=");
	size_t index;

	if (size == 0 || size >= FILTER_NAME_SIZE || !text[size] || !text[size + 1])
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "'%.80s' is not FIELD=VALUE, such as lot=L7 or outcome=fail", text);
	text_copy(condition->name, size + 1, text);
	condition->value = text + size + 1;
	for (size_t i = 0; i < COUNT(fields); i++)
		if (strcmp(condition->name, fields[i].name) == 0)
			condition->field = &fields[i];
	if (condition->field && condition->field->values) {
		TRY(find_name_index_or_suggest(condition->name, condition->value,
					       condition->field->values, &index, error));
		condition->value = condition->field->values[index];
	}
	return GAUGE_OK;
}

static bool condition_is_on_field(const struct filter_condition *condition, const char *name)
{
	return strcmp(condition->name, name) == 0;
}

enum gauge_status filter_parse(const struct gauge_ledger_filter *given,
			       struct record_filter *filter, struct gauge_error *error)
{
	*filter = (struct record_filter){ 0 };
	if (!given)
		return GAUGE_OK;
	filter->has_dates = given->since || given->until;
	TRY(parse_period_boundary(given->since, "0000-01-01T00:00:00.000Z", filter->since, error));
	TRY(parse_period_boundary(given->until, "9999-12-31T23:59:59.999Z", filter->until, error));
	if (strcmp(filter->since, filter->until) > 0)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "the period starts at %s, after its end at %s; swap the two dates",
			    given->since, given->until);
	for (const char *const *text = given->where; text && *text; text++) {
		if (filter->count == FILTER_MAX_CONDITIONS)
			return FAIL(error, GAUGE_BAD_INPUT, "usage",
				    "a filter can have at most %d conditions",
				    FILTER_MAX_CONDITIONS);

		struct filter_condition *condition = &filter->conditions[filter->count++];

		TRY(parse_condition(*text, condition, error));
		if ((condition_is_on_field(condition, "kind") &&
		     strcmp(condition->value, "inspection") == 0) ||
		    (condition_is_on_field(condition, "outcome") &&
		     strcmp(condition->value, "inspected") == 0))
			filter->wants_inspections = true;
	}
	return GAUGE_OK;
}

static enum ledger_table table_for_condition(const struct filter_condition *condition)
{
	return condition->field ? condition->field->table : TABLE_INFO;
}

static bool ledger_has_condition_table(const struct db *db,
				       const struct filter_condition *condition)
{
	return db->version > 1 || table_for_condition(condition) < TABLE_COUNT_IN_VERSION_1;
}

static bool condition_accepts_absent_row(const struct filter_condition *condition)
{
	return condition->field && condition->field->without_row &&
	       strcmp(condition->value, condition->field->without_row) == 0;
}

/*
 * Appends the SQL expression for one filter condition. Its column names are unqualified, so the
 * enclosing SELECT must be on the table that holds the condition's field.
 */
static void add_condition_sql(const struct filter_condition *condition, struct sql_query *query)
{
	if (!condition->field) {
		query_append_with_value(query, "name = ", condition->name);
		query_append_with_value(query, " AND value = ", condition->value);
	} else if (condition_is_on_field(condition, "part")) {
		/*
		 * Match the gauge model in any letter case. Also match rows with no model, because
		 * an attempt that installs new firmware leaves this column empty and records the
		 * model only in its result.
		 */
		query_append_with_value(query, "lower(coalesce(part, '')) IN ('', lower(",
					condition->value);
		buffer_printf(&query->sql, "))");
	} else {
		buffer_printf(&query->sql, "%s", condition->field->column);
		query_append_with_value(query, " = ", condition->value);
	}
}

/*
 * Appends a SELECT of the attempt ids that meet the condition (all ids if it is NULL), up to the
 * last id in the filter's period.
 */
static void append_candidate_ids_query(const struct record_filter *filter,
				       const struct filter_condition *condition,
				       struct sql_query *query)
{
	buffer_printf(&query->sql, "SELECT attempt FROM %s d WHERE ",
		      table_name(condition ? table_for_condition(condition) : TABLE_ATTEMPTS));
	if (condition)
		add_condition_sql(condition, query);
	else
		buffer_printf(&query->sql, "1 = 1");
	if (filter->has_dates)
		query_append_with_value(query, " AND attempt <= ", filter->last_id);
}

/*
 * Fails if no record has a user-defined field (from the recipe's "info") of this name. A misspelt
 * name would otherwise silently match nothing.
 */
static enum gauge_status check_info_field_exists(struct db *db, const char *name,
						 struct gauge_error *error)
{
	static const char *const usual[] = { "lot", "date" };
	struct spelling_suggestion suggestion = { .word = name };
	char found[FILTER_NAME_SIZE];

	for (size_t i = 0; i < COUNT(usual); i++) {
		if (strcmp(name, usual[i]) == 0)
			return GAUGE_OK;
		suggestion_consider_candidate(&suggestion, usual[i]);
	}
	TRY(db_query_text(db, "SELECT min(name) FROM gauge_info WHERE name >= $1", DB_VALUES(name),
			  found, sizeof(found), error));
	if (strcmp(found, name) == 0)
		return GAUGE_OK;
	for (size_t i = 0; i < COUNT(fields); i++)
		suggestion_consider_candidate(&suggestion, fields[i].name);
	error_set(error, "usage",
		  "no record has a field '%s'; there are station, operator, part, outcome, error, "
		  "kind, and the names in the recipe's info",
		  name);
	suggestion_append_to_error(&suggestion, error);
	return GAUGE_BAD_INPUT;
}

/*
 * Finds the first and last attempt id between --since and --until. Because ids sort by time,
 * queries can then select the period by id, even in tables that have no time column.
 */
static enum gauge_status set_filter_id_range_from_dates(struct db *db, struct record_filter *filter,
							struct gauge_error *error)
{
	cJSON *range;

	/*
	 * count(*) makes both databases use the index on `started`. Without it they would scan the
	 * primary key for the minimum and the maximum.
	 */
	TRY(db_query_row(
		db,
		"SELECT coalesce(min(attempt), '') AS low, coalesce(max(attempt), '') AS high, "
		"count(*) FROM gauge_attempts WHERE started BETWEEN $1 AND $2",
		DB_VALUES(filter->since, filter->until), &range, error));
	text_copy(filter->first_id, sizeof(filter->first_id), row_text(range, "low"));
	text_copy(filter->last_id, sizeof(filter->last_id), row_text(range, "high"));
	cJSON_Delete(range);
	return GAUGE_OK;
}

/*
 * Sets filter->rarest to the condition that matches the fewest records, so that the search uses
 * that condition's index. We count the matches ourselves, because SQLite has no statistics with
 * which to choose an index.
 */
enum gauge_status filter_choose_rarest_condition(struct db *db, struct record_filter *filter,
						 struct gauge_error *error)
{
	uint64_t fewest = UINT64_MAX;

	filter->rarest = NULL;
	if (filter->has_dates)
		TRY(set_filter_id_range_from_dates(db, filter, error));
	for (size_t i = 0; i < filter->count && db->version > 1; i++) {
		const struct filter_condition *condition = &filter->conditions[i];
		struct sql_query query = { 0 };
		cJSON *rows;

		if (!condition->field)
			TRY(check_info_field_exists(db, condition->name, error));
		if (condition_accepts_absent_row(condition))
			continue;
		buffer_printf(&query.sql, "SELECT count(*) AS matches FROM (");
		append_candidate_ids_query(filter, condition, &query);
		query_append_with_value(&query, " AND attempt >= ", filter->first_id);
		buffer_printf(&query.sql, " LIMIT " COUNT_LIMIT ") candidates");
		TRY(query_fetch_rows_and_free(db, &query, &rows, error));

		const uint64_t matches = row_number(rows->child, "matches");

		cJSON_Delete(rows);
		/*
		 * Do not search by the index of the gauge model ("part") if that condition has many
		 * matches. It matches two ranges of the index (the name, and an empty name), so the
		 * database would sort all the matches again for each page of results.
		 */
		if (matches < fewest &&
		    !(condition_is_on_field(condition, "part") && matches > 5000)) {
			fewest = matches;
			filter->rarest = condition;
		}
	}
	return GAUGE_OK;
}

void filter_append_matching_ids_query(const struct db *db, const struct record_filter *filter,
				      const char *after, struct sql_query *query)
{
	append_candidate_ids_query(filter, filter->rarest, query);
	if (*after)
		query_append_with_value(query, " AND attempt > ", after);
	else
		query_append_with_value(query, " AND attempt >= ", filter->first_id);
	for (size_t i = 0; i < filter->count; i++) {
		const struct filter_condition *condition = &filter->conditions[i];

		if (condition == filter->rarest || !ledger_has_condition_table(db, condition))
			continue;
		buffer_printf(&query->sql,
			      " AND %sEXISTS (SELECT 1 FROM %s t WHERE t.attempt = d.attempt",
			      condition_accepts_absent_row(condition) ? "NOT " : "",
			      table_name(table_for_condition(condition)));
		if (!condition_accepts_absent_row(condition)) {
			buffer_printf(&query->sql, " AND ");
			add_condition_sql(condition, query);
		} else if (*after) {
			/*
			 * Repeat the outer query's lower bound on the attempt id in this subquery.
			 * Otherwise PostgreSQL scans the subquery's table from its start for each
			 * page of results.
			 */
			query_append_with_value(query, " AND t.attempt > ", after);
		}
		buffer_printf(&query->sql, ")");
	}
	buffer_printf(&query->sql, " ORDER BY attempt LIMIT 200");
}

static bool condition_matches(const struct filter_condition *condition, const cJSON *record)
{
	const char *part = row_text(record, "part");

	if (!condition->field)
		return row_column_equals(row_member(record, "info"), condition->name,
					 condition->value);
	if (condition_is_on_field(condition, "error"))
		return row_column_equals(row_member(record, "error"), "code", condition->value);
	if (condition_is_on_field(condition, "part"))
		return part && strcasecmp(part, condition->value) == 0;
	return row_column_equals(record, condition->name, condition->value);
}

bool filter_matches(const struct record_filter *filter, const cJSON *record)
{
	const char *started = row_text(record, "started");

	if (filter->has_dates &&
	    (!started || strcmp(started, filter->since) < 0 || strcmp(started, filter->until) > 0))
		return false;
	for (size_t i = 0; i < filter->count; i++)
		if (!condition_matches(&filter->conditions[i], record))
			return false;
	return true;
}
