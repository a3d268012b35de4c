// SPDX-License-Identifier: MIT
/* Derives from a serial's history its current record, its keys and its challenge-response pairs. */
#ifndef LEDGER_HISTORY_H
#define LEDGER_HISTORY_H

#include "ledger/queue.h"

struct history {
	struct ledger_entry entry;
	char pairs_attempt[LEDGER_ID_SIZE]; /* the attempt whose pairs are current, or "" */
	uint64_t pairs_used;
};

/*
 * Reads a serial's history into a struct that was initialised to { 0 }. Delete
 * history->entry.record afterwards, even after a failure. A repeated call deletes the previous
 * record itself.
 */
enum gauge_status history_read(struct db *db, const char *serial, struct history *history,
			       struct gauge_error *error);

#endif
