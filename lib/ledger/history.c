// SPDX-License-Identifier: MIT
/*
 * Works out what a pack should now contain, by going through the recorded provisioning, reworks and
 * key changes of its serial in order.
 */
#include "ledger/history.h"

#include <string.h>

#include "base/report.h"
#include "base/text.h"
#include "ledger/marks.h"
#include "ledger/records.h"

/* Adds the record's key id to the array, unless the array already has it. */
static void add_record_key_id_if_new(cJSON *key_ids, const cJSON *record)
{
	const char *id = row_text(record, "key_id") ? row_text(record, "key_id") : "";
	const cJSON *known;

	cJSON_ArrayForEach (known, key_ids)
		if (strcmp(known->valuestring, id) == 0)
			return;
	json_append(key_ids, cJSON_CreateString(id));
}

/*
 * Updates history->entry, which describes the first successful provisioning, with each later rework
 * and key change. Adds the ids of the keys that the pack may now have to key_ids, and the ids of
 * replaced keys to former_key_ids. Both arrays must start empty.
 */
static void apply_later_changes_to_history(struct serial_history *history, const cJSON *changes,
					   cJSON *key_ids, cJSON *former_key_ids)
{
	struct ledger_serial_summary *entry = &history->entry;
	const cJSON *change;

	add_record_key_id_if_new(key_ids, entry->record);
	cJSON_ArrayForEach (change, changes) {
		const uint32_t board = (uint32_t)row_number(change, "new_board");

		if (cJSON_IsTrue(row_member(change, "pack_untouched")))
			continue;
		if (board > entry->highest_board)
			entry->highest_board = board;
		if (row_column_equals(change, "outcome", "reworked")) {
			cJSON_Delete(entry->record);
			entry->record = cJSON_Duplicate(change, true);
			entry->rework_unfinished = false;
			if (board > 0)
				entry->board = board;
		} else if (row_column_equals(change, "outcome", "key-changed")) {
			json_set_text(entry->record, "key_id", row_text(change, "key_id"));
			entry->keys_changed = true;
		} else {
			/*
			 * This change is unfinished or failed, so the pack may have either the old
			 * keys or the new keys.
			 */
			if (row_column_equals(change, "kind", "rework"))
				entry->rework_unfinished = true;
			entry->pairs_in_doubt = true;
			add_record_key_id_if_new(key_ids, change);
			continue;
		}
		entry->pairs_in_doubt = false;
		text_copy(history->pairs_attempt, LEDGER_ID_SIZE, row_text(change, "attempt"));
		while (key_ids->child)
			json_append(former_key_ids, cJSON_DetachItemFromArray(key_ids, 0));
		add_record_key_id_if_new(key_ids, change);
	}
}

static enum gauge_status load_auth_pair_counts(struct db *db, struct serial_history *history,
					       struct gauge_error *error)
{
	uint64_t stored;

	TRY(db_query_number(db, "SELECT pair_count FROM gauge_results WHERE attempt = $1",
			    DB_VALUES(history->pairs_attempt), &stored, error));
	TRY(db_query_number(db, "SELECT max(number) FROM gauge_pairs_used WHERE attempt = $1",
			    DB_VALUES(history->pairs_attempt), &history->pairs_used, error));
	history->entry.pairs_stored = (size_t)stored;
	if (history->pairs_used < stored)
		history->entry.pairs_left = (size_t)(stored - history->pairs_used);
	return GAUGE_OK;
}

enum gauge_status history_load_for_serial(struct db *db, const char *serial,
					  struct serial_history *history, struct gauge_error *error)
{
	struct ledger_serial_summary *entry = &history->entry;
	char first[LEDGER_ID_SIZE];
	const cJSON *record;
	cJSON *others;

	cJSON_Delete(entry->record);
	*history = (struct serial_history){ 0 };
	TRY(marks_read_serial_state(db, serial, &entry->state, error));
	if (entry->state == LEDGER_UNKNOWN)
		return GAUGE_OK;
	TRY(marks_read_whether_scrapped(db, serial, &entry->scrapped, error));

	const bool passed = entry->state == LEDGER_PASSED;

	TRY(marks_read_attempt_that_set_mark(db, serial, passed ? MARK_PASSED : MARK_WRITING, first,
					     error));
	TRY(records_read_attempt(db, first, &entry->record, error));
	if (!entry->record)
		return GAUGE_OK;
	if (passed)
		TRY(records_read_reworks_and_key_changes(db, serial, first, &others, error));
	else
		TRY(records_read_for_serial(db, serial, &others, error));

	cJSON *key_ids = cJSON_CreateArray(), *former_key_ids = cJSON_CreateArray();

	if (key_ids && passed) {
		text_copy(history->pairs_attempt, LEDGER_ID_SIZE, first);
		apply_later_changes_to_history(history, others, key_ids, former_key_ids);
	} else if (key_ids) {
		/*
		 * The pack with this serial has never passed, so it may have the keys of any
		 * attempt that used the serial.
		 */
		cJSON_ArrayForEach (record, others)
			if (!row_column_equals(record, "kind", "scrap"))
				add_record_key_id_if_new(key_ids, record);
	}
	cJSON_Delete(others);
	entry->key_ids = json_set(entry->record, "key_ids", key_ids);
	entry->former_key_ids = json_set(entry->record, "former_key_ids", former_key_ids);
	if (!entry->key_ids || !entry->former_key_ids)
		return DB_FAIL_NO_MEMORY(db, error);
	return passed ? load_auth_pair_counts(db, history, error) : GAUGE_OK;
}

struct serial_lookup {
	const char *serial;
	struct serial_history history;
	/*
	 * The serial's records. They are read only by gauge_ledger_show(), and are otherwise NULL.
	 */
	cJSON *attempts, *inspections;
};

static enum gauge_status load_history_into_lookup(struct db *db, void *context,
						  struct gauge_error *error)
{
	struct serial_lookup *search = context;

	return history_load_for_serial(db, search->serial, &search->history, error);
}

enum gauge_status ledger_find_serial(struct gauge_ledger *ledger, const char *serial,
				     struct ledger_serial_summary *entry, struct gauge_error *error)
{
	struct serial_lookup search = { .serial = serial };
	struct gauge_error ignored;

	*entry = (struct ledger_serial_summary){ 0 };
	if (serial_check_syntax(serial, &ignored) != GAUGE_OK)
		return GAUGE_OK;

	const enum gauge_status status = ledger_run_in_transaction(
		ledger, DB_READ, load_history_into_lookup, &search, error);

	if (status == GAUGE_OK)
		*entry = search.history.entry;
	else
		cJSON_Delete(search.history.entry.record);
	return status;
}

static enum gauge_status read_history_and_records(struct db *db, void *context,
						  struct gauge_error *error)
{
	struct serial_lookup *search = context;

	cJSON_Delete(search->attempts);
	cJSON_Delete(search->inspections);
	search->attempts = search->inspections = NULL;
	TRY(history_load_for_serial(db, search->serial, &search->history, error));
	TRY(records_read_for_serial(db, search->serial, &search->attempts, error));
	return records_read_inspections(db, search->serial, &search->inspections, error);
}

enum gauge_status gauge_ledger_show(struct gauge_ledger *ledger, const char *serial,
				    struct gauge_report *report, struct gauge_error *error)
{
	cJSON *fields = report_get_json_fields(report);
	struct serial_lookup search = { .serial = serial };
	const struct ledger_serial_summary *entry = &search.history.entry;

	TRY(serial_check_syntax(serial, error));

	enum gauge_status status = ledger_run_in_transaction(
		ledger, DB_READ, read_history_and_records, &search, error);

	if (status == GAUGE_OK) {
		json_set_text(fields, "serial", serial);
		json_set_text(fields, "state",
			      entry->scrapped ? MARK_SCRAPPED : serial_state_name(entry->state));
		json_set_number(fields, "challenges_left", (double)entry->pairs_left);
		json_set_bool(fields, "challenges_in_doubt", entry->pairs_in_doubt);
		json_set(fields, "key_ids",
			 entry->key_ids ? cJSON_Duplicate(entry->key_ids, true)
					: cJSON_CreateArray());
		json_set(fields, "attempts", cJSON_Duplicate(search.attempts, true));
		json_set(fields, "inspections", cJSON_Duplicate(search.inspections, true));
		if (entry->state == LEDGER_UNKNOWN)
			status =
				marks_fail_unknown_serial(&ledger->db, serial, GAUGE_FAILED, error);
	}
	cJSON_Delete(entry->record);
	cJSON_Delete(search.attempts);
	cJSON_Delete(search.inspections);
	return status;
}
