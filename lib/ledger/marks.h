/* How far a serial has come, and which attempt brought it there. */
#ifndef LEDGER_MARKS_H
#define LEDGER_MARKS_H

#include "ledger/schema.h"

const char *state_name(enum ledger_state state);
enum gauge_status marks_state(struct db *db, const char *serial, enum ledger_state *state,
			      struct gauge_error *error);
/* The attempt that set the mark, or "". */
enum gauge_status marks_owner(struct db *db, const char *serial, enum ledger_state mark,
			      char attempt[LEDGER_ID_SIZE], struct gauge_error *error);
/* Sets the mark unless it is set, and says whether it is this attempt's. Own may be NULL. */
enum gauge_status marks_set(struct db *db, const char *serial, enum ledger_state mark,
			    const char *attempt, bool *own, struct gauge_error *error);

#endif
