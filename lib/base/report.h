#ifndef BASE_REPORT_H
#define BASE_REPORT_H

#include "base/json.h"

/* The object to fill in. NULL for no report, which the json_set() family accepts. */
cJSON *report_fields(struct gauge_report *report);

/* The same, emptied first: what an earlier call found must not pass for this one's. */
cJSON *report_restart(struct gauge_report *report);

#endif
