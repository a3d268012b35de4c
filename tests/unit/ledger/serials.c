// SPDX-License-Identifier: MIT
/* The life of a ledger and of its serials. */
#include "fixture.h"

#include "ledger/db.h"

static void only_init_makes_a_ledger_and_only_once(void **state)
{
	const char *location = new_location();
	struct gauge_ledger *ledger;
	struct gauge_error error;

	(void)state;
	assert_error(gauge_ledger_open(location, &ledger, &error), GAUGE_STATION, "ledger init",
		     &error);
	assert_error(gauge_ledger_init(location, 2, 1, NULL, &error), GAUGE_BAD_INPUT, "range",
		     &error);
	ledger = make_ledger(location, 1, 9);
	pass_pack(ledger, NULL);
	gauge_ledger_close(ledger);
	assert_error(gauge_ledger_init(location, 1, 9, NULL, &error), GAUGE_BAD_INPUT, "exists",
		     &error);
	ledger = open_ledger(location);
	pass_pack(ledger, NULL);
	assert_history(ledger, "PK0001:pass PK0002:pass ");
	gauge_ledger_close(ledger);

	run_sql(location, "UPDATE gauge_ledger SET id = '../elsewhere'");
	assert_error(gauge_ledger_open(location, &ledger, &error), GAUGE_STATION, "damaged",
		     &error);
	run_sql(location, "UPDATE gauge_ledger SET version = 3");
	assert_error(gauge_ledger_open(location, &ledger, &error), GAUGE_STATION, "version 3",
		     &error);
}

static void the_counter_skips_what_is_held_and_stops_at_its_end(void **state)
{
	struct gauge_ledger *ledger = make_ledger(new_location(), 7, 9);
	struct gauge_error error;
	char next[SERIAL_SIZE];

	(void)state;
	write_serial(ledger, "PK0008");
	assert_ok(ledger_peek_next_serial(ledger, PATTERN, NULL, next, &error), &error);
	assert_string_equal(next, "PK0007");
	write_serial(ledger, NULL);

	struct ledger_attempt attempt = begin(ledger);

	assert_error(ledger_assign_next_serial(ledger, &attempt, "{n:040}", NULL, &error),
		     GAUGE_BAD_INPUT, "1 to 31", &error);
	write_serial(ledger, NULL);
	assert_error(ledger_assign_next_serial(ledger, &attempt, "X{n}", NULL, &error),
		     GAUGE_STATION, "ends at 9", &error);
	assert_string_equal(error.code, "serials-used-up");
	assert_history(ledger,
		       "PK0008:unfinished PK0007:unfinished :unfinished PK0009:unfinished ");
	gauge_ledger_close(ledger);
}

static void the_highest_number_is_exact(void **state)
{
	struct gauge_ledger *ledger =
		make_ledger(new_location(), GAUGE_LEDGER_LAST, GAUGE_LEDGER_LAST);
	struct gauge_error error;
	char next[SERIAL_SIZE];

	(void)state;
	pass_pack(ledger, NULL);
	assert_history(ledger, "PK999999999999999:pass ");
	assert_error(ledger_peek_next_serial(ledger, "X{n}", NULL, next, &error), GAUGE_STATION,
		     "used up", &error);
	gauge_ledger_close(ledger);
}

static void only_one_attempt_may_write_a_serial(void **state)
{
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct ledger_attempt slow = begin(ledger), quick = begin(ledger), late = begin(ledger);
	struct gauge_error error;

	(void)state;
	assert_ok(ledger_assign_next_serial(ledger, &slow, PATTERN, NULL, &error), &error);
	assert_false(slow.owns_serial);
	assert_int_equal(state_of(ledger, "PK0001"), LEDGER_RESERVED);
	assert_error(ledger_claim_serial(ledger, &slow, "OTHER", LEDGER_CLAIM_NEW, &error),
		     GAUGE_BAD_INPUT, "already has serial PK0001", &error);
	assert_ok(ledger_claim_serial(ledger, &quick, "PK0001", LEDGER_CLAIM_NEW, &error), &error);
	assert_ok(ledger_mark_writing(ledger, &quick, &error), &error);
	assert_true(quick.owns_serial);
	assert_int_equal(state_of(ledger, "PK0001"), LEDGER_WRITING);
	assert_error(ledger_mark_writing(ledger, &slow, &error), GAUGE_REFUSED, "PK0001", &error);
	assert_error(ledger_claim_serial(ledger, &late, "PK0001", LEDGER_CLAIM_NEW, &error),
		     GAUGE_REFUSED, "PK0001", &error);
	assert_string_equal(error.code, "serial-taken");
	assert_error(finish_pass(ledger, &slow, &error), GAUGE_REFUSED, "PK0001", &error);
	assert_ok(finish_pass(ledger, &quick, &error), &error);
	assert_history(ledger, "PK0001:error PK0001:pass :unfinished ");
	gauge_ledger_close(ledger);
}

static struct ledger_attempt resume(struct gauge_ledger *ledger, const char *serial)
{
	struct ledger_attempt attempt = begin(ledger);
	struct gauge_error error;

	assert_ok(ledger_claim_serial(ledger, &attempt, serial, LEDGER_CLAIM_CARRIED, &error),
		  &error);
	assert_ok(ledger_mark_writing(ledger, &attempt, &error), &error);
	assert_ok(ledger_mark_written(ledger, &attempt, &error), &error);
	return attempt;
}

static void assert_record_is(struct gauge_ledger *ledger, const struct ledger_attempt *attempt)
{
	struct ledger_serial_summary entry;
	struct gauge_error error;

	assert_ok(ledger_find_serial(ledger, attempt->serial, &entry, &error), &error);
	assert_string_equal(row_text(entry.record, "attempt"), attempt->id);
	cJSON_Delete(entry.record);
}

static void a_serial_passes_once(void **state)
{
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct ledger_attempt killed = write_serial(ledger, "it's; --"),
			      second = resume(ledger, killed.serial);
	struct gauge_error error;

	(void)state;
	assert_int_equal(state_of(ledger, killed.serial), LEDGER_WRITTEN);
	assert_record_is(ledger, &killed);
	assert_ok(finish_pass(ledger, &second, &error), &error);

	struct ledger_attempt twin = resume(ledger, killed.serial),
			      check = resume(ledger, killed.serial);

	assert_error(finish_pass(ledger, &twin, &error), GAUGE_FAILED, "has passed", &error);
	assert_string_equal(error.code, "serial-taken");
	assert_ok(ledger_finish_attempt(ledger, &check,
					&(struct ledger_result){ .outcome = LEDGER_ALREADY_PASSED },
					&error),
		  &error);
	assert_int_equal(state_of(ledger, killed.serial), LEDGER_PASSED);
	assert_record_is(ledger, &second);
	assert_history(ledger,
		       "it's; --:unfinished it's; --:pass it's; --:fail it's; --:already-passed ");
	gauge_ledger_close(ledger);
}

static void each_pair_is_handed_out_once(void **state)
{
	const char *location = new_location();
	struct gauge_ledger *desks[] = { make_ledger(location, 1, 9), open_ledger(location) };
	struct ledger_serial_summary entry;
	struct gauge_error error;
	struct ledger_challenge_pair pair;
	size_t left;

	(void)state;
	pass_pack(desks[0], "A");
	write_serial(desks[0], "UNFINISHED");
	for (size_t i = 0; i < PAIR_COUNT; i++) {
		assert_ok(ledger_find_serial(desks[0], "A", &entry, &error), &error);
		assert_int_equal(entry.pairs_left, PAIR_COUNT - i);
		cJSON_Delete(entry.record);
		assert_next_pair(desks[i % 2], "A", i);
	}
	for (const char *const *serial =
		     (const char *const[]){ "A", "UNFINISHED", "UNKNOWN", NULL };
	     *serial; serial++) {
		assert_error(ledger_consume_challenge_pair(desks[0], *serial, &pair, &left, NULL,
							   &error),
			     GAUGE_LOCKED, *serial, &error);
		assert_string_equal(error.code, "unverifiable");
	}
	assert_int_equal(state_of(desks[0], "\xff"), LEDGER_UNKNOWN);
	gauge_ledger_close(desks[0]);
	gauge_ledger_close(desks[1]);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_init_makes_a_ledger_and_only_once),
		cmocka_unit_test(the_counter_skips_what_is_held_and_stops_at_its_end),
		cmocka_unit_test(the_highest_number_is_exact),
		cmocka_unit_test(only_one_attempt_may_write_a_serial),
		cmocka_unit_test(a_serial_passes_once),
		cmocka_unit_test(each_pair_is_handed_out_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
