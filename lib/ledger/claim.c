// SPDX-License-Identifier: MIT
/* Assigns serials to attempts, so that no serial is given to two packs. */
#include <inttypes.h>
#include <string.h>

#include "base/report.h"
#include "base/text.h"
#include "ledger/counter_memory.h"
#include "ledger/marks.h"
#include "ledger/queue.h"

struct serial_claim_request {
	const char *attempt;
	char serial[SERIAL_SIZE];
	enum ledger_claim_kind kind;
	const char *pattern;
	struct serial_pattern_inputs fields;
	cJSON *counter_notes;
	uint64_t first_number;
	bool counted; /* this call took a new serial from the counter */
};

static enum gauge_status fail_serial_taken(const char *serial, struct gauge_error *error)
{
	return FAIL(error, GAUGE_REFUSED, "serial-taken",
		    "serial %s has gone to another pack; see 'gaugectl ledger show'", serial);
}

/*
 * If another ledger that was imported into this one has already used the serial counter value
 * *number, advances *number to the next value that no imported ledger used.
 */
static enum gauge_status skip_imported_numbers(struct db *db, uint64_t *number,
					       struct gauge_error *error)
{
	char text[DB_NUMBER_SIZE];

	for (uint64_t beyond = *number;; *number = beyond) {
		TRY(db_query_number(db,
				    "SELECT max(next_number) FROM gauge_imports "
				    "WHERE first_number <= $1 AND next_number > $1",
				    DB_VALUES(db_format_number(*number, text)), &beyond, error));
		if (beyond <= *number)
			return GAUGE_OK;
	}
}

static enum gauge_status find_unused_serial(struct db *db, void *context, struct gauge_error *error)
{
	struct serial_claim_request *claim = context;
	uint64_t *number = &claim->fields.number;
	enum ledger_serial_state state;
	uint64_t last;

	TRY(db_query_number(db, "SELECT last_number FROM gauge_ledger", DB_NO_VALUES, &last,
			    error));
	TRY(db_query_number(db, "SELECT first_number FROM gauge_ledger", DB_NO_VALUES,
			    &claim->first_number, error));
	TRY(db_query_number(db, "SELECT next_number FROM gauge_counter", DB_NO_VALUES, number,
			    error));
	for (;; ++*number) {
		TRY(skip_imported_numbers(db, number, error));
		if (*number > last)
			return FAIL(error, GAUGE_STATION, "serials-used-up",
				    "ledger %s has used up its range, which ends at %" PRIu64
				    "; raise last_number in its table gauge_ledger",
				    db->name, last);
		TRY(serial_build_from_pattern(claim->pattern, &claim->fields, claim->serial,
					      error));
		TRY(marks_read_serial_state(db, claim->serial, &state, error));
		if (state == LEDGER_UNKNOWN)
			return counter_memory_check_number_unused(claim->counter_notes, db, *number,
								  error);
	}
}

static enum gauge_status read_claimed_serial(struct db *db,
					     const struct serial_claim_request *claim,
					     char serial[SERIAL_SIZE], struct gauge_error *error)
{
	return db_query_text(db, "SELECT serial FROM gauge_claims WHERE attempt = $1",
			     DB_VALUES(claim->attempt), serial, SERIAL_SIZE, error);
}

static enum gauge_status insert_claim_row(struct db *db, const struct serial_claim_request *claim,
					  struct gauge_error *error)
{
	return db_execute_sql(db, "INSERT INTO gauge_claims VALUES ($1, $2) ON CONFLICT DO NOTHING",
			      DB_VALUES(claim->attempt, claim->serial), error);
}

static enum gauge_status assign_serial_from_counter(struct db *db, void *context,
						    struct gauge_error *error)
{
	struct serial_claim_request *claim = context;
	char next[DB_NUMBER_SIZE];

	/*
	 * If this attempt already has a serial, keep it. That happens when the transaction is
	 * retried because an earlier try was committed but the database's reply was lost.
	 */
	TRY(read_claimed_serial(db, claim, claim->serial, error));
	if (claim->serial[0])
		return GAUGE_OK;
	TRY(find_unused_serial(db, claim, error));
	claim->counted = true;
	TRY(db_execute_sql(db, "UPDATE gauge_counter SET next_number = $1",
			   DB_VALUES(db_format_number(claim->fields.number + 1, next)), error));
	return insert_claim_row(db, claim, error);
}

enum gauge_status ledger_assign_next_serial(struct gauge_ledger *ledger,
					    struct ledger_attempt *attempt, const char *pattern,
					    const char *station, struct gauge_error *error)
{
	struct serial_claim_request claim = { attempt->id, .pattern = pattern,
					      .fields = { 0, time(NULL), station } };

	claim.counter_notes = counter_memory_load(ledger);

	const enum gauge_status status = ledger_run_in_transaction(
		ledger, DB_WRITE, assign_serial_from_counter, &claim, error);

	cJSON_Delete(claim.counter_notes);
	TRY(status);
	text_copy(attempt->serial, SERIAL_SIZE, claim.serial);
	if (!claim.counted)
		return GAUGE_OK;
	attempt->from_counter = true;
	return counter_memory_save(ledger, claim.first_number, claim.fields.number + 1, error);
}

enum gauge_status ledger_peek_next_serial(struct gauge_ledger *ledger, const char *pattern,
					  const char *station, char serial[SERIAL_SIZE],
					  struct gauge_error *error)
{
	struct serial_claim_request claim = { .pattern = pattern,
					      .fields = { 0, time(NULL), station } };

	claim.counter_notes = counter_memory_load(ledger);

	const enum gauge_status status =
		ledger_run_in_transaction(ledger, DB_READ, find_unused_serial, &claim, error);

	cJSON_Delete(claim.counter_notes);
	if (status == GAUGE_OK)
		text_copy(serial, SERIAL_SIZE, claim.serial);
	return status;
}

static enum gauge_status advance_counter(struct db *db, void *context, struct gauge_error *error)
{
	const uint64_t *wanted = context;
	char text[DB_NUMBER_SIZE];
	uint64_t next, last;

	TRY(db_query_number(db, "SELECT last_number FROM gauge_ledger", DB_NO_VALUES, &last,
			    error));
	TRY(db_query_number(db, "SELECT next_number FROM gauge_counter", DB_NO_VALUES, &next,
			    error));
	if (*wanted < next)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "the counter is already at %" PRIu64 ", and never moves back", next);
	if (*wanted > last)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "the ledger's range ends at %" PRIu64 "; give a number within it",
			    last);
	return db_execute_sql(db, "UPDATE gauge_counter SET next_number = $1",
			      DB_VALUES(db_format_number(*wanted, text)), error);
}

enum gauge_status gauge_ledger_advance(struct gauge_ledger *ledger, uint64_t next,
				       struct gauge_report *report, struct gauge_error *error)
{
	TRY(ledger_run_in_transaction(ledger, DB_WRITE, advance_counter, &next, error));
	json_set_number(report_get_json_fields(report), "next", (double)next);
	return GAUGE_OK;
}

static enum gauge_status claim_given_serial(struct db *db, void *context, struct gauge_error *error)
{
	const struct serial_claim_request *claim = context;
	char held[SERIAL_SIZE];
	enum ledger_serial_state state;

	TRY(read_claimed_serial(db, claim, held, error));
	if (held[0] && strcmp(held, claim->serial) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "serial", "this attempt already has serial %s",
			    held);
	if (claim->kind == LEDGER_CLAIM_CARRIED) {
		/*
		 * Link the attempt to the serial before refusing a scrapped serial, so that the
		 * serial's history shows this attempt.
		 */
		TRY(insert_claim_row(db, claim, error));
		TRY(marks_fail_if_serial_scrapped(db, claim->serial, GAUGE_FAILED, error));
		TRY(marks_set_if_absent(db, claim->serial, MARK_WRITING, claim->attempt, NULL,
					error));
		return marks_set_if_absent(db, claim->serial, MARK_WRITTEN, claim->attempt, NULL,
					   error);
	}
	if (!held[0]) {
		TRY(marks_fail_if_serial_scrapped(db, claim->serial, GAUGE_REFUSED, error));
		TRY(marks_read_serial_state(db, claim->serial, &state, error));
		if (state > LEDGER_RESERVED)
			return fail_serial_taken(claim->serial, error);
	}
	return insert_claim_row(db, claim, error);
}

enum gauge_status ledger_claim_serial(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      const char *serial, enum ledger_claim_kind claim,
				      struct gauge_error *error)
{
	struct serial_claim_request given = { attempt->id, .kind = claim };

	TRY(serial_check_syntax(serial, error));
	if (attempt->kind != LEDGER_PROVISION && strcmp(serial, attempt->serial) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "serial",
			    "this rework or key change did not begin with serial %s", serial);
	if (attempt->kind != LEDGER_PROVISION)
		return GAUGE_OK;
	text_copy(given.serial, SERIAL_SIZE, serial);

	const enum gauge_status status =
		ledger_run_in_transaction(ledger, DB_WRITE, claim_given_serial, &given, error);

	/*
	 * GAUGE_FAILED here means that the serial belongs to a scrapped pack. Copy the serial into
	 * the attempt in that case too, so that the failure is recorded under that serial.
	 */
	if (status == GAUGE_OK || status == GAUGE_FAILED)
		text_copy(attempt->serial, SERIAL_SIZE, given.serial);
	if (status == GAUGE_OK && claim == LEDGER_CLAIM_CARRIED)
		attempt->owns_serial = true;
	return status;
}

static enum gauge_status set_writing_and_counted_marks(struct db *db, void *context,
						       struct gauge_error *error)
{
	const struct ledger_attempt *attempt = context;
	bool is_own;

	TRY(marks_set_if_absent(db, attempt->serial, MARK_WRITING, attempt->id, &is_own, error));
	if (!is_own)
		return fail_serial_taken(attempt->serial, error);
	if (!attempt->from_counter)
		return GAUGE_OK;
	return marks_set_if_absent(db, attempt->serial, MARK_COUNTED, attempt->id, NULL, error);
}

enum gauge_status ledger_mark_writing(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error)
{
	TRY(serial_check_syntax(attempt->serial, error));
	if (!attempt->owns_serial)
		TRY(ledger_run_in_transaction(ledger, DB_WRITE, set_writing_and_counted_marks,
					      attempt, error));
	attempt->owns_serial = true;
	return GAUGE_OK;
}

static enum gauge_status set_written_mark(struct db *db, void *context, struct gauge_error *error)
{
	const struct ledger_attempt *attempt = context;

	return marks_set_if_absent(db, attempt->serial, MARK_WRITTEN, attempt->id, NULL, error);
}

enum gauge_status ledger_mark_written(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
				      struct gauge_error *error)
{
	TRY(ledger_mark_writing(ledger, attempt, error));
	return ledger_run_in_transaction(ledger, DB_WRITE, set_written_mark, attempt, error);
}
