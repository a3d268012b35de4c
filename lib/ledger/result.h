// SPDX-License-Identifier: MIT
/*
 * Stores an attempt's result in the ledger. The result is either new, or was saved on the station's
 * disk while the ledger was unreachable.
 */
#ifndef LEDGER_RESULT_H
#define LEDGER_RESULT_H

#include "ledger/queue.h"

/*
 * Inserts an attempt's result into the ledger, unless the result is already there. The `context`
 * argument is a cJSON object with one member for each column of the tables gauge_results and
 * gauge_pairs. If the pack passed, but its serial is scrapped or has passed in another attempt,
 * stores a failure instead and returns GAUGE_FAILED.
 */
ledger_work result_store;

#endif
