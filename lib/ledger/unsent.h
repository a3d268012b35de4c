// SPDX-License-Identifier: MIT
/* Results that wait on this station's disk: one file each, in a folder for each ledger. */
#ifndef LEDGER_UNSENT_H
#define LEDGER_UNSENT_H

#include "base/json.h"

enum unsent_action {
	UNSENT_STORED, /* its file can go */
	UNSENT_KEEP,
	UNSENT_STOP, /* keep it, and offer no more */
};

/* Writes a row of gauge_results to its file. */
enum gauge_status unsent_keep(const char *ledger_id, cJSON *result, struct gauge_error *error);
/* Offers the results to `send`, oldest first. Other processes may be sending them too. */
void unsent_send(const char *ledger_id, enum unsent_action (*send)(void *user, cJSON *result),
		 void *user);
/* Counts the results of all ledgers, so that those of a replaced ledger are still reported. */
size_t unsent_count(void);

#endif
