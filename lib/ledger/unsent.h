// SPDX-License-Identifier: MIT
/*
 * Keeps results on this station's disk until the ledger can store them. Each result is one file, in
 * a folder for its ledger.
 */
#ifndef LEDGER_UNSENT_H
#define LEDGER_UNSENT_H

#include "base/json.h"

enum unsent_delivery_outcome {
	UNSENT_STORED, /* the ledger has the result, so delete its file */
	UNSENT_KEEP,
	UNSENT_STOP, /* keep the file, and send no more for now */
};

/* Saves a gauge_results row in a file on this station, to be sent later. */
enum gauge_status unsent_save_result(const char *ledger_id, cJSON *result,
				     struct gauge_error *error);
/*
 * Passes each saved result to `send`, oldest first. Other processes may be sending the same results
 * at the same time.
 */
void unsent_send_results(const char *ledger_id,
			 enum unsent_delivery_outcome (*send)(void *user, cJSON *result),
			 void *user);
/*
 * Counts the results that are waiting on this station for any ledger, not just the current one.
 * Results for a ledger that has since been replaced would otherwise go unnoticed.
 */
size_t unsent_count_results(void);

#endif
