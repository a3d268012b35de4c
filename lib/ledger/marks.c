// SPDX-License-Identifier: MIT
/*
 * Reads and sets marks. A mark is a table row which records that a serial has reached a stage:
 * writing, written, passed or scrapped.
 */
#include "ledger/marks.h"

#include <string.h>

const char *serial_state_name(enum ledger_serial_state state)
{
	static const char *const names[] = {
		[LEDGER_UNKNOWN] = "unknown",    [LEDGER_RESERVED] = "reserved",
		[LEDGER_WRITING] = MARK_WRITING, [LEDGER_WRITTEN] = MARK_WRITTEN,
		[LEDGER_PASSED] = MARK_PASSED,
	};

	return names[state];
}

enum gauge_status marks_read_serial_state(struct db *db, const char *serial,
					  enum ledger_serial_state *state,
					  struct gauge_error *error)
{
	const cJSON *row;
	cJSON *rows;

	TRY(db_query_rows(db,
			  "SELECT mark FROM gauge_marks WHERE serial = $1 "
			  "UNION SELECT 'reserved' FROM gauge_claims WHERE serial = $1",
			  DB_VALUES(serial), &rows, error));
	*state = LEDGER_UNKNOWN;
	cJSON_ArrayForEach (row, rows)
		for (enum ledger_serial_state later = *state; later <= LEDGER_PASSED; later++)
			if (row_column_equals(row, "mark", serial_state_name(later)))
				*state = later;
	cJSON_Delete(rows);
	return GAUGE_OK;
}

enum gauge_status marks_read_attempt_that_set_mark(struct db *db, const char *serial,
						   const char *mark, char attempt[LEDGER_ID_SIZE],
						   struct gauge_error *error)
{
	return db_query_text(db, "SELECT attempt FROM gauge_marks WHERE serial = $1 AND mark = $2",
			     DB_VALUES(serial, mark), attempt, LEDGER_ID_SIZE, error);
}

enum gauge_status marks_set_if_absent(struct db *db, const char *serial, const char *mark,
				      const char *attempt, bool *is_own, struct gauge_error *error)
{
	char owner[LEDGER_ID_SIZE];

	TRY(db_execute_sql(db, "INSERT INTO gauge_marks VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
			   DB_VALUES(serial, mark, attempt), error));
	if (!is_own)
		return GAUGE_OK;
	TRY(marks_read_attempt_that_set_mark(db, serial, mark, owner, error));
	*is_own = strcmp(owner, attempt) == 0;
	return GAUGE_OK;
}

enum gauge_status marks_read_whether_scrapped(struct db *db, const char *serial, bool *scrapped,
					      struct gauge_error *error)
{
	char attempt[LEDGER_ID_SIZE];

	TRY(marks_read_attempt_that_set_mark(db, serial, MARK_SCRAPPED, attempt, error));
	*scrapped = attempt[0];
	return GAUGE_OK;
}

enum gauge_status marks_fail_if_serial_scrapped(struct db *db, const char *serial,
						enum gauge_status status, struct gauge_error *error)
{
	bool scrapped;

	TRY(marks_read_whether_scrapped(db, serial, &scrapped, error));
	if (!scrapped)
		return GAUGE_OK;
	return FAIL(error, status, "scrapped",
		    "serial %s has been scrapped, and can never pass again; 'gaugectl ledger show' "
		    "gives the reason",
		    serial);
}

enum gauge_status marks_fail_unknown_serial(const struct db *db, const char *serial,
					    enum gauge_status status, struct gauge_error *error)
{
	return FAIL(error, status, "unknown-serial",
		    "ledger %s has no serial %s; check the spelling, and --ledger", db->name,
		    serial);
}
