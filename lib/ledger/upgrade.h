// SPDX-License-Identifier: MIT
/* Bringing a ledger of format version 1 to version 2. */
#ifndef LEDGER_UPGRADE_H
#define LEDGER_UPGRADE_H

#include "ledger/queue.h"

/*
 * Upgrades a version 1 SQLite ledger; call it before storing what version 1 cannot hold. A version
 * 1 PostgreSQL ledger fails with GAUGE_STATION, "ledger-upgrade", instead. An upgrade locks out
 * stations that still run 1.0.0, so the owner must choose when.
 */
enum gauge_status upgrade_if_needed(struct gauge_ledger *ledger, struct gauge_error *error);

/*
 * Does all that upgrade_if_needed() does except setting the new version, so release 1.0.0 can still
 * use the ledger. If it sets *is_needed, finish with upgrade_complete().
 */
enum gauge_status upgrade_prepare(struct gauge_ledger *ledger, bool *is_needed,
				  struct gauge_error *error);
/*
 * Fills gauge_info for the results stored since upgrade_prepare(), and sets the new version. Call
 * it inside a write transaction. The context is not used.
 */
ledger_work upgrade_complete;

/* Fills gauge_info for every result that has no row there. Call it inside a write transaction. */
enum gauge_status upgrade_fill_info(struct db *db, struct gauge_error *error);

#endif
