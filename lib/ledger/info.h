// SPDX-License-Identifier: MIT
/* A record's "info": the recipe's lot, date and so on, as an object of texts sorted by name. */
#ifndef LEDGER_INFO_H
#define LEDGER_INFO_H

#include "ledger/db.h"

/*
 * Parses text such as "date=2026-12-21;lot=L7" into an object that the caller deletes. Returns NULL
 * if the text has another form.
 */
cJSON *info_parse(const char *text);

/*
 * Returns the info (lot, date and so on) of a gauge_results row, or NULL if the row has none. The
 * caller deletes the result. Release 1.0.0 did not store the info, so for that release's rows the
 * info is read from the recorded Manufacturer Info.
 */
cJSON *info_extract_from_result(const cJSON *result);

/*
 * Appends the attempt's rows of gauge_info to an array. An attempt without info gets one row with
 * an empty name, so that an upgrade does not examine the attempt again. Returns false when out of
 * memory.
 */
bool info_add_rows(cJSON *rows, const char *attempt, const cJSON *info);
/* Inserts the attempt's info into the table gauge_info. */
enum gauge_status info_store(struct db *db, const char *attempt, const cJSON *info,
			     struct gauge_error *error);

#endif
