// SPDX-License-Identifier: MIT
/*
 * Adds records to the ledger: the start and end of an attempt (one try at processing one pack), the
 * inspection of a pack, and the scrapping of a pack.
 */
#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"
#include "base/text.h"
#include "ledger/history.h"
#include "ledger/info.h"
#include "ledger/marks.h"
#include "ledger/result.h"
#include "ledger/unsent.h"
#include "ledger/upgrade.h"

#define MAX_REASON_SIZE 1000

static const struct {
	const char *name, *outcome_of_pass;
} kinds[] = {
	[LEDGER_PROVISION] = { "provision", "pass" },
	[LEDGER_REWORK] = { "rework", "reworked" },
	[LEDGER_KEY_CHANGE] = { "key-change", "key-changed" },
};

void ledger_fill_station_and_operator(struct ledger_attempt_start_details *start,
				      struct ledger_default_name_buffers *names)
{
	struct passwd entry, *found = NULL;
	char storage[4096];

	*names = (struct ledger_default_name_buffers){ 0 };
	if (!start->station) {
		gethostname(names->host, sizeof(names->host) - 1);
		start->station = names->host;
	}
	if (!start->operator_name &&
	    getpwuid_r(getuid(), &entry, storage, sizeof(storage), &found) == 0 && found) {
		text_copy(names->login, sizeof(names->login), found->pw_name);
		start->operator_name = names->login;
	}
}

/*
 * Builds a JSON object that describes the start of an attempt, with a new attempt id. The same
 * object is inserted into several tables, so it has the columns of all of them. The caller frees
 * *made, even after a failure.
 */
static enum gauge_status build_start_row(const struct ledger_attempt_start_details *start,
					 const char *kind, cJSON **made, struct gauge_error *error)
{
	char id[LEDGER_ID_SIZE], now[TIME_SIZE];
	cJSON *row = *made = cJSON_CreateObject();

	TRY(make_time_ordered_id(id, error));
	if (row_set_text(row, "attempt", id) &&
	    row_set_text(row, "started", format_current_utc_time(now)) &&
	    row_set_text(row, "station", start->station) &&
	    row_set_text(row, "adapter", start->adapter) &&
	    row_set_text(row, "operator", start->operator_name) &&
	    row_set_text(row, "part", start->part) &&
	    row_set_text(row, "firmware", start->firmware) &&
	    row_set_text(row, "recipe_sha256", start->recipe_sha256) &&
	    row_set_text(row, "image_sha256", start->image_sha256) &&
	    row_set_text(row, "key_id", start->key_id) &&
	    row_set_text(row, "libgauge", gauge_version()) && row_set_text(row, "kind", kind) &&
	    row_set_text(row, "serial", start->serial) && row_set_text(row, "info", start->info) &&
	    row_set_number(row, "new_board", start->new_board))
		return GAUGE_OK;
	return FAIL_NO_MEMORY(error);
}

/*
 * Stores the attempt and its info fields (lot, date and so on). If the attempt has no info fields,
 * they are copied from `pack_record`, the pack's earlier record in the ledger.
 */
static enum gauge_status insert_attempt_and_info_rows(struct db *db, const cJSON *row,
						      const cJSON *pack_record,
						      struct gauge_error *error)
{
	TRY(table_insert(db, TABLE_ATTEMPTS, row, error));
	if (db->version == 1)
		return GAUGE_OK;

	cJSON *own = info_parse(row_text(row, "info"));
	const cJSON *info = own ? own : row_member(pack_record, "info");
	enum gauge_status status = GAUGE_OK;

	if (cJSON_GetArraySize(info) > 0)
		status = info_store(db, row_text(row, "attempt"), info, error);
	cJSON_Delete(own);
	return status;
}

/*
 * The row of an attempt that is about to be stored, together with the ledger's earlier records for
 * the same serial number.
 */
struct row_with_serial_history {
	cJSON *row;
	struct serial_history history;
};

/*
 * Stores a rework, a key change or a scrapping. If the attempt has a serial, also links the attempt
 * to that serial in gauge_claims.
 */
static enum gauge_status
insert_rework_or_key_change_rows(struct db *db, const struct row_with_serial_history *change,
				 struct gauge_error *error)
{
	TRY(insert_attempt_and_info_rows(db, change->row, change->history.entry.record, error));
	if (row_text(change->row, "serial"))
		TRY(table_insert(db, TABLE_CLAIMS, change->row, error));
	return table_insert(db, TABLE_CHANGES, change->row, error);
}

static enum gauge_status store_attempt_start(struct db *db, void *context,
					     struct gauge_error *error)
{
	struct row_with_serial_history *start = context;
	const struct ledger_serial_summary *entry = &start->history.entry;
	const char *serial = row_text(start->row, "serial");
	const bool is_rework = row_column_equals(start->row, "kind", kinds[LEDGER_REWORK].name);
	uint64_t last_number;

	/*
	 * Start no attempt while an earlier result that the ledger rejected is still waiting on
	 * this station's disk. Otherwise many more packs could pass without being recorded.
	 */
	if (db->rejection.code[0])
		return FAIL(error, GAUGE_STATION, "ledger",
			    "an earlier result waits in the state folder's unsent/, and no pack "
			    "starts until the ledger takes it: %s",
			    db->rejection.message);
	if (row_column_equals(start->row, "kind", kinds[LEDGER_PROVISION].name))
		return insert_attempt_and_info_rows(db, start->row, NULL, error);
	if (!serial)
		return insert_rework_or_key_change_rows(db, start, error);

	TRY(history_load_for_serial(db, serial, &start->history, error));
	if (entry->state < LEDGER_WRITING)
		return marks_fail_unknown_serial(db, serial, GAUGE_REFUSED, error);
	if (is_rework)
		TRY(marks_fail_if_serial_scrapped(db, serial, GAUGE_FAILED, error));
	if (is_rework && entry->state != LEDGER_PASSED)
		return FAIL(error, GAUGE_REFUSED, "serial",
			    "serial %s has never passed, so it cannot be reworked; provision it",
			    serial);
	/*
	 * Give the rework or key change the serial's next sequence number. Times cannot order the
	 * changes, because the stations' clocks may disagree.
	 */
	TRY(db_query_number(db, "SELECT max(number) FROM gauge_changes WHERE serial = $1",
			    DB_VALUES(serial), &last_number, error));
	if (entry->state == LEDGER_PASSED && !row_set_number(start->row, "number", last_number + 1))
		return DB_FAIL_NO_MEMORY(db, error);
	return insert_rework_or_key_change_rows(db, start, error);
}

static enum gauge_status
validate_start_info_and_serial(const struct ledger_attempt_start_details *start,
			       struct gauge_error *error)
{
	cJSON *info = info_parse(start->info);
	const bool info_is_valid = info || !start->info || !*start->info;

	cJSON_Delete(info);
	if (!info_is_valid)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "the info '%.80s' is not of the form NAME=VALUE;NAME=VALUE",
			    start->info);
	return start->serial ? serial_check_syntax(start->serial, error) : GAUGE_OK;
}

enum gauge_status ledger_begin_attempt(struct gauge_ledger *ledger,
				       const struct ledger_attempt_start_details *start,
				       struct ledger_attempt *attempt, struct gauge_error *error)
{
	struct row_with_serial_history record = { 0 };

	*attempt = (struct ledger_attempt){ .kind = start->kind };
	TRY(validate_start_info_and_serial(start, error));
	if (start->kind != LEDGER_PROVISION)
		TRY(upgrade_if_needed(ledger, error));

	enum gauge_status status =
		build_start_row(start, kinds[start->kind].name, &record.row, error);

	if (status == GAUGE_OK)
		status = ledger_run_in_transaction(ledger, DB_WRITE, store_attempt_start, &record,
						   error);
	if (status == GAUGE_OK) {
		text_copy(attempt->id, sizeof(attempt->id), row_text(record.row, "attempt"));
		text_copy(attempt->info, sizeof(attempt->info), start->info ? start->info : "");
		if (start->kind != LEDGER_PROVISION && start->serial) {
			text_copy(attempt->serial, sizeof(attempt->serial), start->serial);
			attempt->owns_serial = true;
		}
	}
	cJSON_Delete(record.row);
	cJSON_Delete(record.history.entry.record);
	return status;
}

/*
 * Sets the column "record" to the JSON text of the object, or to null if the object is empty. Frees
 * the object. Returns false when out of memory.
 */
static bool set_record_column(cJSON *row, cJSON *record)
{
	char *text = record && record->child ? cJSON_PrintUnformatted(record) : NULL;
	const bool stored = record && (text || !record->child) && row_set_text(row, "record", text);

	free(text);
	cJSON_Delete(record);
	return stored;
}

/*
 * Fills `row` with the attempt's result and its authentication challenge-response pairs, for the
 * tables gauge_results and gauge_pairs. Returns false when out of memory.
 */
static bool fill_result_row(cJSON *row, const struct ledger_attempt *attempt,
			    const struct ledger_result *result)
{
	const char *const outcomes[] = {
		[LEDGER_PASS] = kinds[attempt->kind].outcome_of_pass,
		[LEDGER_FAIL] = "fail",
		[LEDGER_ERROR] = "error",
		[LEDGER_ALREADY_PASSED] = "already-passed",
	};
	const struct gauge_error *cause = result->exit == GAUGE_OK ? NULL : result->error;
	const char *serial = attempt->serial[0] ? attempt->serial : NULL;
	const size_t pair_count = serial && result->outcome == LEDGER_PASS ? result->pair_count : 0;
	cJSON *record =
		result->record ? cJSON_Duplicate(result->record, true) : cJSON_CreateObject();
	char now[TIME_SIZE];

	/*
	 * Copy the info (lot, date and so on) into the result, because a ledger of format version 1
	 * has no table for the info.
	 */
	if (attempt->info[0])
		json_set_text(record, "info", attempt->info);
	if (result->pack_untouched && attempt->kind != LEDGER_PROVISION &&
	    result->outcome != LEDGER_PASS)
		json_set_bool(record, "pack_untouched", true);
	if (pair_count > 0)
		json_set_hex(row, "pairs", (const uint8_t *)result->pairs,
			     pair_count * sizeof(*result->pairs));
	return set_record_column(row, record) && row_set_text(row, "attempt", attempt->id) &&
	       row_set_text(row, "serial", serial) &&
	       row_set_text(row, "outcome", outcomes[result->outcome]) &&
	       row_set_number(row, "exit", result->exit) &&
	       row_set_text(row, "error_code", cause ? cause->code : NULL) &&
	       row_set_text(row, "error_message", cause ? cause->message : NULL) &&
	       row_set_text(row, "ended", format_current_utc_time(now)) &&
	       row_set_number(row, "elapsed_ms", result->elapsed_ms) &&
	       row_set_number(row, "pair_count", pair_count) &&
	       (pair_count == 0 || row_text(row, "pairs"));
}

/*
 * Stores the result in the ledger. If the ledger cannot be reached, saves the result on this
 * station's disk, to be sent later.
 */
static enum gauge_status store_or_defer_result(struct gauge_ledger *ledger,
					       struct ledger_attempt *attempt,
					       const struct ledger_result *result,
					       struct gauge_error *error)
{
	struct gauge_error store_error, keep_error;
	cJSON *row = cJSON_CreateObject();

	if (!fill_result_row(row, attempt, result)) {
		json_wipe_and_delete(row);
		return FAIL_NO_MEMORY(error);
	}

	enum gauge_status status =
		ledger_run_in_transaction(ledger, DB_WRITE, result_store, row, &store_error);

	if (status == GAUGE_STATION &&
	    unsent_save_result(ledger->id, row, &keep_error) == GAUGE_OK) {
		attempt->deferred = true;
		status = GAUGE_OK;
	}
	if (status != GAUGE_OK)
		*error = store_error;
	if (status == GAUGE_STATION)
		error_append(error, "; nor can the result wait on this station: %s",
			     keep_error.message);
	json_wipe_and_delete(row);
	return status;
}

enum gauge_status ledger_finish_attempt(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
					const struct ledger_result *result,
					struct gauge_error *error)
{
	/*
	 * Before recording a pass, confirm that the serial number still belongs to this attempt. A
	 * serial that was reserved but not yet written to the pack may since have gone to another
	 * pack.
	 */
	if (result->outcome == LEDGER_PASS && attempt->serial[0]) {
		const enum gauge_status status = ledger_mark_writing(ledger, attempt, error);

		if (status != GAUGE_OK) {
			struct ledger_result refused = *result;

			refused.outcome = LEDGER_ERROR;
			refused.exit = status;
			refused.error = error;
			TRY(store_or_defer_result(ledger, attempt, &refused, error));
			return status;
		}
	}
	return store_or_defer_result(ledger, attempt, result, error);
}

static enum gauge_status store_inspection(struct db *db, void *context, struct gauge_error *error)
{
	struct row_with_serial_history *inspection = context;
	const char *serial = row_text(inspection->row, "serial");

	if (serial)
		TRY(history_load_for_serial(db, serial, &inspection->history, error));
	json_set_text(inspection->row, "made",
		      row_text(inspection->history.entry.record, "attempt"));
	return table_insert(db, TABLE_INSPECTIONS, inspection->row, error);
}

enum gauge_status ledger_record_inspection(struct gauge_ledger *ledger,
					   const struct ledger_attempt_start_details *start,
					   const char *verdict, enum gauge_status exit,
					   struct gauge_error *error)
{
	struct row_with_serial_history inspection = { 0 };
	struct ledger_attempt_start_details named = *start;
	struct ledger_default_name_buffers names;

	if (named.serial && !*named.serial)
		named.serial = NULL;
	ledger_fill_station_and_operator(&named, &names);
	TRY(upgrade_if_needed(ledger, error));

	enum gauge_status status = build_start_row(&named, NULL, &inspection.row, error);

	json_set_text(inspection.row, "verdict", verdict);
	json_set_number(inspection.row, "exit", exit);
	if (status == GAUGE_OK)
		status = ledger_run_in_transaction(ledger, DB_WRITE, store_inspection, &inspection,
						   error);
	cJSON_Delete(inspection.row);
	cJSON_Delete(inspection.history.entry.record);
	return status;
}

/*
 * Records the scrapping and its result, unless the serial is already scrapped. Sets
 * "already_scrapped" in the row to true if an earlier attempt scrapped the serial.
 */
static enum gauge_status store_scrap_attempt(struct db *db, void *context,
					     struct gauge_error *error)
{
	struct row_with_serial_history *scrap = context;
	const char *serial = row_text(scrap->row, "serial"), *id = row_text(scrap->row, "attempt");
	char earlier[LEDGER_ID_SIZE];

	TRY(history_load_for_serial(db, serial, &scrap->history, error));
	TRY(marks_read_attempt_that_set_mark(db, serial, MARK_SCRAPPED, earlier, error));
	json_set_bool(scrap->row, "already_scrapped", *earlier && strcmp(earlier, id) != 0);
	if (*earlier)
		return GAUGE_OK;
	json_set_text(scrap->row, "part", row_text(scrap->history.entry.record, "part"));
	TRY(insert_rework_or_key_change_rows(db, scrap, error));
	TRY(marks_set_if_absent(db, serial, MARK_SCRAPPED, id, NULL, error));
	return result_store(db, scrap->row, error);
}

static enum gauge_status check_serial_is_known(struct db *db, void *context,
					       struct gauge_error *error)
{
	const struct ledger_attempt_start_details *start = context;
	enum ledger_serial_state state;

	TRY(marks_read_serial_state(db, start->serial, &state, error));
	if (state == LEDGER_UNKNOWN)
		return marks_fail_unknown_serial(db, start->serial, GAUGE_FAILED, error);
	return GAUGE_OK;
}

enum gauge_status gauge_ledger_scrap(struct gauge_ledger *ledger, const char *serial,
				     const char *reason, const char *station,
				     const char *operator_name, struct gauge_report *report,
				     struct gauge_error *error)
{
	struct ledger_attempt_start_details start = { station, .operator_name = operator_name,
						      .serial = serial };
	struct row_with_serial_history scrap = { 0 };
	struct ledger_default_name_buffers names;
	char now[TIME_SIZE];

	TRY(serial_check_syntax(serial, error));
	if (!reason || !reason[strspn(reason, " ")] || strlen(reason) > MAX_REASON_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "say why the pack is scrapped, in at most %d bytes, such as --reason "
			    "'swollen cell'",
			    MAX_REASON_SIZE);
	ledger_fill_station_and_operator(&start, &names);
	/*
	 * Check that the serial exists before upgrading the ledger's format, because an upgrade
	 * cannot be undone.
	 */
	TRY(ledger_run_in_transaction(ledger, DB_READ, check_serial_is_known, &start, error));
	TRY(upgrade_if_needed(ledger, error));

	enum gauge_status status = build_start_row(&start, "scrap", &scrap.row, error);
	cJSON *record = cJSON_CreateObject();
	const bool has_reason = row_set_text(record, "reason", reason);

	if (!set_record_column(scrap.row, record) || !has_reason ||
	    !row_set_text(scrap.row, "outcome", "scrapped") ||
	    !row_set_text(scrap.row, "ended", format_current_utc_time(now)))
		status = FAIL_NO_MEMORY(error);
	if (status == GAUGE_OK)
		status = ledger_run_in_transaction(ledger, DB_WRITE, store_scrap_attempt, &scrap,
						   error);
	if (status == GAUGE_OK) {
		json_set_text(report_get_json_fields(report), "serial", serial);
		json_set_bool(report_get_json_fields(report), "already_scrapped",
			      cJSON_IsTrue(row_member(scrap.row, "already_scrapped")));
	}
	cJSON_Delete(scrap.row);
	cJSON_Delete(scrap.history.entry.record);
	return status;
}
