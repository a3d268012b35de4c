// SPDX-License-Identifier: MIT
/* Makes and fills ledgers for the tests of lib/ledger. */
#include "fixture.h"

#include <unistd.h>

#include "ledger/db.h"

#define MAX_LOCATIONS 64

const char *new_file_location(void)
{
	static int count;
	char name[32];

	snprintf(name, sizeof(name), "ledger-%d.db", count++);
	return scratch_path(name);
}

const char *new_location(void)
{
	static char locations[MAX_LOCATIONS][256];
	static int count;
	const char *server = getenv("GAUGE_TEST_POSTGRES");
	char sql[64];

	if (!server)
		return new_file_location();
	assert_true(count < MAX_LOCATIONS);
	snprintf(sql, sizeof(sql), "CREATE SCHEMA test_%d_%d", (int)getpid(), count);
	run_sql(server, sql);
	snprintf(locations[count], sizeof(locations[0]), "%s?options=-csearch_path%%3D%s", server,
		 strrchr(sql, ' ') + 1);
	return locations[count++];
}

void run_sql(const char *location, const char *sql)
{
	struct gauge_error error;
	struct db db;

	assert_ok(db_init_for_location(&db, location, &error), &error);
	assert_ok(db.driver->connect(&db, &error), &error);
	assert_ok(db_execute_sql(&db, sql, DB_NO_VALUES, &error), &error);
	db_free(&db);
}

struct gauge_ledger *open_ledger(const char *location)
{
	struct gauge_ledger *ledger;
	struct gauge_error error;

	assert_ok(gauge_ledger_open(location, &ledger, &error), &error);
	return ledger;
}

struct gauge_ledger *make_ledger(const char *location, uint64_t first, uint64_t last)
{
	struct gauge_error error;

	assert_ok(gauge_ledger_init(location, first, last, NULL, &error), &error);
	return open_ledger(location);
}

struct ledger_attempt begin(struct gauge_ledger *ledger)
{
	struct ledger_attempt attempt;
	struct gauge_error error;

	assert_ok(ledger_begin_attempt(
			  ledger, &(struct ledger_attempt_start_details){ .station = "line-1" },
			  &attempt, &error),
		  &error);
	return attempt;
}

struct ledger_attempt write_serial(struct gauge_ledger *ledger, const char *serial)
{
	struct ledger_attempt attempt = begin(ledger);
	struct gauge_error error;

	assert_ok(serial ? ledger_claim_serial(ledger, &attempt, serial, LEDGER_CLAIM_NEW, &error)
			 : ledger_assign_next_serial(ledger, &attempt, PATTERN, NULL, &error),
		  &error);
	assert_ok(ledger_mark_writing(ledger, &attempt, &error), &error);
	assert_ok(ledger_mark_written(ledger, &attempt, &error), &error);
	return attempt;
}

static struct ledger_challenge_pair pair_number(size_t index)
{
	struct ledger_challenge_pair pair;

	memset(pair.challenge, 0xc0 + (int)index, sizeof(pair.challenge));
	memset(pair.response, 0xd0 + (int)index, sizeof(pair.response));
	return pair;
}

enum gauge_status finish_pass(struct gauge_ledger *ledger, struct ledger_attempt *attempt,
			      struct gauge_error *error)
{
	const struct ledger_challenge_pair pairs[PAIR_COUNT] = { pair_number(0), pair_number(1),
								 pair_number(2) };
	const struct ledger_result result = { .elapsed_ms = 3000,
					      .pairs = pairs,
					      .pair_count = PAIR_COUNT };

	return ledger_finish_attempt(ledger, attempt, &result, error);
}

void assert_next_pair(struct gauge_ledger *ledger, const char *serial, size_t index)
{
	const struct ledger_challenge_pair expected = pair_number(index);
	struct gauge_error error;
	struct ledger_challenge_pair pair;
	size_t left;

	assert_ok(ledger_consume_challenge_pair(ledger, serial, &pair, &left, NULL, &error),
		  &error);
	assert_memory_equal(&pair, &expected, sizeof(pair));
	assert_int_equal(left, PAIR_COUNT - 1 - index);
}

struct ledger_attempt pass_pack(struct gauge_ledger *ledger, const char *serial)
{
	struct ledger_attempt attempt = write_serial(ledger, serial);
	struct gauge_error error;

	assert_ok(finish_pass(ledger, &attempt, &error), &error);
	assert_false(attempt.deferred);
	return attempt;
}

enum ledger_serial_state state_of(struct gauge_ledger *ledger, const char *serial)
{
	struct ledger_serial_summary entry;
	struct gauge_error error;

	assert_ok(ledger_find_serial(ledger, serial, &entry, &error), &error);
	cJSON_Delete(entry.record);
	return entry.state;
}

static bool add_line(void *text, const char *line)
{
	buffer_printf(text, "%s", line);
	return true;
}

char *export_text(struct gauge_ledger *ledger, enum gauge_ledger_format format)
{
	struct buffer lines = { 0 };
	struct gauge_error error;
	char *text = NULL;

	assert_ok(gauge_ledger_export(ledger, format, add_line, &lines, &error), &error);
	assert_ok(buffer_detach_text(&lines, &text, &error), &error);
	return text;
}

static bool add_outcome(void *text, const struct gauge_report *attempt)
{
	const char *serial = gauge_report_text(attempt, "serial");

	buffer_printf(text, "%s:%s ", serial ? serial : "", gauge_report_text(attempt, "outcome"));
	return true;
}

void assert_history(struct gauge_ledger *ledger, const char *expected)
{
	struct buffer found = { 0 };
	struct gauge_error error;

	assert_ok(gauge_ledger_list(ledger, add_outcome, &found, &error), &error);
	assert_string_equal(found.text ? found.text : "", expected);
	buffer_free(&found);
}
