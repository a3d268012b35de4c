// SPDX-License-Identifier: MIT
/*
 * Builds the JSON record of each attempt from its rows in several tables. Works with ledger format
 * versions 1 and 2.
 */
#include "ledger/records.h"

#include "base/text.h"
#include "ledger/filter.h"
#include "ledger/info.h"

/*
 * Appends the SQL for an output column "info", which has an attempt's recipe fields in the form
 * "date=2026-12-21;lot=L7". `attempt_column` names the SQL column that has the attempt's id.
 */
static void append_info_subquery_sql(const struct db *db, const char *attempt_column,
				     struct sql_query *query)
{
	buffer_printf(&query->sql,
		      "(SELECT %s(name || '=' || value, ';') FROM gauge_info i "
		      "WHERE i.attempt = %s AND name <> '') AS info",
		      db->driver->join_texts, attempt_column);
}

/*
 * Starts an SQL query for attempts. The caller appends the condition on a.attempt, and the ORDER BY
 * clause.
 */
static void begin_attempts_query(const struct db *db, enum record_detail_level detail,
				 struct sql_query *query)
{
	struct buffer *sql = &query->sql;

	/*
	 * For a finished attempt, take the serial from gauge_results. That row is final, whereas a
	 * row could still be added to gauge_claims after the attempt has finished.
	 */
	buffer_printf(sql,
		      "SELECT a.attempt, "
		      "CASE WHEN r.attempt IS NULL THEN c.serial ELSE r.serial END AS serial, "
		      "coalesce(r.outcome, 'unfinished') AS outcome, r.exit, "
		      "r.error_code AS error, r.error_message, a.started, r.ended, r.elapsed_ms, "
		      "a.station, a.adapter, a.operator, a.part, a.firmware, a.recipe_sha256, "
		      "a.image_sha256, a.key_id, a.libgauge, r.record, ");
	if (db->version == 1) {
		buffer_printf(sql, "'provision' AS kind, NULL AS info");
	} else {
		buffer_printf(sql, "coalesce(h.kind, 'provision') AS kind, h.new_board, ");
		append_info_subquery_sql(db, "a.attempt", query);
	}
	if (detail == RECORD_FOR_STATS)
		buffer_printf(sql,
			      ", coalesce((SELECT 1 FROM gauge_claims ec JOIN gauge_results er "
			      "ON er.attempt = ec.attempt WHERE ec.serial = r.serial "
			      "AND ec.attempt < a.attempt AND er.outcome || '' IN ('pass', 'fail') "
			      "LIMIT 1), 0) AS judged_before");
	/*
	 * Add the column "returned", which is 1 if the pack has been inspected, as packs are when
	 * customers return them. An inspection that found a wrong key is ignored, because it was of
	 * a counterfeit that copied this serial.
	 */
	if (detail == RECORD_FOR_STATS && db->version > 1)
		buffer_printf(sql, ", coalesce((SELECT 1 FROM gauge_inspections n "
				   "WHERE n.serial = r.serial AND n.verdict NOT IN "
				   "('wrong-key', 'factory-key') LIMIT 1), 0) AS returned");
	buffer_printf(sql, " FROM gauge_attempts a "
			   "LEFT JOIN gauge_claims c ON c.attempt = a.attempt "
			   "LEFT JOIN gauge_results r ON r.attempt = a.attempt ");
	if (db->version > 1)
		buffer_printf(sql, "LEFT JOIN gauge_changes h ON h.attempt = a.attempt ");
	buffer_printf(sql, "WHERE a.attempt ");
}

/*
 * Starts a query for inspections, with the same columns as for attempts. The caller adds the
 * condition after WHERE.
 */
static void begin_inspections_query(const struct db *db, struct sql_query *query)
{
	buffer_printf(
		&query->sql,
		"SELECT attempt, serial, 'inspected' AS outcome, exit, NULL AS error, started, "
		"started AS ended, NULL AS elapsed_ms, station, adapter, operator, part, "
		"firmware, NULL AS recipe_sha256, NULL AS image_sha256, key_id, libgauge, "
		"'inspection' AS kind, verdict, ");
	append_info_subquery_sql(db, "n.made", query);
	buffer_printf(&query->sql, " FROM gauge_inspections n WHERE ");
}

/*
 * Parses the JSON object in the row's "record" column, moves its members into the row, and removes
 * that column. A member does not overwrite a column of the same name unless that column is null.
 */
static void merge_record_json_into_row(cJSON *row)
{
	cJSON *text = cJSON_DetachItemFromObjectCaseSensitive(row, "record");
	cJSON *members = cJSON_IsString(text) ? cJSON_Parse(text->valuestring) : NULL;

	/* If the text is not a JSON object, show it unparsed as "damaged_record". */
	if (cJSON_IsString(text) && !cJSON_IsObject(members))
		json_set_text(row, "damaged_record", text->valuestring);
	while (members && cJSON_IsObject(members) && members->child) {
		cJSON *member = cJSON_DetachItemViaPointer(members, members->child);
		const cJSON *own = row_member(row, member->string);
		char name[256];

		text_copy(name, sizeof(name), member->string);
		if (!own || cJSON_IsNull(own))
			json_set(row, name, member);
		else
			cJSON_Delete(member);
	}
	cJSON_Delete(members);
	cJSON_Delete(text);
}

static void convert_row_to_record(cJSON *row)
{
	cJSON *info = info_parse(row_text(row, "info"));

	if (!info)
		info = info_extract_from_result(row);
	json_set(row, "info", info ? info : cJSON_CreateObject());
	if (row_text(row, "error")) {
		cJSON *nested = cJSON_CreateObject();

		json_set_text(nested, "code", row_text(row, "error"));
		json_set_text(nested, "message", row_text(row, "error_message"));
		json_set(row, "error", nested);
	}
	cJSON_DeleteItemFromObjectCaseSensitive(row, "error_message");
	if (row_number(row, "new_board") == 0)
		cJSON_DeleteItemFromObjectCaseSensitive(row, "new_board");
	merge_record_json_into_row(row);
}

static enum gauge_status query_records(struct db *db, struct sql_query *query, cJSON **records,
				       struct gauge_error *error)
{
	cJSON *row;

	TRY(query_fetch_rows_and_free(db, query, records, error));
	cJSON_ArrayForEach (row, *records)
		convert_row_to_record(row);
	return GAUGE_OK;
}

static enum gauge_status return_empty_list(struct db *db, cJSON **records,
					   struct gauge_error *error)
{
	*records = cJSON_CreateArray();
	return *records ? GAUGE_OK : DB_FAIL_NO_MEMORY(db, error);
}

enum gauge_status records_read_attempt(struct db *db, const char *attempt, cJSON **record,
				       struct gauge_error *error)
{
	struct sql_query query = { 0 };
	cJSON *records;

	*record = NULL;
	begin_attempts_query(db, RECORD_WHOLE, &query);
	query_append_with_value(&query, "= ", attempt);
	TRY(query_records(db, &query, &records, error));
	*record = cJSON_DetachItemFromArray(records, 0);
	cJSON_Delete(records);
	return GAUGE_OK;
}

enum gauge_status records_read_for_serial(struct db *db, const char *serial, cJSON **records,
					  struct gauge_error *error)
{
	struct sql_query query = { 0 };

	begin_attempts_query(db, RECORD_WHOLE, &query);
	query_append_with_value(&query,
				"IN (SELECT attempt FROM gauge_claims WHERE serial = ", serial);
	buffer_printf(&query.sql, ") ORDER BY a.attempt");
	return query_records(db, &query, records, error);
}

enum gauge_status records_read_inspections(struct db *db, const char *serial, cJSON **records,
					   struct gauge_error *error)
{
	struct sql_query query = { 0 };

	if (db->version == 1)
		return return_empty_list(db, records, error);
	begin_inspections_query(db, &query);
	query_append_with_value(&query, "serial = ", serial);
	buffer_printf(&query.sql, " ORDER BY attempt");
	return query_records(db, &query, records, error);
}

/*
 * Reads the serial's reworks and key changes, ordered by their sequence number. A change has number
 * 0 if the ledger did not show the serial as passed when the change began. The serial may still
 * have passed by then, with the result not yet sent from another station. So a change with number 0
 * is included if it began after the passing attempt `pass`. This is tested by comparing their ids,
 * which sort by time.
 */
enum gauge_status records_read_reworks_and_key_changes(struct db *db, const char *serial,
						       const char *pass, cJSON **records,
						       struct gauge_error *error)
{
	struct sql_query query = { 0 };

	if (db->version == 1)
		return return_empty_list(db, records, error);
	begin_attempts_query(db, RECORD_WHOLE, &query);
	query_append_with_value(&query,
				"IN (SELECT attempt FROM gauge_changes WHERE serial = ", serial);
	query_append_with_value(&query, " AND kind <> 'scrap' AND (number > 0 OR attempt > ", pass);
	buffer_printf(&query.sql, ")) ORDER BY h.number, a.attempt");
	return query_records(db, &query, records, error);
}

struct record_page {
	struct record_filter filter;
	enum record_detail_level detail;
	/*
	 * Records are fetched in batches. This is the id of the last attempt in the previous batch,
	 * or "".
	 */
	char after[2 * LEDGER_ID_SIZE];
	cJSON *rows;
};

static enum gauge_status read_next_record_page(struct db *db, void *context,
					       struct gauge_error *error)
{
	struct record_page *page = context;
	struct sql_query query = { 0 };

	cJSON_Delete(page->rows);
	page->rows = NULL;
	if (!page->after[0])
		TRY(filter_choose_rarest_condition(db, &page->filter, error));
	if (!page->filter.wants_inspections) {
		begin_attempts_query(db, page->detail, &query);
		buffer_printf(&query.sql, "IN (");
		filter_append_matching_ids_query(db, &page->filter, page->after, &query);
		buffer_printf(&query.sql, ") ORDER BY a.attempt");
	} else if (db->version > 1) {
		begin_inspections_query(db, &query);
		query_append_with_value(&query, "attempt > ", page->after);
		buffer_printf(&query.sql, " ORDER BY attempt LIMIT 200");
	} else {
		return return_empty_list(db, &page->rows, error);
	}
	return query_fetch_rows_and_free(db, &query, &page->rows, error);
}

enum gauge_status records_visit_matching(struct gauge_ledger *ledger,
					 const struct gauge_ledger_filter *given,
					 enum record_detail_level detail,
					 bool (*visit)(void *user, cJSON *record), void *user,
					 struct gauge_error *error)
{
	struct record_page page = { .detail = detail };
	enum gauge_status status;
	bool more;

	TRY(filter_parse(given, &page.filter, error));
	do {
		status = ledger_run_in_transaction(ledger, DB_READ, read_next_record_page, &page,
						   error);
		more = status == GAUGE_OK && page.rows->child;
		for (cJSON *row = more ? page.rows->child : NULL; row && more; row = row->next) {
			const char *id = row_text(row, "attempt");

			/*
			 * Fail if the id is missing or too long to store. The next query starts
			 * after this id, so a truncated id would fetch the same records for ever.
			 */
			if (!id || !*id || !text_copy(page.after, sizeof(page.after), id)) {
				status = FAIL(error, GAUGE_STATION, "ledger",
					      "ledger %s: an attempt's id is damaged; restore a "
					      "backup",
					      ledger->db.name);
				more = false;
				break;
			}
			convert_row_to_record(row);
			if (detail == RECORD_BRIEF) {
				cJSON_DeleteItemFromObjectCaseSensitive(row, "steps");
				cJSON_DeleteItemFromObjectCaseSensitive(row, "contents");
			}
			if (filter_matches(&page.filter, row))
				more = visit(user, row);
		}
	} while (more);
	cJSON_Delete(page.rows);
	return status;
}
