// SPDX-License-Identifier: MIT
/* Makes, opens and closes a ledger. */
#include <inttypes.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/file.h"
#include "base/report.h"
#include "ledger/queue.h"

static enum gauge_status init_db_at_ledger_location(struct db *db, const char *location,
						    bool make_folder, struct gauge_error *error)
{
	const char *from_environment = getenv("GAUGE_LEDGER");
	char path[PATH_MAX];

	if (location || (from_environment && *from_environment))
		return db_init_for_location(db, location ? location : from_environment, error);
	TRY(file_build_state_path("ledger.db", path, error));
	if (make_folder)
		TRY(file_make_parents(path, error));
	return db_init_for_location(db, path, error);
}

static enum gauge_status create_tables(struct db *db, uint64_t first, uint64_t last,
				       struct gauge_error *error)
{
	uint64_t found;

	TRY(db->driver->begin(db, DB_WRITE, error));
	TRY(db_query_number(db, db->driver->find_ledger, DB_NO_VALUES, &found, error));
	if (found)
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "the ledger %s exists and is never overwritten", db->name);
	TRY(schema_create(db, first, last, error));
	return db_execute_sql(db, "COMMIT", DB_NO_VALUES, error);
}

static enum gauge_status create_ledger(struct db *db, uint64_t first, uint64_t last,
				       struct gauge_error *error)
{
	const bool is_file = db->driver == &sqlite_driver;

	TRY(is_file ? sqlite_create(db, error) : db->driver->connect(db, error));

	const enum gauge_status status = create_tables(db, first, last, error);

	db_disconnect(db);
	if (status != GAUGE_OK && is_file)
		unlink(db->location);
	return status;
}

enum gauge_status gauge_ledger_init(const char *location, uint64_t first, uint64_t last,
				    struct gauge_report *report, struct gauge_error *error)
{
	struct db db = { 0 };

	if (first > last || last > GAUGE_LEDGER_LAST)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "a ledger's range must run upwards, to %" PRIu64 " at most",
			    GAUGE_LEDGER_LAST);

	enum gauge_status status = init_db_at_ledger_location(&db, location, true, error);

	if (status == GAUGE_OK)
		status = create_ledger(&db, first, last, error);
	if (status == GAUGE_OK) {
		json_set_text(report_get_json_fields(report), "ledger", db.name);
		json_set_number(report_get_json_fields(report), "first", (double)first);
		json_set_number(report_get_json_fields(report), "last", (double)last);
	}
	db_free(&db);
	return status;
}

static enum gauge_status do_nothing(struct db *db, void *context, struct gauge_error *error)
{
	(void)db, (void)context, (void)error;
	return GAUGE_OK;
}

enum gauge_status gauge_ledger_open(const char *location, struct gauge_ledger **ledger,
				    struct gauge_error *error)
{
	struct gauge_ledger *made = calloc(1, sizeof(*made));

	*ledger = NULL;
	if (!made)
		return FAIL_NO_MEMORY(error);
	pthread_mutex_init(&made->mutex, NULL);
	pthread_cond_init(&made->note_written, NULL);
	pthread_cond_init(&made->batch_done, NULL);

	enum gauge_status status = init_db_at_ledger_location(&made->db, location, false, error);

	if (status == GAUGE_OK)
		/* Run an empty transaction, to connect and to check the ledger. */
		status = ledger_run_in_transaction(made, DB_READ, do_nothing, NULL, error);
	if (status == GAUGE_OK)
		*ledger = made;
	else
		gauge_ledger_close(made);
	return status;
}

void gauge_ledger_close(struct gauge_ledger *ledger)
{
	if (!ledger)
		return;
	db_free(&ledger->db);
	pthread_cond_destroy(&ledger->batch_done);
	pthread_cond_destroy(&ledger->note_written);
	pthread_mutex_destroy(&ledger->mutex);
	free(ledger);
}
