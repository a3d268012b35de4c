// SPDX-License-Identifier: MIT
/* Access to the JSON object in which a struct gauge_report holds the results of an operation. */
#ifndef BASE_REPORT_H
#define BASE_REPORT_H

#include "base/json.h"

/*
 * Returns the report's JSON object, or NULL if `report` is NULL. Callers need not check for NULL,
 * because the json_set functions ignore a NULL object.
 */
cJSON *report_get_json_fields(struct gauge_report *report);

/*
 * Empties the report, which may contain an earlier operation's fields, and returns its JSON object.
 * Returns NULL if `report` is NULL.
 */
cJSON *report_clear_fields(struct gauge_report *report);

#endif
