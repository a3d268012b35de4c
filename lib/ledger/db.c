// SPDX-License-Identifier: MIT
/* Chooses the SQLite or PostgreSQL driver, and provides the statement and row helpers for both. */
#include "ledger/db.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"

#define DEFAULT_TIMEOUT_S 20
#define LONGEST_TIMEOUT_S 86400

static enum gauge_status read_timeout_from_env(uint32_t *seconds, struct gauge_error *error)
{
	const char *text = getenv("GAUGE_LEDGER_TIMEOUT");

	*seconds = DEFAULT_TIMEOUT_S;
	if (text && *text && (!parse_unsigned(text, LONGEST_TIMEOUT_S, seconds) || *seconds == 0))
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "GAUGE_LEDGER_TIMEOUT must be 1 to %d seconds, not '%.40s'",
			    LONGEST_TIMEOUT_S, text);
	return GAUGE_OK;
}

static enum gauge_status choose_driver(struct db *db, const char *location,
				       struct gauge_error *error)
{
	if (strstr(location, "postgresql://") == location ||
	    strstr(location, "postgres://") == location) {
#ifdef HAVE_POSTGRESQL
		db->driver = &postgres_driver;
		return GAUGE_OK;
#else
		return FAIL(error, GAUGE_STATION, "ledger",
			    "this build lacks PostgreSQL; build with -Dpostgresql=enabled");
#endif
	}
	/*
	 * Refuse a location that looks like a mistyped database URL, because it may contain a
	 * password. It would otherwise be treated as a file path, and messages print paths in full.
	 */
	if (!*location || strstr(location, "://") ||
	    (strstr(location, "password") && strchr(location, '=')) ||
	    (strchr(location, ':') && strchr(strchr(location, ':'), '@')))
		return FAIL(
			error, GAUGE_BAD_INPUT, "ledger",
			"a ledger is the path of a file, or a URL that starts with postgresql://");
	db->driver = &sqlite_driver;
	return GAUGE_OK;
}

enum gauge_status db_init_for_location(struct db *db, const char *location,
				       struct gauge_error *error)
{
	*db = (struct db){ 0 };
	TRY(read_timeout_from_env(&db->timeout_s, error));
	TRY(choose_driver(db, location, error));
	db->location = strdup(location);
	return db->location ? db->driver->describe(db, error) : FAIL_NO_MEMORY(error);
}

void db_disconnect(struct db *db)
{
	if (db->connection)
		db->driver->disconnect(db);
	db->connection = NULL;
}

void db_free(struct db *db)
{
	db_disconnect(db);
	if (db->location)
		explicit_bzero(db->location, strlen(db->location));
	free(db->location);
	db->location = NULL;
}

void db_set_fault_and_error(struct db *db, enum db_fault_kind fault, const char *cause,
			    struct gauge_error *error)
{
	db->fault = fault;
	error_set(error, "ledger", "ledger %s: %.*s", db->name, (int)strcspn(cause, "\n"), cause);
}

enum gauge_status db_fail_no_ledger(struct db *db, struct gauge_error *error)
{
	db->fault = DB_PERMANENT;
	return FAIL(error, GAUGE_STATION, "ledger",
		    "there is no ledger at %s; name yours with --ledger, or start a new one with "
		    "'gaugectl ledger init'",
		    db->name);
}

enum gauge_status db_execute_sql(struct db *db, const char *sql, struct db_bound_parameters values,
				 struct gauge_error *error)
{
	return db->driver->run(db, sql, values, NULL, error);
}

enum gauge_status db_query_rows(struct db *db, const char *sql, struct db_bound_parameters values,
				cJSON **rows, struct gauge_error *error)
{
	*rows = cJSON_CreateArray();
	if (!*rows)
		return DB_FAIL_NO_MEMORY(db, error);

	const enum gauge_status status = db->driver->run(db, sql, values, *rows, error);

	if (status != GAUGE_OK) {
		json_wipe_and_delete(*rows);
		*rows = NULL;
	}
	return status;
}

enum gauge_status db_query_row(struct db *db, const char *sql, struct db_bound_parameters values,
			       cJSON **row, struct gauge_error *error)
{
	cJSON *rows;

	*row = NULL;
	TRY(db_query_rows(db, sql, values, &rows, error));
	*row = cJSON_DetachItemFromArray(rows, 0);
	cJSON_Delete(rows);
	return GAUGE_OK;
}

enum gauge_status db_query_text(struct db *db, const char *sql, struct db_bound_parameters values,
				char *text, size_t capacity, struct gauge_error *error)
{
	cJSON *row;

	TRY(db_query_row(db, sql, values, &row, error));
	text_copy(text, capacity, row && cJSON_IsString(row->child) ? row->child->valuestring : "");
	json_wipe_and_delete(row);
	return GAUGE_OK;
}

static uint64_t json_to_uint64(const cJSON *item)
{
	const double number = cJSON_GetNumberValue(item);

	return number > 0 && number < 0x1p63 ? (uint64_t)number : 0;
}

enum gauge_status db_query_number(struct db *db, const char *sql, struct db_bound_parameters values,
				  uint64_t *number, struct gauge_error *error)
{
	cJSON *row;

	TRY(db_query_row(db, sql, values, &row, error));
	*number = row ? json_to_uint64(row->child) : 0;
	cJSON_Delete(row);
	return GAUGE_OK;
}

void query_append_with_value(struct sql_query *query, const char *sql, const char *value)
{
	if (query->count == QUERY_MAX_VALUES) {
		query->sql.failed = true;
		return;
	}
	query->values[query->count++] = value;
	buffer_printf(&query->sql, "%s$%zu", sql, query->count);
}

enum gauge_status query_fetch_rows_and_free(struct db *db, struct sql_query *query, cJSON **rows,
					    struct gauge_error *error)
{
	const struct db_bound_parameters values = { query->values, query->count };

	*rows = NULL;

	const enum gauge_status status =
		query->sql.failed ? DB_FAIL_NO_MEMORY(db, error)
				  : db_query_rows(db, query->sql.text, values, rows, error);

	buffer_free(&query->sql);
	return status;
}

const char *db_format_number(uint64_t number, char text[DB_NUMBER_SIZE])
{
	snprintf(text, DB_NUMBER_SIZE, "%" PRIu64, number);
	return text;
}

cJSON *row_member(const cJSON *row, const char *column)
{
	return cJSON_GetObjectItemCaseSensitive(row, column);
}

const char *row_text(const cJSON *row, const char *column)
{
	return cJSON_GetStringValue(row_member(row, column));
}

uint64_t row_number(const cJSON *row, const char *column)
{
	return json_to_uint64(row_member(row, column));
}

bool row_column_equals(const cJSON *row, const char *column, const char *text)
{
	const char *found = row_text(row, column);

	return found && strcmp(found, text) == 0;
}

bool row_set_text(cJSON *row, const char *column, const char *text)
{
	const cJSON *item =
		json_set(row, column, text ? cJSON_CreateString(text) : cJSON_CreateNull());

	if (item && text)
		text_make_printable(item->valuestring);
	return item;
}

bool row_set_number(cJSON *row, const char *column, uint64_t number)
{
	return json_set(row, column, cJSON_CreateNumber((double)number));
}
