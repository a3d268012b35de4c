#ifndef LEDGER_STATS_PAGE_H
#define LEDGER_STATS_PAGE_H

#include "base/json.h"

/* Writes what gauge_ledger_stats() reports as one web page, with no scripts and no links. */
enum gauge_status stats_page_write(const cJSON *stats, const char *path, struct gauge_error *error);

#endif
