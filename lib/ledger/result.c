#include "ledger/result.h"

#include "ledger/marks.h"

static enum gauge_status store_second_pass(struct db *db, const cJSON *result,
					   struct gauge_error *error)
{
	cJSON *failure = cJSON_Duplicate(result, true);

	if (!failure)
		return DB_FAIL_NO_MEMORY(db, error);
	error_set(error, "serial-taken",
		  "serial %s has passed in another attempt; see 'gaugectl ledger show'",
		  row_text(result, "serial"));
	json_set_text(failure, "outcome", "fail");
	json_set_number(failure, "exit", GAUGE_FAILED);
	json_set_text(failure, "error_code", error->code);
	json_set_text(failure, "error_message", error->message);
	json_set_number(failure, "pair_count", 0);

	const enum gauge_status status = table_insert(db, TABLE_RESULTS, failure, error);

	json_wipe_and_delete(failure);
	return status == GAUGE_OK ? GAUGE_FAILED : status;
}

enum gauge_status result_store(struct db *db, void *context, struct gauge_error *error)
{
	const cJSON *result = context;
	const char *serial = row_text(result, "serial");
	bool own = true;

	if (serial && row_is(result, "outcome", "pass"))
		TRY(marks_set(db, serial, LEDGER_PASSED, row_text(result, "attempt"), &own, error));
	if (!own)
		return store_second_pass(db, result, error);
	if (row_text(result, "pairs"))
		TRY(table_insert(db, TABLE_PAIRS, result, error));
	return table_insert(db, TABLE_RESULTS, result, error);
}
