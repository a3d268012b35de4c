// SPDX-License-Identifier: MIT
/* A serial's reworks, key changes, inspections and scrapping, and the filters that find them. */
#include "fixture.h"

#include "ledger/db.h"

static struct ledger_attempt begin_with(struct gauge_ledger *ledger,
					struct ledger_attempt_start_details start)
{
	struct ledger_attempt attempt;
	struct gauge_error error;

	assert_ok(ledger_begin_attempt(ledger, &start, &attempt, &error), &error);
	return attempt;
}

static struct ledger_attempt begin_change(struct gauge_ledger *ledger,
					  enum ledger_attempt_kind kind, const char *key_id)
{
	return begin_with(ledger, (struct ledger_attempt_start_details){
					  .kind = kind, .serial = "PK0001", .key_id = key_id });
}

static void pass(struct gauge_ledger *ledger, struct ledger_attempt attempt)
{
	struct gauge_error error;

	assert_ok(finish_pass(ledger, &attempt, &error), &error);
}

static void reject(struct gauge_ledger *ledger, struct ledger_attempt attempt, bool pack_untouched)
{
	struct gauge_error error = { "limits", "too low" };
	const struct ledger_result result = { LEDGER_FAIL, GAUGE_FAILED, &error,
					      .pack_untouched = pack_untouched };

	assert_ok(ledger_finish_attempt(ledger, &attempt, &result, &error), &error);
}

/* Begins to provision the pack with this serial, which may have been tried before. */
static struct ledger_attempt begin_pack(struct gauge_ledger *ledger, const char *serial,
					const char *info)
{
	struct ledger_attempt attempt = begin_with(
		ledger, (struct ledger_attempt_start_details){ "east", .part = "bq27542-G1",
							       .key_id = "old", .info = info });
	struct gauge_error error;

	assert_ok(ledger_claim_serial(ledger, &attempt, serial, LEDGER_CLAIM_CARRIED, &error),
		  &error);
	return attempt;
}

static void inspect(struct gauge_ledger *ledger, const char *serial, const char *verdict)
{
	struct gauge_error error;

	assert_ok(ledger_record_inspection(
			  ledger, &(struct ledger_attempt_start_details){ .serial = serial },
			  verdict, GAUGE_OK, &error),
		  &error);
}

static void assert_keys(struct gauge_ledger *ledger, const char *key_ids, bool in_doubt)
{
	struct ledger_serial_summary entry;
	struct gauge_error error;

	assert_ok(ledger_find_serial(ledger, "PK0001", &entry, &error), &error);

	char *found = cJSON_PrintUnformatted(entry.key_ids);

	assert_string_equal(found, key_ids);
	assert_int_equal(entry.pairs_in_doubt, in_doubt);
	free(found);
	cJSON_Delete(entry.record);
}

static void the_keys_in_force_follow_the_changes(void **state)
{
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_error error;
	struct ledger_challenge_pair pair;
	size_t left;

	(void)state;
	pass(ledger, begin_pack(ledger, "PK0001", NULL));
	assert_next_pair(ledger, "PK0001", 0);
	reject(ledger, begin_change(ledger, LEDGER_REWORK, "unused"), true);
	assert_keys(ledger, "[\"old\"]", false);

	begin_change(ledger, LEDGER_REWORK, "killed");
	reject(ledger, begin_change(ledger, LEDGER_KEY_CHANGE, "cut"), false);
	assert_keys(ledger, "[\"old\",\"killed\",\"cut\"]", true);
	assert_error(ledger_consume_challenge_pair(ledger, "PK0001", &pair, &left, NULL, &error),
		     GAUGE_LOCKED, "did not finish", &error);

	pass(ledger, begin_change(ledger, LEDGER_KEY_CHANGE, "new"));
	assert_keys(ledger, "[\"new\"]", false);
	assert_next_pair(ledger, "PK0001", 0);
	pass(ledger, begin_change(ledger, LEDGER_REWORK, "newest"));
	assert_keys(ledger, "[\"newest\"]", false);
	assert_history(ledger, "PK0001:pass PK0001:fail PK0001:unfinished PK0001:fail "
			       "PK0001:key-changed PK0001:reworked ");
	gauge_ledger_close(ledger);
}

static void only_a_pack_that_has_passed_is_reworked(void **state)
{
	const struct ledger_attempt_start_details start = { .kind = LEDGER_REWORK,
							    .serial = "PK0001" };
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct ledger_attempt attempt;
	struct gauge_error error;

	(void)state;
	assert_error(ledger_begin_attempt(ledger, &start, &attempt, &error), GAUGE_REFUSED,
		     "no serial", &error);
	write_serial(ledger, "PK0001");
	assert_error(ledger_begin_attempt(ledger, &start, &attempt, &error), GAUGE_REFUSED,
		     "never passed", &error);
	assert_history(ledger, "PK0001:unfinished ");
	gauge_ledger_close(ledger);
}

static void a_pack_that_is_scrapped_during_a_run_does_not_pass(void **state)
{
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_error error;

	(void)state;
	pass_pack(ledger, NULL);

	struct ledger_attempt runs[] = { begin_change(ledger, LEDGER_REWORK, NULL),
					 write_serial(ledger, NULL) };

	for (size_t i = 0; i < COUNT(runs); i++) {
		assert_ok(gauge_ledger_scrap(ledger, runs[i].serial, "dented", NULL, NULL, NULL,
					     &error),
			  &error);
		assert_error(finish_pass(ledger, &runs[i], &error), GAUGE_FAILED, "scrapped",
			     &error);
	}
	assert_history(ledger,
		       "PK0001:pass PK0001:fail PK0002:fail PK0001:scrapped PK0002:scrapped ");
	gauge_ledger_close(ledger);
}

static void an_import_brings_the_history_unless_it_has_forked(void **state)
{
	const char *path = new_file_location();
	struct gauge_ledger *file = make_ledger(path, 1, 9),
			    *ledger = make_ledger(new_location(), 10, 19);
	struct gauge_error error;

	(void)state;
	pass(file, begin_pack(file, "PK0001", "lot=A"));
	pass(file, begin_change(file, LEDGER_REWORK, "new"));
	assert_ok(gauge_ledger_import(ledger, path, NULL, &error), &error);
	assert_keys(ledger, "[\"new\"]", false);
	pass(file, begin_change(file, LEDGER_KEY_CHANGE, "there"));
	pass(ledger, begin_change(ledger, LEDGER_KEY_CHANGE, "here"));
	assert_error(gauge_ledger_import(ledger, path, NULL, &error), GAUGE_REFUSED, "PK0001",
		     &error);
	assert_keys(ledger, "[\"here\"]", false);
	gauge_ledger_close(file);
	gauge_ledger_close(ledger);
}

/* Lot A has three packs, of which one passed only at its second try. Lot B has one. */
static struct gauge_ledger *make_two_lots(void)
{
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_error error;

	pass(ledger, begin_pack(ledger, "PK0001", "lot=A;cell=x1"));
	reject(ledger, begin_pack(ledger, "PK0002", "lot=A"), false);
	pass(ledger, begin_pack(ledger, "PK0002", "lot=A"));
	pass(ledger, begin_pack(ledger, "PK0003", "lot=A"));
	reject(ledger, begin_pack(ledger, "PK0003", "lot=A"), false); /* a re-check */
	pass(ledger, begin_pack(ledger, "PK0004", "lot=B"));
	pass(ledger, begin_change(ledger, LEDGER_REWORK, "new"));
	inspect(ledger, "PK0001", "genuine");
	inspect(ledger, "PK0001", "genuine");
	inspect(ledger, "PK0004", "wrong-key");
	assert_ok(gauge_ledger_scrap(ledger, "PK0003", "dented", "west", "kim", NULL, &error),
		  &error);
	return ledger;
}

static void first_pass_yield_counts_each_pack_once(void **state)
{
	static const struct {
		const char *path;
		double value;
	} expected[] = {
		{ "attempts", 6 },
		{ "yield", 4.0 / 6 },
		{ "packs", 4 },
		{ "first_pass_yield", 0.75 },
		{ "lots/0/first_pass_yield", 2.0 / 3 },
		{ "lots/0/returned", 1 },
		{ "lots/0/reworked", 1 },
		{ "lots/0/scrapped", 1 },
		{ "lots/1/first_pass_yield", 1 },
		{ "lots/1/returned", 0 },
	};
	struct gauge_ledger *ledger = make_two_lots();
	struct gauge_report *report = gauge_report_new();
	struct gauge_error error;
	double found;

	(void)state;
	assert_ok(gauge_ledger_stats(ledger, NULL, report, &error), &error);
	for (size_t i = 0; i < COUNT(expected); i++) {
		assert_true(gauge_report_number(report, expected[i].path, &found));
		if (found < expected[i].value - 1e-9 || found > expected[i].value + 1e-9)
			fail_msg("%s is %g, not %g", expected[i].path, found, expected[i].value);
	}
	gauge_report_free(report);
	gauge_ledger_close(ledger);
}

static bool add_serial_digit(void *digits, const struct gauge_report *record)
{
	buffer_printf(digits, "%s", gauge_report_text(record, "serial") + strlen("PK000"));
	return true;
}

static void each_field_chooses_its_records(void **state)
{
	static const struct {
		const char *where[3], *serials;
	} cases[] = {
		{ { "lot=A" }, "1223313" },
		{ { "lot=a" }, "" },
		{ { "lot=' OR 1=1 --" }, "" },
		{ { "cell=x1" }, "11" },
		{ { "lot=A", "outcome=pass" }, "123" },
		{ { "error=limits" }, "23" },
		{ { "station=west", "operator=kim" }, "3" },
		{ { "part=BQ27542-g1", "kind=provision" }, "122334" },
		{ { "kind=rework" }, "1" },
		{ { "outcome=unfinished" }, "" },
		{ { "kind=inspection" }, "114" },
		{ { "kind=inspection", "lot=B" }, "4" },
	};
	struct gauge_ledger *ledger = make_two_lots();
	struct gauge_error error;

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		const struct gauge_ledger_filter filter = { .where = cases[i].where };
		struct buffer found = { 0 };

		assert_ok(
			gauge_ledger_list_where(ledger, &filter, add_serial_digit, &found, &error),
			&error);
		assert_string_equal(found.text ? found.text : "", cases[i].serials);
		buffer_free(&found);
	}
	gauge_ledger_close(ledger);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_keys_in_force_follow_the_changes),
		cmocka_unit_test(only_a_pack_that_has_passed_is_reworked),
		cmocka_unit_test(a_pack_that_is_scrapped_during_a_run_does_not_pass),
		cmocka_unit_test(an_import_brings_the_history_unless_it_has_forked),
		cmocka_unit_test(first_pass_yield_counts_each_pack_once),
		cmocka_unit_test(each_field_chooses_its_records),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
