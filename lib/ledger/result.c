// SPDX-License-Identifier: MIT
/*
 * Stores an attempt's result. A passing result is stored as a failure if its serial is scrapped, or
 * if another attempt has already passed with that serial.
 */
#include "ledger/result.h"

#include "ledger/info.h"
#include "ledger/marks.h"

/*
 * Marks the result's serial as passed, if the pack passed. Returns GAUGE_FAILED if the serial has
 * been scrapped since the attempt began, or has passed in another attempt.
 */
static enum gauge_status mark_serial_if_result_is_pass(struct db *db, const cJSON *result,
						       struct gauge_error *error)
{
	const char *serial = row_text(result, "serial");
	const bool is_first_pass = row_column_equals(result, "outcome", "pass");
	bool is_own = true;

	if (!serial)
		return GAUGE_OK;
	if (is_first_pass || row_column_equals(result, "outcome", "already-passed") ||
	    row_column_equals(result, "outcome", "reworked"))
		TRY(marks_fail_if_serial_scrapped(db, serial, GAUGE_FAILED, error));
	if (is_first_pass)
		TRY(marks_set_if_absent(db, serial, MARK_PASSED, row_text(result, "attempt"),
					&is_own, error));
	if (!is_own)
		return FAIL(error, GAUGE_FAILED, "serial-taken",
			    "serial %s has passed in another attempt; see 'gaugectl ledger show'",
			    serial);
	return GAUGE_OK;
}

/* Stores the result as a failure, with the cause that is in `error`. Then returns GAUGE_FAILED. */
static enum gauge_status store_result_as_failure(struct db *db, const cJSON *result,
						 struct gauge_error *error)
{
	cJSON *failure = cJSON_Duplicate(result, true);

	if (!failure)
		return DB_FAIL_NO_MEMORY(db, error);
	json_set_text(failure, "outcome", "fail");
	json_set_number(failure, "exit", GAUGE_FAILED);
	json_set_text(failure, "error_code", error->code);
	json_set_text(failure, "error_message", error->message);
	json_set_number(failure, "pair_count", 0);

	const enum gauge_status status = table_insert(db, TABLE_RESULTS, failure, error);

	json_wipe_and_delete(failure);
	return status == GAUGE_OK ? GAUGE_FAILED : status;
}

/*
 * Stores the result's recipe fields (lot, date and so on) in gauge_info, unless the attempt already
 * has rows there. It has no rows if the fields were not given when it began, or if it began before
 * an upgrade added that table.
 */
static enum gauge_status store_missing_info(struct db *db, const cJSON *result,
					    struct gauge_error *error)
{
	const char *attempt = row_text(result, "attempt");
	uint64_t stored;

	TRY(db_query_number(db, "SELECT count(*) FROM gauge_info WHERE attempt = $1",
			    DB_VALUES(attempt), &stored, error));
	if (stored)
		return GAUGE_OK;

	cJSON *info = info_extract_from_result(result);
	const enum gauge_status status = info_store(db, attempt, info, error);

	cJSON_Delete(info);
	return status;
}

enum gauge_status result_store(struct db *db, void *context, struct gauge_error *error)
{
	const cJSON *result = context;

	if (db->version > 1)
		TRY(store_missing_info(db, result, error));

	const enum gauge_status status = mark_serial_if_result_is_pass(db, result, error);

	if (status == GAUGE_FAILED)
		return store_result_as_failure(db, result, error);
	TRY(status);
	if (row_text(result, "pairs"))
		TRY(table_insert(db, TABLE_PAIRS, result, error));
	return table_insert(db, TABLE_RESULTS, result, error);
}
