/*
 * The tables. Apart from the counter, rows are only ever added: that is what lets a station's role
 * do without UPDATE and DELETE, and what makes every write safe to repeat.
 */
#ifndef LEDGER_SCHEMA_H
#define LEDGER_SCHEMA_H

#include "ledger/db.h"
#include "ledger/ledger.h"

#define SCHEMA_VERSION 1

/* In an order in which no row refers to a later table. */
enum table {
	TABLE_ATTEMPTS,
	TABLE_CLAIMS,
	TABLE_MARKS,
	TABLE_RESULTS,
	TABLE_PAIRS,
	TABLE_PAIRS_USED,
	TABLE_IMPORTS,
	TABLE_COUNT,
};

const char *table_name(enum table table);
/* Adds one row, or an array of them. A row whose key is already there is left out. */
enum gauge_status table_insert(struct db *db, enum table table, const cJSON *rows,
			       struct gauge_error *error);

enum gauge_status schema_create(struct db *db, uint64_t first, uint64_t last,
				struct gauge_error *error);
/* Checks that there is a ledger that this release can use, and gives its id. */
enum gauge_status schema_check(struct db *db, char id[LEDGER_ID_SIZE], struct gauge_error *error);

#define TIME_SIZE sizeof("2026-12-21T12:00:00.000Z")

/* Ids sort by the time at which they were made. */
enum gauge_status make_id(char id[LEDGER_ID_SIZE], struct gauge_error *error);
const char *time_now(char text[TIME_SIZE]);

#endif
