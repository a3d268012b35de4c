// SPDX-License-Identifier: MIT
/* Bringing a ledger of format version 1 to version 2. */
#ifndef LEDGER_UPGRADE_H
#define LEDGER_UPGRADE_H

#include "ledger/queue.h"

/*
 * Call this before storing what version 1 cannot hold. It upgrades an SQLite file. A PostgreSQL
 * ledger is GAUGE_STATION, "ledger-upgrade": an upgrade stops the stations that still run 1.0.0,
 * so its owner chooses the time.
 */
enum gauge_status upgrade_if_needed(struct gauge_ledger *ledger, struct gauge_error *error);

/* Inside a writing transaction: fills gauge_info for every result that it lacks. */
enum gauge_status upgrade_fill_info(struct db *db, struct gauge_error *error);

#endif
