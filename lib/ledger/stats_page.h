// SPDX-License-Identifier: MIT
/* The statistics as a web page. */
#ifndef LEDGER_STATS_PAGE_H
#define LEDGER_STATS_PAGE_H

#include <gauge/ledger.h>

#include "base/json.h"

/*
 * Writes the statistics to `path` as one web page, with no scripts and no links. In `stats`, the
 * cycle time and each calibration measurement must have a member "plot", filled by
 * distribution_report_trimmed_histogram(). `filter` is only printed on the page, to say which
 * records were counted, and may be NULL.
 */
enum gauge_status stats_page_write(const cJSON *stats, const struct gauge_ledger_filter *filter,
				   const char *path, struct gauge_error *error);

#endif
