// SPDX-License-Identifier: MIT
/*
 * Upgrades a ledger in many short transactions, so that stations can keep working during the
 * upgrade. Only the last transaction changes the format version. Until then the ledger is a valid
 * version 1 ledger with some unused tables, and an interrupted upgrade continues where it stopped.
 */
#include "ledger/upgrade.h"

#include "base/report.h"
#include "base/text.h"
#include "ledger/info.h"

/*
 * Grants each database role the same rights on the new tables as the role has on the corresponding
 * old tables.
 */
static enum gauge_status copy_grants(struct db *db, struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;
	cJSON *grants;

	TRY(db_query_rows(
		db,
		"SELECT format('GRANT %s ON %s TO %s', privilege, new_tables, CASE grantee "
		"WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END) AS statement "
		"FROM (VALUES "
		"('SELECT', 'gauge_results', 'gauge_changes, gauge_info, gauge_inspections'), "
		"('INSERT', 'gauge_results', 'gauge_changes, gauge_info'), "
		"('INSERT', 'gauge_pairs_used', 'gauge_inspections')) "
		"AS rule (privilege, old_table, new_tables) "
		"JOIN pg_class ON oid = old_table::regclass, "
		"aclexplode(coalesce(relacl, acldefault('r', relowner))) "
		"WHERE privilege_type = privilege",
		DB_NO_VALUES, &grants, error));
	for (const cJSON *grant = grants->child; grant && status == GAUGE_OK; grant = grant->next)
		status = db_execute_sql(db, row_text(grant, "statement"), DB_NO_VALUES, error);
	cJSON_Delete(grants);
	return status;
}

static enum gauge_status create_version_2_tables(struct db *db, void *context,
						 struct gauge_error *error)
{
	(void)context;
	for (enum ledger_table table = TABLE_COUNT_IN_VERSION_1; table < TABLE_COUNT; table++)
		TRY(table_create(db, table, error));
	return db->driver->has_roles ? copy_grants(db, error) : GAUGE_OK;
}

static enum gauge_status create_schema_index(struct db *db, void *context,
					     struct gauge_error *error)
{
	const size_t *index = context;

	db->statement_is_slow = true;

	const enum gauge_status status =
		db_execute_sql(db, schema_indexes[*index], DB_NO_VALUES, error);

	db->statement_is_slow = false;
	return status;
}

struct info_row_batch {
	/*
	 * Results are processed in batches. This is the id of the last attempt in the previous
	 * batch, or "".
	 */
	char after[2 * LEDGER_ID_SIZE];
	/*
	 * The current batch of rows to insert into gauge_info. It is empty when no results remain.
	 */
	cJSON *rows;
};

static enum gauge_status build_next_info_row_batch(struct db *db, void *context,
						   struct gauge_error *error)
{
	struct info_row_batch *page = context;
	const cJSON *result;
	cJSON *results;

	TRY(db_query_rows(
		db,
		"SELECT attempt, serial, outcome, record FROM gauge_results WHERE attempt IN "
		"(SELECT attempt FROM gauge_results r WHERE attempt > $1 AND NOT EXISTS "
		"(SELECT 1 FROM gauge_info i WHERE i.attempt = r.attempt AND i.attempt > $1) "
		"ORDER BY attempt LIMIT 500) ORDER BY attempt",
		DB_VALUES(page->after), &results, error));
	cJSON_Delete(page->rows);
	page->rows = cJSON_CreateArray();

	bool complete = page->rows;

	cJSON_ArrayForEach (result, results) {
		cJSON *info = info_extract_from_result(result);

		if (!info_add_rows(page->rows, row_text(result, "attempt"), info))
			complete = false;
		cJSON_Delete(info);
	}
	cJSON_Delete(results);
	return complete ? GAUGE_OK : DB_FAIL_NO_MEMORY(db, error);
}

static enum gauge_status store_info_row_batch(struct db *db, void *context,
					      struct gauge_error *error)
{
	struct info_row_batch *page = context;

	TRY(table_insert(db, TABLE_INFO, page->rows, error));
	text_copy(page->after, sizeof(page->after), row_text(page->rows->child->prev, "attempt"));
	return GAUGE_OK;
}

enum gauge_status upgrade_fill_info_table(struct db *db, struct gauge_error *error)
{
	struct info_row_batch page = { 0 };
	enum gauge_status status;

	do {
		status = build_next_info_row_batch(db, &page, error);
		if (status == GAUGE_OK && page.rows->child)
			status = store_info_row_batch(db, &page, error);
	} while (status == GAUGE_OK && page.rows->child);
	cJSON_Delete(page.rows);
	return status;
}

enum gauge_status upgrade_fill_info_and_set_version(struct db *db, void *context,
						    struct gauge_error *error)
{
	char version[DB_NUMBER_SIZE];

	(void)context;
	TRY(upgrade_fill_info_table(db, error));
	TRY(db_execute_sql(db, "UPDATE gauge_ledger SET version = $1",
			   DB_VALUES(db_format_number(SCHEMA_VERSION, version)), error));
	db->version = SCHEMA_VERSION;
	return GAUGE_OK;
}

/*
 * Adds the tables and indexes of format version 2, and fills gauge_info with the lot, date and so
 * on of existing results. Does not yet change the ledger's version number from 1.
 */
static enum gauge_status create_and_fill_version_2_tables(struct gauge_ledger *ledger,
							  struct gauge_error *error)
{
	struct info_row_batch page = { 0 };
	enum gauge_status status;

	TRY(ledger_run_in_transaction(ledger, DB_WRITE, create_version_2_tables, NULL, error));
	for (size_t i = 0; schema_indexes[i]; i++)
		TRY(ledger_run_in_transaction(ledger, DB_WRITE, create_schema_index, &i, error));
	do {
		status = ledger_run_in_transaction(ledger, DB_READ, build_next_info_row_batch,
						   &page, error);
		if (status == GAUGE_OK && page.rows->child)
			status = ledger_run_in_transaction(ledger, DB_WRITE, store_info_row_batch,
							   &page, error);
	} while (status == GAUGE_OK && page.rows->child);
	cJSON_Delete(page.rows);
	return status;
}

static enum gauge_status upgrade_ledger(struct gauge_ledger *ledger, struct gauge_error *error)
{
	TRY(create_and_fill_version_2_tables(ledger, error));
	return ledger_run_in_transaction(ledger, DB_WRITE, upgrade_fill_info_and_set_version, NULL,
					 error);
}

static enum gauge_status get_cached_schema_version(struct db *db, void *version,
						   struct gauge_error *error)
{
	(void)error;
	*(uint64_t *)version = db->version;
	return GAUGE_OK;
}

enum gauge_status upgrade_create_tables_if_outdated(struct gauge_ledger *ledger, bool *is_needed,
						    struct gauge_error *error)
{
	uint64_t version = 0;

	TRY(ledger_run_in_transaction(ledger, DB_READ, get_cached_schema_version, &version, error));
	*is_needed = version != SCHEMA_VERSION;
	if (!*is_needed)
		return GAUGE_OK;
	if (!ledger->db.driver->has_roles)
		return create_and_fill_version_2_tables(ledger, error);
	return FAIL(error, GAUGE_STATION, "ledger-upgrade",
		    "ledger %s has format version 1, which holds only provisioning; when no "
		    "station runs release 1.0.0 any more, run 'gaugectl ledger upgrade' as its "
		    "owner",
		    ledger->db.name);
}

enum gauge_status upgrade_if_needed(struct gauge_ledger *ledger, struct gauge_error *error)
{
	bool is_needed = false;

	TRY(upgrade_create_tables_if_outdated(ledger, &is_needed, error));
	return is_needed ? ledger_run_in_transaction(ledger, DB_WRITE,
						     upgrade_fill_info_and_set_version, NULL, error)
			 : GAUGE_OK;
}

enum gauge_status gauge_ledger_upgrade(struct gauge_ledger *ledger, struct gauge_report *report,
				       struct gauge_error *error)
{
	uint64_t before = 0;

	TRY(ledger_run_in_transaction(ledger, DB_READ, get_cached_schema_version, &before, error));

	const enum gauge_status status = upgrade_ledger(ledger, error);

	if (status != GAUGE_OK) {
		error_append(error, "; the ledger works as before");
		return status;
	}
	json_set_number(report_get_json_fields(report), "previous_version", (double)before);
	json_set_number(report_get_json_fields(report), "version", SCHEMA_VERSION);
	return GAUGE_OK;
}
