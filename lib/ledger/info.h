// SPDX-License-Identifier: MIT
/*
 * Handles a record's "info", which is the fields that the recipe writes to the pack, such as lot
 * and date. They are held in a JSON object of strings, sorted by name.
 */
#ifndef LEDGER_INFO_H
#define LEDGER_INFO_H

#include "ledger/db.h"

/*
 * Parses text such as "date=2026-12-21;lot=L7" into an object that the caller frees. Returns NULL
 * if the text has another form.
 */
cJSON *info_parse(const char *text);

/*
 * Returns the recipe's fields (lot, date and so on) from a gauge_results row, or NULL if the row
 * has none. The caller frees the result. For rows written by release 1.0.0, which did not store
 * these fields, they are parsed from the row's copy of the Manufacturer Info data flash.
 */
cJSON *info_extract_from_result(const cJSON *result);

/*
 * Appends to `rows` one gauge_info row for each field (lot, date and so on) in `info`. If there are
 * no fields, it appends one row with an empty name, which tells a ledger upgrade that this attempt
 * is already done. Returns false when out of memory.
 */
bool info_add_rows(cJSON *rows, const char *attempt, const cJSON *info);
/*
 * Inserts each of the attempt's recipe fields (lot, date and so on) as a row of the table
 * gauge_info.
 */
enum gauge_status info_store(struct db *db, const char *attempt, const cJSON *info,
			     struct gauge_error *error);

#endif
