// SPDX-License-Identifier: MIT
/*
 * The table gauge_marks, which records each stage that a serial has reached, and the attempt that
 * reached it first.
 */
#ifndef LEDGER_MARKS_H
#define LEDGER_MARKS_H

#include "ledger/schema.h"

#define MARK_WRITING "writing"
#define MARK_WRITTEN "written"
#define MARK_PASSED "passed"
#define MARK_SCRAPPED "scrapped"
/*
 * This mark means that the ledger's own counter assigned the serial to a pack. An import is refused
 * if both ledgers have this mark for one serial from different attempts.
 */
#define MARK_COUNTED "counted"

const char *serial_state_name(enum ledger_serial_state state);
enum gauge_status marks_read_serial_state(struct db *db, const char *serial,
					  enum ledger_serial_state *state,
					  struct gauge_error *error);
/*
 * Gets the id of the attempt that set `mark` (a stage, such as "passed") on the serial. Gives "" if
 * the serial does not have that mark.
 */
enum gauge_status marks_read_attempt_that_set_mark(struct db *db, const char *serial,
						   const char *mark, char attempt[LEDGER_ID_SIZE],
						   struct gauge_error *error);
/*
 * Records that the serial has reached the stage `mark`, unless that is already recorded. If is_own
 * is not NULL, *is_own tells whether `attempt` was the first to record that stage.
 */
enum gauge_status marks_set_if_absent(struct db *db, const char *serial, const char *mark,
				      const char *attempt, bool *is_own, struct gauge_error *error);

enum gauge_status marks_read_whether_scrapped(struct db *db, const char *serial, bool *scrapped,
					      struct gauge_error *error);
/* Returns `status` with the code "scrapped" if the serial is scrapped. */
enum gauge_status marks_fail_if_serial_scrapped(struct db *db, const char *serial,
						enum gauge_status status,
						struct gauge_error *error);
/*
 * Sets the error "unknown-serial", which says that the ledger does not have this serial. Returns
 * `status`.
 */
enum gauge_status marks_fail_unknown_serial(const struct db *db, const char *serial,
					    enum gauge_status status, struct gauge_error *error);

#endif
