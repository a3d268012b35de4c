// SPDX-License-Identifier: MIT
/*
 * Reads the ledger's records for display. One record is a JSON object that combines an attempt's
 * start, its serial, its lot and date, and its result.
 */
#ifndef LEDGER_RECORDS_H
#define LEDGER_RECORDS_H

#include "ledger/queue.h"

enum record_detail_level {
	RECORD_BRIEF, /* omits the members "steps" and "contents" (the copy of data flash) */
	RECORD_WHOLE,
	/*
	 * Like RECORD_WHOLE, plus two members that are 0 or 1: "judged_before" (an earlier attempt
	 * on the serial passed or failed) and "returned" (the pack has been inspected).
	 */
	RECORD_FOR_STATS,
};

/*
 * Reads one attempt's record, or sets *record to NULL if there is none. The caller frees the
 * record. The caller also frees the arrays that the functions below return.
 */
enum gauge_status records_read_attempt(struct db *db, const char *attempt, cJSON **record,
				       struct gauge_error *error);
/* Gets the records of all attempts on the serial, oldest first. */
enum gauge_status records_read_for_serial(struct db *db, const char *serial, cJSON **records,
					  struct gauge_error *error);
/* Gets the serial's inspections, oldest first. */
enum gauge_status records_read_inspections(struct db *db, const char *serial, cJSON **records,
					   struct gauge_error *error);
/*
 * Gets the reworks and key changes that followed the serial's successful provisioning, in the order
 * they began. `pass` is the attempt id of that provisioning.
 */
enum gauge_status records_read_reworks_and_key_changes(struct db *db, const char *serial,
						       const char *pass, cJSON **records,
						       struct gauge_error *error);

/*
 * Calls `visit` for every record that matches the filter, oldest first, until `visit` returns
 * false. `visit` runs outside any transaction, so a slow callback does not block other stations.
 */
enum gauge_status records_visit_matching(struct gauge_ledger *ledger,
					 const struct gauge_ledger_filter *given,
					 enum record_detail_level detail,
					 bool (*visit)(void *user, cJSON *record), void *user,
					 struct gauge_error *error);

#endif
