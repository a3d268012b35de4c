/* The start and the end of an attempt. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "ledger/result.h"
#include "ledger/unsent.h"

/* PostgreSQL would reject broken UTF-8, and a terminal would obey control characters. */
static bool set_text(cJSON *row, const char *column, const char *text)
{
	const cJSON *item =
		json_set(row, column, text ? cJSON_CreateString(text) : cJSON_CreateNull());

	if (item && text)
		text_make_printable(item->valuestring);
	return item;
}

static bool set_number(cJSON *row, const char *column, uint64_t number)
{
	return json_set(row, column, cJSON_CreateNumber((double)number));
}

static bool describe_start(cJSON *row, const char *id, const struct ledger_start *start)
{
	char now[TIME_SIZE];

	return set_text(row, "attempt", id) && set_text(row, "started", time_now(now)) &&
	       set_text(row, "station", start->station) &&
	       set_text(row, "adapter", start->adapter) &&
	       set_text(row, "operator", start->operator_name) &&
	       set_text(row, "part", start->part) && set_text(row, "firmware", start->firmware) &&
	       set_text(row, "recipe_sha256", start->recipe_sha256) &&
	       set_text(row, "image_sha256", start->image_sha256) &&
	       set_text(row, "key_id", start->key_id) && set_text(row, "libgauge", gauge_version());
}

/* A ledger that turns results away would otherwise let pack after pack pass with no record. */
static enum gauge_status store_start(struct db *db, void *row, struct gauge_error *error)
{
	if (db->rejection.code[0])
		return FAIL(error, GAUGE_STATION, "ledger",
			    "an earlier result waits in the state folder's unsent/, and no pack "
			    "starts until the ledger takes it: %s",
			    db->rejection.message);
	return table_insert(db, TABLE_ATTEMPTS, row, error);
}

enum gauge_status ledger_begin(struct gauge_ledger *ledger, const struct ledger_start *start,
			       struct ledger_attempt *attempt, struct gauge_error *error)
{
	*attempt = (struct ledger_attempt){ 0 };
	TRY(make_id(attempt->id, error));

	cJSON *row = cJSON_CreateObject();
	const enum gauge_status status =
		describe_start(row, attempt->id, start)
			? ledger_run(ledger, DB_WRITE, store_start, row, error)
			: FAIL_NO_MEMORY(error);

	cJSON_Delete(row);
	return status;
}

static bool set_record(cJSON *row, const cJSON *record)
{
	char *text = record ? cJSON_PrintUnformatted(record) : NULL;
	const bool stored = (text || !record) && set_text(row, "record", text);

	free(text);
	return stored;
}

static bool set_pairs(cJSON *row, const struct ledger_pair *pairs, size_t count)
{
	if (count > 0)
		json_set_hex(row, "pairs", (const uint8_t *)pairs, count * sizeof(*pairs));
	return (count == 0 || row_text(row, "pairs")) && set_number(row, "pair_count", count);
}

static bool describe_end(cJSON *row, const struct ledger_attempt *attempt,
			 const struct ledger_result *result)
{
	static const char *const outcomes[] = {
		[LEDGER_PASS] = "pass",
		[LEDGER_FAIL] = "fail",
		[LEDGER_ERROR] = "error",
		[LEDGER_ALREADY_PASSED] = "already-passed",
	};
	const struct gauge_error *cause = result->exit == GAUGE_OK ? NULL : result->error;
	const char *serial = attempt->serial[0] ? attempt->serial : NULL;
	const bool keeps_pairs = serial && result->outcome == LEDGER_PASS;
	char now[TIME_SIZE];

	return set_text(row, "attempt", attempt->id) && set_text(row, "serial", serial) &&
	       set_text(row, "outcome", outcomes[result->outcome]) &&
	       set_number(row, "exit", result->exit) &&
	       set_text(row, "error_code", cause ? cause->code : NULL) &&
	       set_text(row, "error_message", cause ? cause->message : NULL) &&
	       set_text(row, "ended", time_now(now)) &&
	       set_number(row, "elapsed_ms", result->elapsed_ms) &&
	       set_record(row, result->record) &&
	       set_pairs(row, result->pairs, keeps_pairs ? result->pair_count : 0);
}

static enum gauge_status store_or_keep(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				       cJSON *row, struct gauge_error *error)
{
	struct gauge_error remote, local;
	const enum gauge_status status = ledger_run(ledger, DB_WRITE, result_store, row, &remote);

	if (status == GAUGE_OK)
		return GAUGE_OK;
	if (status == GAUGE_STATION && unsent_keep(ledger->id, row, &local) == GAUGE_OK) {
		attempt->deferred = true;
		return GAUGE_OK;
	}
	*error = remote;
	if (status == GAUGE_STATION)
		error_append(error, "; nor can the result wait on this station: %s", local.message);
	return status;
}

static enum gauge_status finish(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				const struct ledger_result *result, struct gauge_error *error)
{
	cJSON *row = cJSON_CreateObject();
	const enum gauge_status status = describe_end(row, attempt, result)
						 ? store_or_keep(ledger, attempt, row, error)
						 : FAIL_NO_MEMORY(error);

	json_wipe_and_delete(row);
	return status;
}

enum gauge_status ledger_finish(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				const struct ledger_result *result, struct gauge_error *error)
{
	struct ledger_result checked = *result;

	/* A serial that was only reserved may have gone to another pack since. */
	if (result->outcome == LEDGER_PASS && attempt->serial[0]) {
		const enum gauge_status status = ledger_mark_writing(ledger, attempt, error);

		if (status != GAUGE_OK) {
			checked.outcome = LEDGER_ERROR;
			checked.exit = status;
			checked.error = error;
			TRY(finish(ledger, attempt, &checked, error));
			return status;
		}
	}
	return finish(ledger, attempt, result, error);
}
