// SPDX-License-Identifier: MIT
/* Results that wait on this station's disk: one file each, in a folder for each ledger. */
#ifndef LEDGER_UNSENT_H
#define LEDGER_UNSENT_H

#include "base/json.h"

enum unsent_action {
	UNSENT_STORED, /* the ledger has the result, so delete its file */
	UNSENT_KEEP,
	UNSENT_STOP, /* keep the file, and send no more for now */
};

/* Saves a gauge_results row in a file on this station, to be sent later. */
enum gauge_status unsent_keep(const char *ledger_id, cJSON *result, struct gauge_error *error);
/* Offers the results to `send`, oldest first. Other processes may be sending them too. */
void unsent_send(const char *ledger_id, enum unsent_action (*send)(void *user, cJSON *result),
		 void *user);
/* Counts the results of all ledgers, so that those of a replaced ledger are still reported. */
size_t unsent_count(void);

#endif
