// SPDX-License-Identifier: MIT
/* The statistics as a web page. */
#ifndef LEDGER_STATS_PAGE_H
#define LEDGER_STATS_PAGE_H

#include <gauge/ledger.h>

#include "base/json.h"

/*
 * Writes the statistics as one web page, with no scripts and no links. Each distribution in `stats`
 * needs the member "plot" from distribution_report_trimmed_histogram(). The page also describes
 * `filter`, which may be NULL.
 */
enum gauge_status stats_page_write(const cJSON *stats, const struct gauge_ledger_filter *filter,
				   const char *path, struct gauge_error *error);

#endif
