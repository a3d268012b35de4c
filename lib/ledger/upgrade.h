// SPDX-License-Identifier: MIT
/* Upgrades a ledger from format version 1 to version 2. */
#ifndef LEDGER_UPGRADE_H
#define LEDGER_UPGRADE_H

#include "ledger/queue.h"

/*
 * Upgrades an SQLite ledger if it has format version 1. Call it before storing data that version 1
 * does not support. A version 1 PostgreSQL ledger instead gives GAUGE_STATION, "ledger-upgrade".
 * Its owner must upgrade it by hand, because stations that still run release 1.0.0 cannot use an
 * upgraded ledger.
 */
enum gauge_status upgrade_if_needed(struct gauge_ledger *ledger, struct gauge_error *error);

/*
 * Like upgrade_if_needed(), but leaves the version number at 1, so that release 1.0.0 can still use
 * the ledger. If *is_needed is true afterwards, complete the upgrade with
 * upgrade_fill_info_and_set_version().
 */
enum gauge_status upgrade_create_tables_if_outdated(struct gauge_ledger *ledger, bool *is_needed,
						    struct gauge_error *error);
/*
 * Completes an upgrade by setting the new format version. First adds to gauge_info the lot, date
 * and so on of any results that were stored after upgrade_create_tables_if_outdated(). Call it
 * inside a write transaction. The `context` argument is ignored.
 */
ledger_work upgrade_fill_info_and_set_version;

/*
 * Adds to the table gauge_info the lot, date and so on of every result that has no row there yet.
 * Call it inside a write transaction.
 */
enum gauge_status upgrade_fill_info_table(struct db *db, struct gauge_error *error);

#endif
