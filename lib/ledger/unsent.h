/* Results that wait on this station's disk: one file each, in a folder for each ledger. */
#ifndef LEDGER_UNSENT_H
#define LEDGER_UNSENT_H

#include "base/json.h"

enum unsent_fate {
	UNSENT_STORED, /* its file can go */
	UNSENT_KEEP,
	UNSENT_STOP, /* keep it, and offer no more */
};

enum gauge_status unsent_keep(const char *ledger_id, cJSON *result, struct gauge_error *error);
/* Offers them oldest first. Other processes may be offering the same ones. */
void unsent_send(const char *ledger_id, enum unsent_fate (*send)(void *user, cJSON *result),
		 void *user);
/* For any ledger: one that was replaced must not hide its own. */
size_t unsent_count(void);

#endif
