// SPDX-License-Identifier: MIT
/*
 * Derives a serial's current record, keys and challenge-response pairs from the serial's history.
 */
#ifndef LEDGER_HISTORY_H
#define LEDGER_HISTORY_H

#include "ledger/queue.h"

struct serial_history {
	struct ledger_serial_entry entry;
	/* the attempt whose stored challenge-response pairs are current, or "" */
	char pairs_attempt[LEDGER_ID_SIZE];
	uint64_t pairs_used;
};

/*
 * Reads a serial's history into a struct that was initialised to { 0 }. Delete
 * history->entry.record afterwards, even after a failure. A repeated call deletes the previous
 * record itself.
 */
enum gauge_status history_read(struct db *db, const char *serial, struct serial_history *history,
			       struct gauge_error *error);

#endif
