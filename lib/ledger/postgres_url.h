// SPDX-License-Identifier: MIT
/* Derives from a PostgreSQL URL a ledger name that has no password, for use in messages. */
#ifndef LEDGER_POSTGRES_URL_H
#define LEDGER_POSTGRES_URL_H

#include "ledger/db.h"

/*
 * Validates the URL in db->location. Sets db->name, which is shown in messages, to the URL's user,
 * host, port and database. Sets db->place to a text that identifies the database whichever user
 * connects.
 */
enum gauge_status postgres_parse_location(struct db *db, struct gauge_error *error);

#endif
