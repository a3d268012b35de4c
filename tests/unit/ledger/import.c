// SPDX-License-Identifier: MIT
/* Tests copying one ledger into another. */
#include "fixture.h"

#include "ledger/db.h"

static void assert_import_adds(struct gauge_ledger *ledger, const char *path, uint64_t added)
{
	struct gauge_report *report = gauge_report_new();
	struct gauge_error error;

	assert_ok(gauge_ledger_import(ledger, path, report, &error), &error);
	assert_int_equal(row_number(report_get_json_fields(report), "added"), added);
	gauge_report_free(report);
}

static void assert_same_export(struct gauge_ledger *one, struct gauge_ledger *other)
{
	char *texts[] = { export_text(one, GAUGE_LEDGER_JSON_LINES),
			  export_text(other, GAUGE_LEDGER_JSON_LINES) };

	assert_string_equal(texts[0], texts[1]);
	free(texts[0]);
	free(texts[1]);
}

static void everything_comes_along_and_only_once(void **state)
{
	const char *path = new_file_location();
	struct gauge_ledger *old = make_ledger(path, 1, 999),
			    *ledger = make_ledger(new_location(), 1, 999);
	struct gauge_error error;

	(void)state;
	/* Enough for several pages. */
	for (int i = 0; i < 210; i++)
		pass_pack(old, NULL);
	assert_next_pair(old, "PK0001", 0);
	begin(old);

	struct ledger_attempt late = write_serial(old, "LATE");

	assert_import_adds(ledger, path, 212);
	assert_same_export(old, ledger);
	assert_int_equal(state_of(ledger, "LATE"), LEDGER_WRITTEN);
	assert_next_pair(ledger, "PK0001", 1);
	assert_next_pair(ledger, "PK0210", 0);

	assert_ok(finish_pass(old, &late, &error), &error);
	assert_import_adds(ledger, path, 0);
	assert_same_export(old, ledger);
	assert_next_pair(ledger, "PK0001", 2);
	gauge_ledger_close(old);
	gauge_ledger_close(ledger);
}

static void the_counter_passes_over_imported_numbers(void **state)
{
	const char *paths[] = { new_file_location(), new_file_location() };
	struct gauge_ledger *oldest = make_ledger(paths[0], 2, 9),
			    *old = make_ledger(paths[1], 4, 9);
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_error error;
	char next[SERIAL_SIZE];

	(void)state;
	pass_pack(oldest, NULL);
	pass_pack(oldest, NULL);
	pass_pack(old, NULL);
	assert_import_adds(old, paths[0], 2);
	assert_import_adds(ledger, paths[1], 3);
	pass_pack(ledger, NULL);
	assert_ok(ledger_peek_next_serial(ledger, "NEW{n}", NULL, next, &error), &error);
	assert_string_equal(next, "NEW5");
	assert_history(ledger, "PK0002:pass PK0003:pass PK0004:pass PK0001:pass ");
	gauge_ledger_close(oldest);
	gauge_ledger_close(old);
	gauge_ledger_close(ledger);
}

static void a_serial_on_two_packs_stops_it_all(void **state)
{
	const char *path = new_file_location();
	struct gauge_ledger *old = make_ledger(path, 1, 9),
			    *ledger = make_ledger(new_location(), 2, 9);
	struct gauge_error error;

	(void)state;
	pass_pack(old, NULL);
	write_serial(old, NULL);
	pass_pack(ledger, NULL);
	assert_error(gauge_ledger_import(ledger, path, NULL, &error), GAUGE_REFUSED, "PK0002",
		     &error);
	assert_history(ledger, "PK0002:pass ");
	assert_int_equal(state_of(ledger, "PK0001"), LEDGER_UNKNOWN);

	assert_error(gauge_ledger_import(old, path, NULL, &error), GAUGE_BAD_INPUT,
		     "is this ledger", &error);
	run_sql(path, "DROP TABLE gauge_marks");
	assert_error(gauge_ledger_import(ledger, path, NULL, &error), GAUGE_STATION, path, &error);
	assert_history(ledger, "PK0002:pass ");
	gauge_ledger_close(old);
	gauge_ledger_close(ledger);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(everything_comes_along_and_only_once),
		cmocka_unit_test(the_counter_passes_over_imported_numbers),
		cmocka_unit_test(a_serial_on_two_packs_stops_it_all),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
