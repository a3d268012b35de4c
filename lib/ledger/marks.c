#include "ledger/marks.h"

#include <string.h>

const char *state_name(enum ledger_state state)
{
	static const char *const names[] = {
		[LEDGER_UNKNOWN] = "unknown", [LEDGER_RESERVED] = "reserved",
		[LEDGER_WRITING] = "writing", [LEDGER_WRITTEN] = "written",
		[LEDGER_PASSED] = "passed",
	};

	return names[state];
}

enum gauge_status marks_state(struct db *db, const char *serial, enum ledger_state *state,
			      struct gauge_error *error)
{
	const cJSON *row;
	cJSON *rows;

	TRY(db_rows(db,
		    "SELECT mark FROM gauge_marks WHERE serial = $1 "
		    "UNION SELECT 'reserved' FROM gauge_claims WHERE serial = $1",
		    DB_VALUES(serial), &rows, error));
	*state = LEDGER_UNKNOWN;
	cJSON_ArrayForEach (row, rows)
		for (enum ledger_state later = *state; later <= LEDGER_PASSED; later++)
			if (row_is(row, "mark", state_name(later)))
				*state = later;
	cJSON_Delete(rows);
	return GAUGE_OK;
}

enum gauge_status marks_owner(struct db *db, const char *serial, enum ledger_state mark,
			      char attempt[LEDGER_ID_SIZE], struct gauge_error *error)
{
	return db_text(db, "SELECT attempt FROM gauge_marks WHERE serial = $1 AND mark = $2",
		       DB_VALUES(serial, state_name(mark)), attempt, LEDGER_ID_SIZE, error);
}

enum gauge_status marks_set(struct db *db, const char *serial, enum ledger_state mark,
			    const char *attempt, bool *own, struct gauge_error *error)
{
	char owner[LEDGER_ID_SIZE];

	TRY(db_run(db, "INSERT INTO gauge_marks VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
		   DB_VALUES(serial, state_name(mark), attempt), error));
	if (!own)
		return GAUGE_OK;
	TRY(marks_owner(db, serial, mark, owner, error));
	*own = strcmp(owner, attempt) == 0;
	return GAUGE_OK;
}
