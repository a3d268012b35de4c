/* What the ledger knows of one serial. */
#include <stdlib.h>
#include <string.h>

#include "base/hex.h"
#include "base/report.h"
#include "ledger/marks.h"
#include "ledger/records.h"

#define PAIR_DIGITS (2 * sizeof(struct ledger_pair))

struct search {
	const char *serial;
	char attempt[LEDGER_ID_SIZE]; /* the one that passed, or else the first writer */
	uint64_t pair_count, pairs_used;
	struct ledger_entry entry;
};

static enum gauge_status read_state(struct db *db, struct search *search, struct gauge_error *error)
{
	struct ledger_entry *entry = &search->entry;

	cJSON_Delete(entry->record);
	*search = (struct search){ .serial = search->serial };
	TRY(marks_state(db, search->serial, &entry->state, error));
	if (entry->state < LEDGER_PASSED)
		return marks_owner(db, search->serial, LEDGER_WRITING, search->attempt, error);
	TRY(marks_owner(db, search->serial, LEDGER_PASSED, search->attempt, error));
	TRY(db_number(db, "SELECT pair_count FROM gauge_results WHERE attempt = $1",
		      DB_VALUES(search->attempt), &search->pair_count, error));
	TRY(db_number(db, "SELECT max(number) FROM gauge_pairs_used WHERE attempt = $1",
		      DB_VALUES(search->attempt), &search->pairs_used, error));
	if (search->pairs_used < search->pair_count)
		entry->pairs_left = (size_t)(search->pair_count - search->pairs_used);
	return GAUGE_OK;
}

static enum gauge_status read_entry(struct db *db, void *context, struct gauge_error *error)
{
	struct search *search = context;

	TRY(read_state(db, search, error));
	if (!search->attempt[0])
		return GAUGE_OK;
	return record_of_attempt(db, search->attempt, &search->entry.record, error);
}

static enum gauge_status read_history(struct db *db, void *context, struct gauge_error *error)
{
	struct search *search = context;

	TRY(read_state(db, search, error));
	return records_of_serial(db, search->serial, &search->entry.record, error);
}

static enum gauge_status look_up(struct gauge_ledger *ledger, ledger_work *reader,
				 const char *serial, struct ledger_entry *entry,
				 struct gauge_error *error)
{
	struct search search = { .serial = serial };
	const enum gauge_status status = ledger_run(ledger, DB_READ, reader, &search, error);

	if (status == GAUGE_OK)
		*entry = search.entry;
	else
		cJSON_Delete(search.entry.record);
	return status;
}

enum gauge_status ledger_find(struct gauge_ledger *ledger, const char *serial,
			      struct ledger_entry *entry, struct gauge_error *error)
{
	struct gauge_error ignored;

	*entry = (struct ledger_entry){ 0 };
	if (serial_check(serial, &ignored) != GAUGE_OK)
		return GAUGE_OK;
	return look_up(ledger, read_entry, serial, entry, error);
}

enum gauge_status gauge_ledger_show(struct gauge_ledger *ledger, const char *serial,
				    struct gauge_report *report, struct gauge_error *error)
{
	cJSON *fields = report_fields(report);
	struct ledger_entry entry;

	TRY(serial_check(serial, error));
	TRY(look_up(ledger, read_history, serial, &entry, error));
	json_set_text(fields, "serial", serial);
	json_set_text(fields, "state", state_name(entry.state));
	json_set_number(fields, "challenges_left", (double)entry.pairs_left);
	json_set(fields, "attempts", entry.record);
	if (entry.state == LEDGER_UNKNOWN)
		return FAIL(error, GAUGE_FAILED, "unknown-serial", "ledger %s has no serial %s",
			    ledger->db.name, serial);
	return GAUGE_OK;
}

struct request {
	struct search search;
	char id[LEDGER_ID_SIZE];
	uint64_t number; /* of the pair, from 1 */
	struct ledger_pair *pair;
};

static enum gauge_status read_pair(struct db *db, const struct request *request,
				   struct gauge_error *error)
{
	char digits[PAIR_DIGITS + 1], from[DB_NUMBER_SIZE], size[DB_NUMBER_SIZE];

	TRY(db_text(db,
		    "SELECT substr(pairs, CAST($2 AS INTEGER), CAST($3 AS INTEGER)) "
		    "FROM gauge_pairs WHERE attempt = $1",
		    DB_VALUES(request->search.attempt,
			      db_format((request->number - 1) * PAIR_DIGITS + 1, from),
			      db_format(PAIR_DIGITS, size)),
		    digits, sizeof(digits), error));

	const bool valid =
		hex_decode_exact(digits, (uint8_t *)request->pair, sizeof(*request->pair));

	explicit_bzero(digits, sizeof(digits));
	return valid ? GAUGE_OK : DB_FAIL(db, DB_SPOILED, "a stored challenge is damaged", error);
}

static enum gauge_status use_pair(struct db *db, void *context, struct gauge_error *error)
{
	struct request *request = context;
	struct search *search = &request->search;
	char number[DB_NUMBER_SIZE], now[TIME_SIZE];

	TRY(read_state(db, search, error));
	/* A request that is repeated after a lost answer gets the same pair. */
	TRY(db_number(db, "SELECT number FROM gauge_pairs_used WHERE attempt = $1 AND request = $2",
		      DB_VALUES(search->attempt, request->id), &request->number, error));
	if (request->number == 0) {
		if (search->entry.pairs_left == 0)
			return FAIL(
				error, GAUGE_LOCKED, "unverifiable",
				"the ledger has no unused challenge for serial %s; check the pack "
				"with --keys",
				search->serial);
		request->number = search->pairs_used + 1;
		search->entry.pairs_left--;
		TRY(db_run(db, "INSERT INTO gauge_pairs_used VALUES ($1, $2, $3, $4)",
			   DB_VALUES(search->attempt, db_format(request->number, number),
				     request->id, time_now(now)),
			   error));
	}
	return read_pair(db, request, error);
}

enum gauge_status ledger_take_pair(struct gauge_ledger *ledger, const char *serial,
				   struct ledger_pair *pair, size_t *left,
				   struct gauge_error *error)
{
	struct request request = { .search.serial = serial, .pair = pair };

	*left = 0;
	TRY(make_id(request.id, error));

	const enum gauge_status status = ledger_run(ledger, DB_WRITE, use_pair, &request, error);

	if (status == GAUGE_OK)
		*left = request.search.entry.pairs_left;
	else
		explicit_bzero(pair, sizeof(*pair));
	return status;
}
