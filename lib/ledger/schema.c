// SPDX-License-Identifier: MIT
/* Lists the tables and indexes, and builds the SQL that makes and fills them. */
#include "ledger/schema.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/digest.h"

#define MAX_COLUMNS 13
#define REQUIRED "NOT NULL"
#define OF_ATTEMPT "NOT NULL REFERENCES gauge_attempts"

enum column_type {
	TEXT,
	KEY,
	NUMBER,
};

struct column_definition {
	const char *name;
	enum column_type type;
	const char *constraint;
};

static const struct layout {
	const char *name, *key;
	struct column_definition columns[MAX_COLUMNS + 1];
} layouts[TABLE_COUNT] = {
	[TABLE_ATTEMPTS] = { "gauge_attempts",
			     "attempt",
			     {
				     { "attempt", KEY, REQUIRED },
				     { "started", TEXT, REQUIRED },
				     { "station", TEXT, "" },
				     { "adapter", TEXT, "" },
				     { "operator", TEXT, "" },
				     { "part", TEXT, "" },
				     { "firmware", TEXT, "" },
				     { "recipe_sha256", TEXT, "" },
				     { "image_sha256", TEXT, "" },
				     { "key_id", TEXT, "" },
				     { "libgauge", TEXT, "" },
			     } },
	[TABLE_CLAIMS] = { "gauge_claims",
			   "attempt",
			   {
				   { "attempt", KEY, OF_ATTEMPT },
				   { "serial", KEY, REQUIRED },
			   } },
	/* The primary key lets only one attempt set each mark, such as "passed", on a serial. */
	[TABLE_MARKS] = { "gauge_marks",
			  "serial, mark",
			  {
				  { "serial", KEY, REQUIRED },
				  { "mark", KEY, REQUIRED },
				  { "attempt", KEY, OF_ATTEMPT },
			  } },
	[TABLE_RESULTS] = { "gauge_results",
			    "attempt",
			    {
				    { "attempt", KEY, OF_ATTEMPT },
				    { "serial", KEY, "" },
				    { "outcome", TEXT, REQUIRED },
				    { "exit", NUMBER, REQUIRED },
				    { "error_code", TEXT, "" },
				    { "error_message", TEXT, "" },
				    { "ended", TEXT, REQUIRED },
				    { "elapsed_ms", NUMBER, REQUIRED },
				    { "pair_count", NUMBER, REQUIRED },
				    { "record", TEXT, "" },
			    } },
	[TABLE_PAIRS] = { "gauge_pairs",
			  "attempt",
			  {
				  { "attempt", KEY, OF_ATTEMPT },
				  { "pairs", TEXT, REQUIRED },
			  } },
	[TABLE_PAIRS_USED] = { "gauge_pairs_used",
			       "attempt, number",
			       {
				       { "attempt", KEY, OF_ATTEMPT },
				       { "number", NUMBER, REQUIRED },
				       { "request", KEY, REQUIRED },
				       { "used", TEXT, REQUIRED },
			       } },
	/*
	 * Each row is the range of counter values that an imported ledger has used. This ledger's
	 * counter skips these ranges, so that no serial is assigned twice.
	 */
	[TABLE_IMPORTS] = { "gauge_imports",
			    "ledger, next_number",
			    {
				    { "ledger", KEY, REQUIRED },
				    { "first_number", NUMBER, REQUIRED },
				    { "next_number", NUMBER, REQUIRED },
			    } },
	/*
	 * One row for each rework, key change or scrapping. The column "number" is 1 for a serial's
	 * first rework or key change after it passed, 2 for the next, and so on. It is 0 if the
	 * serial has not passed, and for a scrapping.
	 */
	[TABLE_CHANGES] = { "gauge_changes",
			    "attempt",
			    {
				    { "attempt", KEY, OF_ATTEMPT },
				    { "kind", KEY, REQUIRED },
				    { "serial", KEY, "" },
				    { "number", NUMBER, REQUIRED },
				    { "new_board", NUMBER, REQUIRED },
			    } },
	[TABLE_INFO] = { "gauge_info",
			 "attempt, name",
			 {
				 { "attempt", KEY, OF_ATTEMPT },
				 { "name", KEY, REQUIRED },
				 { "value", KEY, REQUIRED },
			 } },
	/*
	 * Inspections have their own table, so that staff who handle returned packs can be allowed
	 * to add inspections but not passing results. The column "made" is the id of the attempt
	 * that made the inspected pack, normally its last successful provisioning or rework.
	 */
	[TABLE_INSPECTIONS] = { "gauge_inspections",
				"attempt",
				{
					{ "attempt", KEY, REQUIRED },
					{ "serial", KEY, "" },
					{ "made", KEY, "" },
					{ "verdict", TEXT, REQUIRED },
					{ "exit", NUMBER, REQUIRED },
					{ "started", TEXT, REQUIRED },
					{ "station", TEXT, "" },
					{ "adapter", TEXT, "" },
					{ "operator", TEXT, "" },
					{ "part", TEXT, "" },
					{ "firmware", TEXT, "" },
					{ "key_id", TEXT, "" },
					{ "libgauge", TEXT, "" },
				} },
};

#define INDEX(table, name, columns)                                                                \
	("CREATE INDEX IF NOT EXISTS " table "_" name " ON " table " " columns)

/*
 * The SQL that creates the indexes. The indexes for filtering end with the attempt id. Ids sort by
 * time, so these indexes return matching records oldest first.
 */
const char *const schema_indexes[] = {
	INDEX("gauge_claims", "serial", "(serial)"),
	INDEX("gauge_changes", "serial", "(serial)"),
	INDEX("gauge_inspections", "serial", "(serial)"),
	INDEX("gauge_attempts", "started", "(started, attempt)"),
	INDEX("gauge_attempts", "station", "(station, attempt)"),
	INDEX("gauge_attempts", "operator", "(operator, attempt)"),
	INDEX("gauge_attempts", "part", "(lower(coalesce(part, '')), attempt)"),
	INDEX("gauge_results", "outcome", "(outcome, attempt)"),
	INDEX("gauge_results", "error", "(error_code, attempt) WHERE error_code IS NOT NULL"),
	INDEX("gauge_info", "value", "(name, value, attempt)"),
	NULL,
};

const char *table_name(enum ledger_table table)
{
	return layouts[table].name;
}

static enum gauge_status execute_and_free_sql(struct db *db, struct buffer *sql,
					      struct db_bound_parameters values,
					      struct gauge_error *error)
{
	const enum gauge_status status = sql->failed ? DB_FAIL_NO_MEMORY(db, error)
						     : db_execute_sql(db, sql->text, values, error);

	buffer_free(sql);
	return status;
}

struct insert_statement {
	struct buffer sql;
	const char **values;
	char (*numbers)[DB_NUMBER_SIZE];
	size_t count;
};

static void add_row_to_insert_statement(struct insert_statement *insertion,
					const struct column_definition *columns, const cJSON *row)
{
	buffer_printf(&insertion->sql, "%s", insertion->count ? ", (" : "(");
	for (const struct column_definition *column = columns; column->name; column++) {
		const size_t at = insertion->count++;

		insertion->values[at] = column->type == NUMBER
						? db_format_number(row_number(row, column->name),
								   insertion->numbers[at])
						: row_text(row, column->name);
		buffer_printf(&insertion->sql, "$%zu%s", at + 1, column[1].name ? ", " : ")");
	}
}

static enum gauge_status insert_rows(struct db *db, const struct layout *layout, const cJSON *rows,
				     struct insert_statement *insertion, struct gauge_error *error)
{
	const cJSON *row;

	buffer_printf(&insertion->sql, "INSERT INTO %s (", layout->name);
	for (const struct column_definition *column = layout->columns; column->name; column++)
		buffer_printf(&insertion->sql, "%s%s", column->name,
			      column[1].name ? ", " : ") VALUES ");
	if (cJSON_IsArray(rows)) {
		cJSON_ArrayForEach (row, rows)
			add_row_to_insert_statement(insertion, layout->columns, row);
	} else {
		add_row_to_insert_statement(insertion, layout->columns, rows);
	}
	buffer_printf(&insertion->sql, " ON CONFLICT DO NOTHING");
	return execute_and_free_sql(
		db, &insertion->sql,
		(struct db_bound_parameters){ insertion->values, insertion->count }, error);
}

enum gauge_status table_insert(struct db *db, enum ledger_table table, const cJSON *rows,
			       struct gauge_error *error)
{
	const size_t cells =
		MAX_COLUMNS * (cJSON_IsArray(rows) ? (size_t)cJSON_GetArraySize(rows) : 1);
	struct insert_statement insertion = {
		.values = calloc(cells, sizeof(*insertion.values)),
		.numbers = calloc(cells, sizeof(*insertion.numbers)),
	};
	const enum gauge_status status =
		insertion.values && insertion.numbers
			? insert_rows(db, &layouts[table], rows, &insertion, error)
			: DB_FAIL_NO_MEMORY(db, error);

	free(insertion.values);
	free(insertion.numbers);
	return status;
}

enum gauge_status table_create(struct db *db, enum ledger_table table, struct gauge_error *error)
{
	const struct layout *layout = &layouts[table];
	const char *const types[] = {
		[TEXT] = "TEXT", [KEY] = db->driver->key_type, [NUMBER] = "BIGINT"
	};
	struct buffer sql = { 0 };

	buffer_printf(&sql, "CREATE TABLE IF NOT EXISTS %s (", layout->name);
	for (const struct column_definition *column = layout->columns; column->name; column++)
		buffer_printf(&sql, "%s %s %s, ", column->name, types[column->type],
			      column->constraint);
	buffer_printf(&sql, "PRIMARY KEY (%s))", layout->key);
	return execute_and_free_sql(db, &sql, DB_NO_VALUES, error);
}

enum gauge_status schema_create(struct db *db, uint64_t first, uint64_t last,
				struct gauge_error *error)
{
	static const char *const others[] = {
		("CREATE TABLE gauge_ledger (version BIGINT NOT NULL, id TEXT NOT NULL, "
		 "created TEXT NOT NULL, first_number BIGINT NOT NULL, last_number BIGINT NOT "
		 "NULL)"),
		"CREATE TABLE gauge_counter (next_number BIGINT NOT NULL)",
	};
	char id[LEDGER_ID_SIZE], now[TIME_SIZE], numbers[3][DB_NUMBER_SIZE];

	TRY(make_time_ordered_id(id, error));
	for (enum ledger_table table = 0; table < TABLE_COUNT; table++)
		TRY(table_create(db, table, error));
	for (size_t i = 0; schema_indexes[i]; i++)
		TRY(db_execute_sql(db, schema_indexes[i], DB_NO_VALUES, error));
	for (size_t i = 0; i < COUNT(others); i++)
		TRY(db_execute_sql(db, others[i], DB_NO_VALUES, error));
	TRY(db_execute_sql(db, "INSERT INTO gauge_ledger VALUES ($1, $2, $3, $4, $5)",
			   DB_VALUES(db_format_number(SCHEMA_VERSION, numbers[0]), id,
				     format_current_utc_time(now),
				     db_format_number(first, numbers[1]),
				     db_format_number(last, numbers[2])),
			   error));
	return db_execute_sql(db, "INSERT INTO gauge_counter VALUES ($1)", DB_VALUES(numbers[1]),
			      error);
}

enum gauge_status schema_read_and_check_version(struct db *db, struct gauge_error *error)
{
	TRY(db_query_number(db, "SELECT version FROM gauge_ledger", DB_NO_VALUES, &db->version,
			    error));
	if (db->version >= 1 && db->version <= SCHEMA_VERSION)
		return GAUGE_OK;
	db->fault = DB_PERMANENT;
	return FAIL(error, GAUGE_STATION, "ledger",
		    "ledger %s has format version %" PRIu64
		    ", but this release knows only 1 to %d; "
		    "upgrade libgauge",
		    db->name, db->version, SCHEMA_VERSION);
}

enum gauge_status schema_check_and_read_id(struct db *db, char id[LEDGER_ID_SIZE],
					   struct gauge_error *error)
{
	uint64_t found;

	TRY(db_query_number(db, db->driver->find_ledger, DB_NO_VALUES, &found, error));
	if (!found)
		return db_fail_no_ledger(db, error);
	TRY(schema_read_and_check_version(db, error));
	TRY(db_query_text(db, "SELECT id FROM gauge_ledger", DB_NO_VALUES, id, LEDGER_ID_SIZE,
			  error));
	/* Check that the id is plain hex, because each station uses it as a folder name. */
	if (strspn(id, "0123456789abcdef") != LEDGER_ID_SIZE - 1)
		return DB_FAIL(db, DB_PERMANENT, "its id is damaged; restore a backup", error);
	return GAUGE_OK;
}

enum gauge_status make_time_ordered_id(char id[LEDGER_ID_SIZE], struct gauge_error *error)
{
	struct timespec now;
	uint8_t noise[8];

	TRY(generate_random_bytes(noise, sizeof(noise), error));
	clock_gettime(CLOCK_REALTIME, &now);
	snprintf(id, LEDGER_ID_SIZE, "%016" PRIx64,
		 (uint64_t)now.tv_sec * 1000000000u + (uint64_t)now.tv_nsec);
	hex_encode(noise, sizeof(noise), id + 16);
	return GAUGE_OK;
}

const char *format_current_utc_time(char text[TIME_SIZE])
{
	struct timespec now;
	struct tm date;

	clock_gettime(CLOCK_REALTIME, &now);

	const size_t size =
		strftime(text, TIME_SIZE, "%Y-%m-%dT%H:%M:%S", gmtime_r(&now.tv_sec, &date));

	snprintf(text + size, TIME_SIZE - size, ".%03uZ", (unsigned)(now.tv_nsec / 1000000) % 1000);
	return text;
}
