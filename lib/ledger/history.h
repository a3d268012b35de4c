// SPDX-License-Identifier: MIT
/* What follows from a serial's history: the record in force, its keys and its challenge pairs. */
#ifndef LEDGER_HISTORY_H
#define LEDGER_HISTORY_H

#include "ledger/queue.h"

struct history {
	struct ledger_entry entry;
	char pairs_attempt[LEDGER_ID_SIZE]; /* the attempt whose pairs are in force, or "" */
	uint64_t pairs_used;
};

/*
 * Start from { 0 }. Delete entry.record afterwards, also after a failure; reading again into the
 * same struct does so itself.
 */
enum gauge_status history_read(struct db *db, const char *serial, struct history *history,
			       struct gauge_error *error);

#endif
