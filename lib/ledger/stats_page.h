// SPDX-License-Identifier: MIT
/* The statistics as a web page. */
#ifndef LEDGER_STATS_PAGE_H
#define LEDGER_STATS_PAGE_H

#include <gauge/ledger.h>

#include "base/json.h"

/*
 * Writes the statistics as one web page, with no scripts and no links. Each spread needs the member
 * "plot" from spread_report_plot(). The filter, which may be NULL, is named on the page.
 */
enum gauge_status stats_page_write(const cJSON *stats, const struct gauge_ledger_filter *filter,
				   const char *path, struct gauge_error *error);

#endif
