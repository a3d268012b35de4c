/* Attempts as users see them: the start, the serial and the result, as one object. */
#ifndef LEDGER_RECORDS_H
#define LEDGER_RECORDS_H

#include "ledger/queue.h"

enum record_detail {
	RECORD_BRIEF, /* without steps and contents */
	RECORD_WHOLE,
};

/* Both give something for cJSON_Delete(). The record is NULL if there is no such attempt. */
enum gauge_status record_of_attempt(struct db *db, const char *attempt, cJSON **record,
				    struct gauge_error *error);
enum gauge_status records_of_serial(struct db *db, const char *serial, cJSON **records,
				    struct gauge_error *error);

/*
 * Visits every record, oldest first, until the callback returns false. The callback runs outside
 * any transaction, so a slow one holds up nobody.
 */
enum gauge_status records_walk(struct gauge_ledger *ledger, enum record_detail detail,
			       bool (*visit)(void *user, cJSON *record), void *user,
			       struct gauge_error *error);

#endif
