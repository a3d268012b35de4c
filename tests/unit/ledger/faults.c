// SPDX-License-Identifier: MIT
/* Lost connections, full disks and results that have to wait. */
#include "fixture.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "ledger/queue.h"

/* Stands between a ledger and its real driver. */
static struct {
	struct db_driver driver;
	const struct db_driver *real;
	int answers_until_loss; /* the statement runs, but its answer never comes */
	bool down;
} wire;

static enum gauge_status run_on_wire(struct db *db, const char *sql,
				     struct db_bound_parameters values, cJSON *rows,
				     struct gauge_error *error)
{
	if (wire.down)
		return DB_FAIL(db, DB_TRANSIENT, "cable cut", error);
	TRY(wire.real->run(db, sql, values, rows, error));
	if (--wire.answers_until_loss == 0)
		return DB_FAIL(db, DB_TRANSIENT, "answer lost", error);
	return GAUGE_OK;
}

static struct gauge_ledger *make_wired_ledger(const char *location)
{
	struct gauge_ledger *ledger = make_ledger(location, 1, 9999);

	wire.real = ledger->db.driver;
	wire.driver = *wire.real;
	wire.driver.run = run_on_wire;
	ledger->db.driver = &wire.driver;
	return ledger;
}

static void any_answer_may_be_lost(void **state)
{
	struct gauge_ledger *ledger = make_wired_ledger(new_location());
	struct buffer expected = { 0 };
	int round = 0;

	(void)state;
	do {
		wire.answers_until_loss = ++round;

		const struct ledger_attempt attempt = pass_pack(ledger, NULL);

		assert_next_pair(ledger, attempt.serial, 0);
		assert_int_equal(state_of(ledger, attempt.serial), LEDGER_PASSED);
		buffer_printf(&expected, "PK%04d:pass ", round);
	} while (wire.answers_until_loss <= 0);
	assert_true(round > 20);
	wire.answers_until_loss = 0;
	assert_history(ledger, expected.text);
	buffer_free(&expected);
	gauge_ledger_close(ledger);
}

static const char *unsent_path(const struct gauge_ledger *ledger, const char *attempt)
{
	char name[128];

	snprintf(name, sizeof(name), "unsent/%s/%s.json", ledger->id, attempt);
	return scratch_path(name);
}

static void a_result_waits_and_is_stored_once(void **state)
{
	const char *location = new_location();
	struct gauge_ledger *ledger = make_wired_ledger(location),
			    *other = make_ledger(new_location(), 1, 9);
	struct ledger_attempt attempt = write_serial(ledger, NULL), refused;
	const char *path = unsent_path(ledger, attempt.id);
	struct buffer copy = { 0 };
	struct gauge_error error;
	struct stat info;

	(void)state;
	wire.down = true;
	assert_ok(finish_pass(ledger, &attempt, &error), &error);
	assert_true(attempt.deferred);
	assert_error(ledger_begin_attempt(ledger, &(struct ledger_attempt_start_details){ 0 },
					  &refused, &error),
		     GAUGE_STATION, "cable cut (tried for 1 s)", &error);
	assert_string_equal(error.code, "ledger");
	wire.down = false;
	gauge_ledger_close(ledger);
	assert_history(other, "");
	assert_int_equal(stat(path, &info), 0);
	assert_int_equal(info.st_mode & 0777, 0600);
	assert_ok(file_read(path, &copy, &error), &error);

	ledger = open_ledger(location);
	assert_next_pair(ledger, "PK0001", 0);
	assert_int_not_equal(access(path, F_OK), 0);
	/* As if the station had died between the commit and the removal. */
	assert_ok(file_write(path, copy.text, copy.size, 0, &error), &error);
	assert_next_pair(ledger, "PK0001", 1);
	assert_history(ledger, "PK0001:pass ");
	assert_int_not_equal(access(path, F_OK), 0);
	buffer_free(&copy);
	gauge_ledger_close(ledger);
	gauge_ledger_close(other);
}

static void files_that_cannot_be_sent_are_kept_and_a_rejected_one_stops_the_line(void **state)
{
	static const char *const files[][2] = {
		{ "1", "{ torn" },
		{ "2",
		  "{\"format\": \"gauge-unsent-result\", \"version\": 1, \"attempt\": \"unknown\","
		  "\"serial\": \"PK0001\", \"outcome\": \"pass\", \"ended\": \"\"}" },
	};
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_report *report = gauge_report_new();
	struct gauge_error error;

	(void)state;
	for (size_t i = 0; i < COUNT(files); i++) {
		const char *path = unsent_path(ledger, files[i][0]);

		assert_ok(file_make_parents(path, &error), &error);
		assert_ok(file_write(path, files[i][1], strlen(files[i][1]), 0, &error), &error);
	}
	assert_ok(gauge_ledger_stats(ledger, NULL, report, &error), &error);
	assert_int_equal(row_number(report_get_json_fields(report), "unsent"), 2);
	assert_error(ledger_begin_attempt(ledger, &(struct ledger_attempt_start_details){ 0 },
					  &(struct ledger_attempt){ 0 }, &error),
		     GAUGE_STATION, "unsent/", &error);
	assert_int_equal(remove(unsent_path(ledger, "2")), 0);
	pass_pack(ledger, NULL);
	assert_history(ledger, "PK0001:pass ");
	assert_ok(gauge_ledger_stats(ledger, NULL, report, &error), &error);
	assert_int_equal(row_number(report_get_json_fields(report), "unsent"), 1);
	assert_int_equal(remove(unsent_path(ledger, "1")), 0);
	gauge_report_free(report);
	gauge_ledger_close(ledger);
}

static void a_full_disk_is_never_a_pass(void **state)
{
	struct gauge_ledger *ledger = make_ledger(new_file_location(), 1, 9);
	struct ledger_attempt attempt = write_serial(ledger, NULL), refused;
	struct gauge_error begin_error, finish_error;
	struct rlimit before;

	(void)state;
	signal(SIGXFSZ, SIG_IGN);
	getrlimit(RLIMIT_FSIZE, &before);
	setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 0, before.rlim_max });

	const enum gauge_status began = ledger_begin_attempt(
		ledger, &(struct ledger_attempt_start_details){ 0 }, &refused, &begin_error);
	const enum gauge_status finished = finish_pass(ledger, &attempt, &finish_error);

	setrlimit(RLIMIT_FSIZE, &before);
	assert_error(began, GAUGE_STATION, "free space", &begin_error);
	assert_error(finished, GAUGE_STATION, "nor can the result wait", &finish_error);
	pass_pack(ledger, NULL);
	assert_history(ledger, "PK0001:unfinished PK0002:pass ");
	gauge_ledger_close(ledger);
}

static void a_file_that_is_deleted_or_replaced_is_noticed(void **state)
{
	const char *path = new_file_location();
	struct gauge_ledger *ledger = make_ledger(path, 1, 9);
	struct ledger_attempt attempt;
	struct gauge_error error;

	(void)state;
	unlink(path);
	assert_error(ledger_begin_attempt(ledger, &(struct ledger_attempt_start_details){ 0 },
					  &attempt, &error),
		     GAUGE_STATION, "no ledger", &error);
	gauge_ledger_close(make_ledger(path, 1, 9));
	assert_error(ledger_begin_attempt(ledger, &(struct ledger_attempt_start_details){ 0 },
					  &attempt, &error),
		     GAUGE_STATION, "another ledger", &error);
	gauge_ledger_close(ledger);
}

static void a_writer_that_never_ends_stops_writers_but_not_readers(void **state)
{
	const char *location = new_location();
	struct gauge_ledger *stuck = make_ledger(location, 1, 9), *ledger = open_ledger(location);
	struct ledger_attempt attempt;
	struct gauge_error error;

	(void)state;
	assert_ok(stuck->db.driver->begin(&stuck->db, DB_WRITE, &error), &error);
	assert_history(ledger, "");
	assert_error(ledger_begin_attempt(ledger, &(struct ledger_attempt_start_details){ 0 },
					  &attempt, &error),
		     GAUGE_STATION, "lock", &error);
	gauge_ledger_close(stuck);
	pass_pack(ledger, NULL);
	gauge_ledger_close(ledger);
}

/* Runs the first statement of the list that has not been tried yet. */
static enum gauge_status run_next(struct db *db, void *context, struct gauge_error *error)
{
	const char *const **next = context;

	return db_execute_sql(db, *(*next)++, DB_NO_VALUES, error);
}

static void a_connection_that_the_server_ends_is_made_again(void **state)
{
	static const char *const statements[] = { "SELECT pg_terminate_backend(pg_backend_pid())",
						  "SELECT 1", NULL };
	const char *const *next = statements;
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_error error;

	(void)state;
	assert_ok(ledger_run_in_transaction(ledger, DB_WRITE, run_next, &next, &error), &error);
	assert_null(*next);
	gauge_ledger_close(ledger);
}

static void a_server_that_hangs_is_given_up(void **state)
{
	static const char *const statements[] = { "SELECT pg_sleep(600)" };
	const char *const *next = statements;
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_error error;

	(void)state;
	assert_error(ledger_run_in_transaction(ledger, DB_READ, run_next, &next, &error),
		     GAUGE_STATION, "does not answer", &error);
	gauge_ledger_close(ledger);
}

static void a_station_that_falls_silent_is_cut_off(void **state)
{
	struct gauge_ledger *silent = make_ledger(new_location(), 1, 9),
			    *ledger = open_ledger(silent->db.location);
	struct gauge_error error;

	(void)state;
	assert_ok(silent->db.driver->begin(&silent->db, DB_WRITE, &error), &error);
	pass_pack(ledger, NULL);
	pass_pack(silent, NULL);
	assert_history(ledger, "PK0001:pass PK0002:pass ");
	gauge_ledger_close(silent);
	gauge_ledger_close(ledger);
}

static int be_patient(void **state)
{
	(void)state;
	return unsetenv("GAUGE_LEDGER_TIMEOUT");
}

static int give_up_soon(void **state)
{
	(void)state;
	return setenv("GAUGE_LEDGER_TIMEOUT", "1", 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_answer_may_be_lost),
		cmocka_unit_test_setup_teardown(a_result_waits_and_is_stored_once, give_up_soon,
						be_patient),
		cmocka_unit_test(
			files_that_cannot_be_sent_are_kept_and_a_rejected_one_stops_the_line),
		cmocka_unit_test(a_full_disk_is_never_a_pass),
		cmocka_unit_test(a_file_that_is_deleted_or_replaced_is_noticed),
		cmocka_unit_test_setup_teardown(
			a_writer_that_never_ends_stops_writers_but_not_readers, give_up_soon,
			be_patient),
	};
	const struct CMUnitTest server_tests[] = {
		cmocka_unit_test(a_connection_that_the_server_ends_is_made_again),
		cmocka_unit_test_setup_teardown(a_server_that_hangs_is_given_up, give_up_soon,
						be_patient),
		cmocka_unit_test(a_station_that_falls_silent_is_cut_off),
	};
	int failed = cmocka_run_group_tests(tests, NULL, NULL);

	if (getenv("GAUGE_TEST_POSTGRES"))
		failed += cmocka_run_group_tests(server_tests, NULL, NULL);
	return failed;
}
