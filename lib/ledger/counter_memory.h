// SPDX-License-Identifier: MIT
/*
 * Each station saves the latest value of each ledger's serial counter in a small local file, called
 * a note. If the ledger's counter is lower than the note, the ledger was restored from a backup or
 * created again, and would repeat serials.
 */
#ifndef LEDGER_COUNTER_MEMORY_H
#define LEDGER_COUNTER_MEMORY_H

#include "ledger/queue.h"

/*
 * Loads the counter values that this station saved for this ledger, and for earlier ledgers at the
 * same location. The caller frees the array. Call it before the transaction starts; a value saved
 * later could exceed the counter that the transaction sees, and make the ledger look out of date.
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
