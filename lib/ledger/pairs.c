// SPDX-License-Identifier: MIT
/* Hands out a serial's stored challenge-response pairs, each only once. */
#include <string.h>

#include "base/hex.h"
#include "ledger/history.h"

#define PAIR_DIGITS (2 * sizeof(struct ledger_challenge_pair))

struct challenge_pair_request {
	char id[LEDGER_ID_SIZE];
	const char *serial;
	bool accepts_doubt;
	struct serial_history history;
	struct ledger_challenge_pair *pair;
};

/* Reads one of the attempt's stored challenge-response pairs. They are numbered from 1. */
static enum gauge_status read_stored_challenge_pair(struct db *db, const char *attempt,
						    uint64_t number,
						    struct ledger_challenge_pair *pair,
						    struct gauge_error *error)
{
	char digits[PAIR_DIGITS + 1], from[DB_NUMBER_SIZE], size[DB_NUMBER_SIZE];

	TRY(db_query_text(db,
			  "SELECT substr(pairs, CAST($2 AS INTEGER), CAST($3 AS INTEGER)) "
			  "FROM gauge_pairs WHERE attempt = $1",
			  DB_VALUES(attempt, db_format_number((number - 1) * PAIR_DIGITS + 1, from),
				    db_format_number(PAIR_DIGITS, size)),
			  digits, sizeof(digits), error));

	const bool valid = hex_decode_exact(digits, (uint8_t *)pair, sizeof(*pair));

	explicit_bzero(digits, sizeof(digits));
	if (!valid)
		return DB_FAIL(db, DB_PERMANENT,
			       "a stored challenge is damaged; check the pack with --keys", error);
	return GAUGE_OK;
}

static enum gauge_status consume_next_pair(struct db *db, void *context, struct gauge_error *error)
{
	struct challenge_pair_request *request = context;
	struct serial_history *history = &request->history;
	char text[DB_NUMBER_SIZE], now[TIME_SIZE];
	uint64_t number;

	TRY(history_load_for_serial(db, request->serial, history, error));
	if (history->entry.pairs_in_doubt && !request->accepts_doubt)
		return FAIL(error, GAUGE_LOCKED, "unverifiable",
			    "a rework or key change of serial %s did not finish, so its stored "
			    "challenges may be out of date; check the pack with --keys",
			    request->serial);
	/*
	 * If this request has already taken a pair, return that pair instead of using up another.
	 * This happens when the transaction is retried because the reply to its commit was lost.
	 */
	TRY(db_query_number(
		db, "SELECT number FROM gauge_pairs_used WHERE attempt = $1 AND request = $2",
		DB_VALUES(history->pairs_attempt, request->id), &number, error));
	if (number == 0) {
		if (history->entry.pairs_left == 0)
			return FAIL(error, GAUGE_LOCKED, "unverifiable",
				    "the ledger has no unused challenge for serial %s; check the "
				    "pack with --keys",
				    request->serial);
		number = history->pairs_used + 1;
		history->entry.pairs_left--;
		TRY(db_execute_sql(db, "INSERT INTO gauge_pairs_used VALUES ($1, $2, $3, $4)",
				   DB_VALUES(history->pairs_attempt, db_format_number(number, text),
					     request->id, format_current_utc_time(now)),
				   error));
	}
	return read_stored_challenge_pair(db, history->pairs_attempt, number, request->pair, error);
}

enum gauge_status ledger_consume_challenge_pair(struct gauge_ledger *ledger, const char *serial,
						struct ledger_challenge_pair *pair, size_t *left,
						bool *in_doubt, struct gauge_error *error)
{
	struct challenge_pair_request request = { .serial = serial,
						  .accepts_doubt = in_doubt,
						  .pair = pair };

	*left = 0;
	TRY(make_time_ordered_id(request.id, error));

	const enum gauge_status status =
		ledger_run_in_transaction(ledger, DB_WRITE, consume_next_pair, &request, error);

	if (in_doubt)
		*in_doubt = request.history.entry.pairs_in_doubt;
	if (status == GAUGE_OK)
		*left = request.history.entry.pairs_left;
	else
		explicit_bzero(pair, sizeof(*pair));
	cJSON_Delete(request.history.entry.record);
	return status;
}
