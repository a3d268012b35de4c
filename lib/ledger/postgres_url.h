// SPDX-License-Identifier: MIT
/* Derives from a PostgreSQL URL a ledger name that has no password, for use in messages. */
#ifndef LEDGER_POSTGRES_URL_H
#define LEDGER_POSTGRES_URL_H

#include "ledger/db.h"

/*
 * Validates the URL in db->location, and sets db->name and db->place from it. db->name contains
 * only the user, host, port and database.
 */
enum gauge_status postgres_parse_location(struct db *db, struct gauge_error *error);

#endif
