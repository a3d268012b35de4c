// SPDX-License-Identifier: MIT
/*
 * The station's own note of how far each ledger's counter has come. It shows when a ledger was
 * restored from a backup or made again, and would give the same serials twice.
 */
#ifndef LEDGER_COUNTER_MEMORY_H
#define LEDGER_COUNTER_MEMORY_H

#include "ledger/queue.h"

/*
 * The notes on this ledger and on earlier ledgers in its place, as an array for cJSON_Delete().
 * Load them before the transaction starts, so that none is newer than the counter that it reads.
 */
cJSON *counter_memory_load(const struct gauge_ledger *ledger);

/* GAUGE_STATION, "ledger-behind", if a note says that the number has been given out. */
enum gauge_status counter_memory_check(const cJSON *notes, const struct db *db, uint64_t number,
				       struct gauge_error *error);

/* Notes that the ledger has given out the numbers from first up to, but not including, next. */
enum gauge_status counter_memory_save(struct gauge_ledger *ledger, uint64_t first, uint64_t next,
				      struct gauge_error *error);

#endif
