// SPDX-License-Identifier: MIT
/* The report of an operation: a JSON object behind the public struct gauge_report. */
#ifndef BASE_REPORT_H
#define BASE_REPORT_H

#include "base/json.h"

/* Returns the report's JSON object, or NULL for a NULL report. The json_set functions take NULL. */
cJSON *report_fields(struct gauge_report *report);

/* Like report_fields(), but first removes the fields that an earlier operation left there. */
cJSON *report_restart(struct gauge_report *report);

#endif
