// SPDX-License-Identifier: MIT
/* Copies the library's report into the JSON tree that gaugectl prints from. */
#ifndef CLI_REPORT_H
#define CLI_REPORT_H

#include "command.h"

/*
 * Returns the report as a new JSON object, which the caller frees with cJSON_Delete(). Returns NULL
 * if the report is NULL or memory runs out.
 */
cJSON *report_to_json_tree(const struct gauge_report *report);

#endif
