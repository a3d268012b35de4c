// SPDX-License-Identifier: MIT
/* Tests the patterns that serials are made from. */
#include "support.h"

#include "ledger/serial_pattern.h"

/* The dates are those that date(1) gives for these times. */
#define FRIDAY_2027_01_01 1798804800
#define MONDAY_2024_12_30 1735560000

static void expect(const char *pattern, uint64_t number, time_t time, const char *expected)
{
	struct gauge_error error;
	char serial[SERIAL_SIZE];

	assert_ok(serial_build_from_pattern(pattern,
					    &(struct serial_pattern_inputs){ number, time, "A2" },
					    serial, &error),
		  &error);
	assert_string_equal(serial, expected);
}

static enum gauge_status try_pattern(const char *pattern, const char *station,
				     struct gauge_error *error)
{
	char serial[SERIAL_SIZE];

	return serial_build_from_pattern(
		pattern, &(struct serial_pattern_inputs){ 1, FRIDAY_2027_01_01, station }, serial,
		error);
}

static void fields_are_filled_in(void **state)
{
	(void)state;
	setenv("TZ", "UTC0", 1);
	expect("PK{n:06}", 42, 0, "PK000042");
	expect("{n:02}", 999999999999999, 0, "999999999999999");
	expect("%s{station}/{n}%n", 7, 0, "%sA2/7%n");
	expect("{yyyy}{mm}{dd}-{yy}{ddd}-{n}", 1, FRIDAY_2027_01_01, "20270101-27001-1");
	expect("{n:031}", 1, 0, "0000000000000000000000000000001");
}

static void a_week_brings_its_own_year(void **state)
{
	(void)state;
	setenv("TZ", "UTC0", 1);
	expect("{yy}{ww}-{n}", 1, FRIDAY_2027_01_01, "2653-1");
	expect("{ww}{yyyy}-{n}", 1, MONDAY_2024_12_30, "012025-1");
}

static void dates_are_local(void **state)
{
	(void)state;
	setenv("TZ", "NZDT-13", 1);
	expect("{dd}-{n}", 1, FRIDAY_2027_01_01, "02-1");
}

static void bad_patterns_name_their_fault(void **state)
{
	static const char *const cases[][2] = {
		{ "", "without a counter" },
		{ "PK{yy}", "without a counter" },
		{ "PK{n", "braces" },
		{ "PK}{n}", "braces" },
		{ "{{n}}", "braces" },
		{ "{n}{", "braces" },
		{ "{n}{}", "unknown field {}" },
		{ "{n:6}", "unknown field {n:6}" },
		{ "{n:0}", "unknown field" },
		{ "{n:06x}", "unknown field" },
		{ "{n}{year}", "unknown field {year}" },
		{ "{n:032}", "1 to 31" },
		{ "{n:099999999999999999999999}", "1 to 31" },
		{ "\xc3\xa9{n}", "printable ASCII" },
	};
	struct gauge_error error;

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_error(try_pattern(cases[i][0], "S", &error), GAUGE_BAD_INPUT, cases[i][1],
			     &error);
}

static void the_station_counts_once_it_is_known(void **state)
{
	struct gauge_error error;

	(void)state;
	assert_ok(try_pattern("{station}{n:020}", "S", &error), &error);
	assert_error(try_pattern("{station}{n:020}", "a-long-host-name", &error), GAUGE_BAD_INPUT,
		     "1 to 31", &error);
	assert_error(try_pattern("{station}{n}", "", &error), GAUGE_BAD_INPUT, "no name", &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(fields_are_filled_in),
		cmocka_unit_test(a_week_brings_its_own_year),
		cmocka_unit_test(dates_are_local),
		cmocka_unit_test(bad_patterns_name_their_fault),
		cmocka_unit_test(the_station_counts_once_it_is_known),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
