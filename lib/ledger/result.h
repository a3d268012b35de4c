// SPDX-License-Identifier: MIT
/* Storing how an attempt ended, at once or from a file that waited on the station. */
#ifndef LEDGER_RESULT_H
#define LEDGER_RESULT_H

#include "ledger/queue.h"

/*
 * Stores how an attempt ended, unless that is stored already. The context is a JSON object with the
 * columns of gauge_results and gauge_pairs. GAUGE_FAILED if a pass had to be stored as a failure.
 */
ledger_work result_store;

#endif
