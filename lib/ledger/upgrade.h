// SPDX-License-Identifier: MIT
/* Upgrades a ledger from format version 1 to version 2. */
#ifndef LEDGER_UPGRADE_H
#define LEDGER_UPGRADE_H

#include "ledger/queue.h"

/*
 * Upgrades an SQLite ledger of format version 1. Call it before storing data that version 1 does
 * not support. A version 1 PostgreSQL ledger is not upgraded, and gives GAUGE_STATION,
 * "ledger-upgrade". An upgrade locks out stations that still run release 1.0.0, so the database's
 * owner must choose the time.
 */
enum gauge_status upgrade_if_needed(struct gauge_ledger *ledger, struct gauge_error *error);

/*
 * Does all that upgrade_if_needed() does except setting the new version, so release 1.0.0 can still
 * use the ledger. If it sets *is_needed, finish with upgrade_fill_info_and_set_version().
 */
enum gauge_status upgrade_prepare(struct gauge_ledger *ledger, bool *is_needed,
				  struct gauge_error *error);
/*
 * Fills gauge_info for the results stored since upgrade_prepare(), and sets the new format version.
 * Call it inside a write transaction. The `context` argument is ignored.
 */
ledger_work upgrade_fill_info_and_set_version;

/* Fills gauge_info for every result that has no row there. Call it inside a write transaction. */
enum gauge_status upgrade_fill_info_table(struct db *db, struct gauge_error *error);

#endif
