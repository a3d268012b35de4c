// SPDX-License-Identifier: MIT
/*
 * Each station keeps a note, a small file with the latest value of each ledger's serial counter.
 * The note reveals a ledger that was restored from a backup or created again, and so would repeat
 * serials.
 */
#ifndef LEDGER_COUNTER_MEMORY_H
#define LEDGER_COUNTER_MEMORY_H

#include "ledger/queue.h"

/*
 * Loads the notes (saved counter values) for this ledger and for earlier ledgers at the same
 * location, as an array that the caller deletes. Call it before the transaction starts, so that no
 * note is newer than the counter that the transaction reads.
 */
cJSON *counter_memory_load(const struct gauge_ledger *ledger);

/*
 * Fails with GAUGE_STATION and the code "ledger-behind" if the saved counter values in `notes` show
 * that `number` was already used.
 */
enum gauge_status counter_memory_check_number_unused(const cJSON *notes, const struct db *db,
						     uint64_t number, struct gauge_error *error);

/*
 * Records on this station's disk that the ledger has assigned the numbers from `first` up to, but
 * not including, `next`.
 */
enum gauge_status counter_memory_save(struct gauge_ledger *ledger, uint64_t first, uint64_t next,
				      struct gauge_error *error);

#endif
