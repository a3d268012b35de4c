// SPDX-License-Identifier: MIT
/* A record's "info": the recipe's lot, date and so on, as an object of texts sorted by name. */
#ifndef LEDGER_INFO_H
#define LEDGER_INFO_H

#include "ledger/db.h"

/* Parses "date=2026-12-21;lot=L7", for cJSON_Delete(). NULL if the text is not of that form. */
cJSON *info_parse(const char *text);

/*
 * The info of a row of gauge_results, for cJSON_Delete(), or NULL if it has none. Release 1.0.0
 * did not store it, so it is then read from Manufacturer Info in the recorded contents.
 */
cJSON *info_of_result(const cJSON *result);

/*
 * Appends the attempt's rows of gauge_info to an array. An attempt without info gets one row with
 * an empty name, so that an upgrade does not look at it again. False when out of memory.
 */
bool info_add_rows(cJSON *rows, const char *attempt, const cJSON *info);
/* Stores those rows. */
enum gauge_status info_store(struct db *db, const char *attempt, const cJSON *info,
			     struct gauge_error *error);

#endif
