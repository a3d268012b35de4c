// SPDX-License-Identifier: MIT
/* The name of a PostgreSQL ledger, as messages may show it. */
#ifndef LEDGER_POSTGRES_URL_H
#define LEDGER_POSTGRES_URL_H

#include "ledger/db.h"

/* Checks the URL, and names the ledger by its user, host, port and database alone. */
enum gauge_status postgres_describe(struct db *db, struct gauge_error *error);

#endif
