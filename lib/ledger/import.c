/* Copies an SQLite ledger into another ledger, in one transaction. */
#include <stdio.h>
#include <string.h>

#include "base/report.h"
#include "ledger/queue.h"

#define PAGE_SIZE 200

struct import {
	struct db *source; /* inside a transaction of its own */
	uint64_t attempts, added;
};

static enum gauge_status check_mark(const struct db *source, const cJSON *own, const cJSON *marks,
				    struct gauge_error *error)
{
	const char *serial = row_text(own, "serial"), *mark = row_text(own, "mark");
	const cJSON *other;

	cJSON_ArrayForEach (other, marks)
		if (row_is(other, "serial", serial) && row_is(other, "mark", mark) &&
		    !row_is(other, "attempt", row_text(own, "attempt")))
			return FAIL(
				error, GAUGE_REFUSED, "serial-taken",
				"nothing was imported: %s and this ledger each gave serial %s to a "
				"pack; compare them with 'gaugectl ledger show'",
				source->name, serial);
	return GAUGE_OK;
}

/*
 * A serial is on two packs if each ledger passed it, or if each ledger's counter gave it. Any other
 * serial that both hold is that of one pack, cut short on one station and finished on another.
 */
static enum gauge_status check_marks(struct db *db, const struct db *source, const cJSON *marks,
				     struct gauge_error *error)
{
	const char *serials[PAGE_SIZE];
	char sql[128 + PAGE_SIZE * sizeof("$000, ")] =
		"SELECT * FROM gauge_marks WHERE mark IN ('passed', 'counted') AND serial IN (";
	size_t count = 0, size = strlen(sql);
	const cJSON *row;
	cJSON *own;

	cJSON_ArrayForEach (row, marks) {
		serials[count++] = row_text(row, "serial");
		size += (size_t)snprintf(sql + size, sizeof(sql) - size, "$%zu%s", count,
					 row->next ? ", " : ")");
	}
	TRY(db_rows(db, sql, (struct db_values){ serials, count }, &own, error));

	enum gauge_status status = GAUGE_OK;

	for (row = own->child; row && status == GAUGE_OK; row = row->next)
		status = check_mark(source, row, marks, error);
	cJSON_Delete(own);
	return status;
}

static enum gauge_status copy_table(struct db *db, struct db *source, enum table table,
				    struct gauge_error *error)
{
	char sql[128], after[DB_NUMBER_SIZE] = "0";
	enum gauge_status status = GAUGE_OK;
	int count;

	snprintf(sql, sizeof(sql),
		 "SELECT rowid AS place, * FROM %s WHERE rowid > $1 ORDER BY rowid LIMIT %d",
		 table_name(table), PAGE_SIZE);
	do {
		cJSON *rows;

		TRY(db_rows(source, sql, DB_VALUES(after), &rows, error));
		count = cJSON_GetArraySize(rows);
		if (count > 0 && table == TABLE_MARKS)
			status = check_marks(db, source, rows, error);
		if (count > 0 && status == GAUGE_OK)
			status = table_insert(db, table, rows, error);
		db_format(row_number(cJSON_GetArrayItem(rows, count - 1), "place"), after);
		json_wipe_and_delete(rows);
	} while (status == GAUGE_OK && count == PAGE_SIZE);
	return status;
}

static enum gauge_status copy_counter(struct db *db, struct db *source, struct gauge_error *error)
{
	cJSON *row;

	TRY(db_row(
		source,
		"SELECT id AS ledger, first_number, next_number FROM gauge_ledger, gauge_counter",
		DB_NO_VALUES, &row, error));

	const enum gauge_status status = table_insert(db, TABLE_IMPORTS, row, error);

	cJSON_Delete(row);
	return status;
}

static enum gauge_status count_attempts(struct db *db, uint64_t *count, struct gauge_error *error)
{
	return db_number(db, "SELECT count(*) FROM gauge_attempts", DB_NO_VALUES, count, error);
}

static enum gauge_status copy_all(struct db *db, struct import *import, struct gauge_error *error)
{
	uint64_t before, after;

	TRY(count_attempts(db, &before, error));
	for (enum table table = 0; table < TABLE_COUNT; table++)
		TRY(copy_table(db, import->source, table, error));
	TRY(copy_counter(db, import->source, error));
	TRY(count_attempts(db, &after, error));
	import->added = after - before;
	return GAUGE_OK;
}

static enum gauge_status copy_or_undo(struct db *db, void *context, struct gauge_error *error)
{
	const enum gauge_status status = copy_all(db, context, error);

	if (status != GAUGE_OK && db->fault == DB_SOUND)
		db->fault = DB_SPOILED;
	return status;
}

struct transfer {
	struct gauge_ledger *target;
	struct import import;
};

/* Runs on the source, which therefore stands still until the target has committed. */
static enum gauge_status send_all(struct db *source, void *context, struct gauge_error *error)
{
	struct transfer *transfer = context;

	transfer->import.source = source;
	TRY(count_attempts(source, &transfer->import.attempts, error));
	return ledger_run(transfer->target, DB_WRITE, copy_or_undo, &transfer->import, error);
}

static enum gauge_status check_source(const struct gauge_ledger *ledger,
				      const struct gauge_ledger *source, struct gauge_error *error)
{
	if (source->db.driver != &sqlite_driver)
		return FAIL(error, GAUGE_BAD_INPUT, "ledger",
			    "only an SQLite file can be imported");
	if (strcmp(source->id, ledger->id) == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "ledger", "%s is this ledger, or a copy of it",
			    source->db.name);
	return GAUGE_OK;
}

enum gauge_status gauge_ledger_import(struct gauge_ledger *ledger, const char *path,
				      struct gauge_report *report, struct gauge_error *error)
{
	struct transfer transfer = { .target = ledger };
	struct gauge_ledger *source;

	TRY(gauge_ledger_open(path, &source, error));

	enum gauge_status status = check_source(ledger, source, error);

	if (status == GAUGE_OK)
		status = ledger_run(source, DB_READ, send_all, &transfer, error);
	gauge_ledger_close(source);
	if (status == GAUGE_OK) {
		json_set_number(report_fields(report), "attempts",
				(double)transfer.import.attempts);
		json_set_number(report_fields(report), "added", (double)transfer.import.added);
	}
	return status;
}
