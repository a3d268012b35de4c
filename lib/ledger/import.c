// SPDX-License-Identifier: MIT
/* Copies an SQLite ledger into another ledger, in one transaction. */
#include <stdio.h>
#include <string.h>

#include "base/report.h"
#include "ledger/marks.h"
#include "ledger/upgrade.h"

#define PAGE_SIZE 200

struct ledger_import_state {
	struct db *source;  /* the ledger being imported, with a read transaction open */
	bool needs_upgrade; /* the target has an older format version than the source */
	uint64_t attempts, added;
};

/*
 * A rule that detects conflicts in an import. Two rows conflict if they have the same serial and
 * the same `column`, but belong to different attempts.
 */
static const struct conflict_rule {
	enum ledger_table table;
	const char *column, *rows_that_count, *meaning;
} conflict_rules[] = {
	/*
	 * Only the marks "passed" and "counted" (the serial came from the ledger's counter) prove a
	 * conflict. Other marks can be in both ledgers for a single pack, if its provisioning was
	 * interrupted on one station and finished on another.
	 */
	{ TABLE_MARKS, "mark", "mark IN ('" MARK_PASSED "', '" MARK_COUNTED "')", "to a pack" },
	{ TABLE_CHANGES, "number", "number > 0", "a rework or key change that the other lacks" },
};

static enum gauge_status check_imported_serial_conflicts(struct db *db, const struct db *source,
							 const struct conflict_rule *rule,
							 const cJSON *rows,
							 struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;
	const char *serials[PAGE_SIZE];
	char sql[200 + PAGE_SIZE * sizeof("$000, ")];
	size_t count = 0;
	size_t size =
		(size_t)snprintf(sql, sizeof(sql), "SELECT * FROM %s WHERE %s AND serial IN (",
				 table_name(rule->table), rule->rows_that_count);
	const cJSON *row, *own;
	cJSON *own_rows;

	cJSON_ArrayForEach (row, rows) {
		serials[count++] = row_text(row, "serial");
		size += (size_t)snprintf(sql + size, sizeof(sql) - size, "$%zu%s", count,
					 row->next ? ", " : ")");
	}
	TRY(db_query_rows(db, sql, (struct db_bound_parameters){ serials, count }, &own_rows,
			  error));
	cJSON_ArrayForEach (own, own_rows)
		cJSON_ArrayForEach (row, rows)
			if (row_column_equals(row, "serial", row_text(own, "serial")) &&
			    !row_column_equals(row, "attempt", row_text(own, "attempt")) &&
			    cJSON_Compare(row_member(row, rule->column),
					  row_member(own, rule->column), true))
				status = FAIL(error, GAUGE_REFUSED, "serial-taken",
					      "nothing was imported: %s and this ledger each gave "
					      "serial %s %s; compare them with 'gaugectl ledger "
					      "show'",
					      source->name, row_text(own, "serial"), rule->meaning);
	cJSON_Delete(own_rows);
	return status;
}

static enum gauge_status copy_table(struct db *db, struct db *source, enum ledger_table table,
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

		TRY(db_query_rows(source, sql, DB_VALUES(after), &rows, error));
		count = cJSON_GetArraySize(rows);
		for (size_t i = 0; count > 0 && i < COUNT(conflict_rules); i++)
			if (conflict_rules[i].table == table)
				status = check_imported_serial_conflicts(
					db, source, &conflict_rules[i], rows, error);
		if (count > 0 && status == GAUGE_OK)
			status = table_insert(db, table, rows, error);
		db_format_number(row_number(cJSON_GetArrayItem(rows, count - 1), "place"), after);
		json_wipe_and_delete(rows);
	} while (status == GAUGE_OK && count == PAGE_SIZE);
	return status;
}

static enum gauge_status record_imported_counter_range(struct db *db, struct db *source,
						       struct gauge_error *error)
{
	cJSON *row;

	TRY(db_query_row(
		source,
		"SELECT id AS ledger, first_number, next_number FROM gauge_ledger, gauge_counter",
		DB_NO_VALUES, &row, error));

	const enum gauge_status status = table_insert(db, TABLE_IMPORTS, row, error);

	cJSON_Delete(row);
	return status;
}

static enum gauge_status count_attempts(struct db *db, uint64_t *count, struct gauge_error *error)
{
	return db_query_number(db, "SELECT count(*) FROM gauge_attempts", DB_NO_VALUES, count,
			       error);
}

static enum gauge_status copy_all_tables(struct db *db, struct ledger_import_state *import,
					 struct gauge_error *error)
{
	const enum ledger_table end =
		import->source->version == 1 ? TABLE_COUNT_IN_VERSION_1 : TABLE_COUNT;
	uint64_t before, after;

	/*
	 * Upgrade the target ledger's format version inside the import's transaction, so that a
	 * failed import also undoes the upgrade.
	 */
	if (import->needs_upgrade)
		TRY(upgrade_fill_info_and_set_version(db, NULL, error));
	TRY(count_attempts(db, &before, error));
	for (enum ledger_table table = 0; table < end; table++)
		TRY(copy_table(db, import->source, table, error));
	TRY(record_imported_counter_range(db, import->source, error));
	if (db->version > 1)
		TRY(upgrade_fill_info_table(db, error));
	TRY(count_attempts(db, &after, error));
	import->added = after - before;
	return GAUGE_OK;
}

/*
 * Copies the source ledger. Sets db->fault after any failure, because the transaction is rolled
 * back only if db->fault is set. Without that, a partial copy would be committed.
 */
static enum gauge_status copy_tables_set_fault_on_failure(struct db *db, void *context,
							  struct gauge_error *error)
{
	const enum gauge_status status = copy_all_tables(db, context, error);

	if (status != GAUGE_OK && db->fault == DB_NO_FAULT)
		db->fault = DB_PERMANENT;
	return status;
}

struct import_with_target {
	struct gauge_ledger *target;
	struct ledger_import_state import;
};

/*
 * Starts the copy from within a read transaction on the source ledger, so that the copy sees one
 * consistent state.
 */
static enum gauge_status copy_within_source_transaction(struct db *source, void *context,
							struct gauge_error *error)
{
	struct import_with_target *transfer = context;

	transfer->import.source = source;
	TRY(count_attempts(source, &transfer->import.attempts, error));
	return ledger_run_in_transaction(transfer->target, DB_WRITE,
					 copy_tables_set_fault_on_failure, &transfer->import,
					 error);
}

static enum gauge_status check_source_is_importable(const struct gauge_ledger *ledger,
						    const struct gauge_ledger *source,
						    struct gauge_error *error)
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
	struct import_with_target transfer = { .target = ledger };
	struct gauge_ledger *source;

	TRY(gauge_ledger_open(path, &source, error));

	enum gauge_status status = check_source_is_importable(ledger, source, error);

	if (status == GAUGE_OK && source->db.version > 1)
		status = upgrade_create_tables_if_outdated(ledger, &transfer.import.needs_upgrade,
							   error);
	if (status == GAUGE_OK)
		status = ledger_run_in_transaction(source, DB_READ, copy_within_source_transaction,
						   &transfer, error);
	gauge_ledger_close(source);
	if (status == GAUGE_OK) {
		json_set_number(report_get_json_fields(report), "attempts",
				(double)transfer.import.attempts);
		json_set_number(report_get_json_fields(report), "added",
				(double)transfer.import.added);
	}
	return status;
}
