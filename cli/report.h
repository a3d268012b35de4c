// SPDX-License-Identifier: MIT
/* Copies the library's report into the JSON tree that gaugectl prints from. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "command.h"

/* Returns a new object, for cJSON_Delete(); NULL for a NULL report, or when out of memory. */
cJSON *report_to_tree(const struct gauge_report *report);

#endif
