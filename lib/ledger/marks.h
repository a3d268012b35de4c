// SPDX-License-Identifier: MIT
/* The table gauge_marks: how far a serial has come, and which attempt first brought it there. */
#ifndef LEDGER_MARKS_H
#define LEDGER_MARKS_H

#include "ledger/schema.h"

#define MARK_WRITING "writing"
#define MARK_WRITTEN "written"
#define MARK_PASSED "passed"
#define MARK_SCRAPPED "scrapped"
/* The counter gave the serial to a pack. An import uses this to find one serial on two packs. */
#define MARK_COUNTED "counted"

const char *state_name(enum ledger_state state);
enum gauge_status marks_state(struct db *db, const char *serial, enum ledger_state *state,
			      struct gauge_error *error);
/* Gives the attempt that set the mark, or "". */
enum gauge_status marks_owner(struct db *db, const char *serial, const char *mark,
			      char attempt[LEDGER_ID_SIZE], struct gauge_error *error);
/* Sets the mark unless it is set. `is_own` may be NULL, and says whether this attempt set it. */
enum gauge_status marks_set(struct db *db, const char *serial, const char *mark,
			    const char *attempt, bool *is_own, struct gauge_error *error);

enum gauge_status marks_is_scrapped(struct db *db, const char *serial, bool *scrapped,
				    struct gauge_error *error);
/* Returns `status` with the code "scrapped" if the serial is scrapped. */
enum gauge_status marks_refuse_scrapped(struct db *db, const char *serial, enum gauge_status status,
					struct gauge_error *error);
/* Returns `status` with the code "unknown-serial". */
enum gauge_status marks_fail_unknown(const struct db *db, const char *serial,
				     enum gauge_status status, struct gauge_error *error);

#endif
