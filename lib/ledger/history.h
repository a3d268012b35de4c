// SPDX-License-Identifier: MIT
/*
 * Derives a serial's current record, keys and challenge-response pairs from the serial's history.
 */
#ifndef LEDGER_HISTORY_H
#define LEDGER_HISTORY_H

#include "ledger/queue.h"

struct serial_history {
	struct ledger_serial_summary entry;
	/*
	 * The id of the latest attempt that passed, whose challenge-response pairs are the ones to
	 * use. "" if the serial has not passed.
	 */
	char pairs_attempt[LEDGER_ID_SIZE];
	uint64_t pairs_used;
};

/*
 * Reads a serial's history into `history`, which must be { 0 } before the first call. The caller
 * frees history->entry.record with cJSON_Delete(), even after a failure. If `history` is reused,
 * this function frees the record from the previous call.
 */
enum gauge_status history_load_for_serial(struct db *db, const char *serial,
					  struct serial_history *history,
					  struct gauge_error *error);

#endif
