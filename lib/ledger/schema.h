// SPDX-License-Identifier: MIT
/*
 * The ledger's tables. Apart from the counter, rows are only ever added. So a station's role needs
 * neither UPDATE nor DELETE, and every write is safe to repeat.
 *
 * Version 2 adds tables and indexes to version 1, and changes none of its rows or columns.
 */
#ifndef LEDGER_SCHEMA_H
#define LEDGER_SCHEMA_H

#include "ledger/db.h"
#include "ledger/ledger.h"

#define SCHEMA_VERSION 2

/* The tables. No table has a foreign key to a later one, so rows can be inserted in this order. */
enum ledger_table {
	TABLE_ATTEMPTS,
	TABLE_CLAIMS,
	TABLE_MARKS,
	TABLE_RESULTS,
	TABLE_PAIRS,
	TABLE_PAIRS_USED,
	TABLE_IMPORTS,
	TABLE_COUNT_IN_VERSION_1,
	TABLE_CHANGES = TABLE_COUNT_IN_VERSION_1,
	TABLE_INFO,
	TABLE_INSPECTIONS,
	TABLE_COUNT,
};

const char *table_name(enum ledger_table table);
/*
 * Inserts one row, or an array of rows. A row is skipped if the table already has a row with the
 * same primary key.
 */
enum gauge_status table_insert(struct db *db, enum ledger_table table, const cJSON *rows,
			       struct gauge_error *error);
/* Creates the table, unless it exists. */
enum gauge_status table_create(struct db *db, enum ledger_table table, struct gauge_error *error);

/*
 * A NULL-terminated list of the SQL statements that create the indexes. Each statement does nothing
 * if its index already exists.
 */
extern const char *const schema_indexes[];

/*
 * Creates an empty ledger in the newest format version. Its counter will assign the serial numbers
 * from `first` to `last`.
 */
enum gauge_status schema_create(struct db *db, uint64_t first, uint64_t last,
				struct gauge_error *error);
/* Checks that there is a ledger that this release can use, and gives its id. */
enum gauge_status schema_check_and_read_id(struct db *db, char id[LEDGER_ID_SIZE],
					   struct gauge_error *error);
/*
 * Reads the ledger's format version into db->version. Fails if this release does not support that
 * version.
 */
enum gauge_status schema_read_and_check_version(struct db *db, struct gauge_error *error);

#define TIME_SIZE sizeof("2026-12-21T12:00:00.000Z")

/* Makes a new unique id. Ids sort by the time at which they were made. */
enum gauge_status make_time_ordered_id(char id[LEDGER_ID_SIZE], struct gauge_error *error);
/* Formats the current UTC time as records store it. Returns `text`. */
const char *format_current_utc_time(char text[TIME_SIZE]);

#endif
