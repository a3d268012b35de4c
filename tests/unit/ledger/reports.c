// SPDX-License-Identifier: MIT
/* What comes back out: show, export and stats. */
#include "fixture.h"

#include "base/file.h"

static void record(struct gauge_ledger *ledger, const struct ledger_attempt_start_details *start,
		   const char *code, uint64_t elapsed_ms, const char *members)
{
	struct gauge_error error = { "", "a \"cause\", <b>" };
	struct ledger_attempt attempt;
	cJSON *parsed = cJSON_Parse(members);
	const struct ledger_result result = { code ? LEDGER_FAIL : LEDGER_PASS,
					      code ? GAUGE_FAILED : GAUGE_OK, &error, elapsed_ms,
					      .record = parsed };

	snprintf(error.code, sizeof(error.code), "%s", code ? code : "");
	assert_ok(ledger_begin_attempt(ledger, start, &attempt, &error), &error);
	assert_ok(ledger_assign_next_serial(ledger, &attempt, PATTERN, NULL, &error), &error);
	assert_ok(ledger_finish_attempt(ledger, &attempt, &result, &error), &error);
	assert_string_equal(error.message, "a \"cause\", <b>");
	cJSON_Delete(parsed);
}

static void assert_number(const struct gauge_report *report, const char *path, double expected)
{
	double found = 0;

	assert_true(gauge_report_number(report, path, &found));
	if (found < expected - 1e-9 || found > expected + 1e-9)
		fail_msg("%s is %.12g, not %.12g", path, found, expected);
}

static void assert_holds(const char *text, const char *part)
{
	if (!strstr(text, part))
		fail_msg("no %s in %s", part, text);
}

static void a_record_keeps_all_that_it_was_given(void **state)
{
	static const char *const expected[][2] = {
		{ "state", "reserved" },
		{ "attempts/0/serial", "PK0001" },
		{ "attempts/0/outcome", "fail" },
		{ "attempts/0/error/code", "limits" },
		{ "attempts/0/error/message", "a \"cause\", <b>" },
		{ "attempts/0/station", "s" },
		{ "attempts/0/adapter", "a?[2J?" },
		{ "attempts/0/operator", "Zo\xc3\xab" },
		{ "attempts/0/part", "p" },
		{ "attempts/0/firmware", "found later" },
		{ "attempts/0/recipe_sha256", "r" },
		{ "attempts/0/image_sha256", "i" },
		{ "attempts/0/key_id", "k" },
		{ "attempts/0/libgauge", GAUGE_VERSION },
		{ "attempts/0/contents/48", "00ff" },
		{ "attempts/0/steps/0/name", "image" },
	};
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_report *report = gauge_report_new();
	struct gauge_error error;

	(void)state;
	record(ledger,
	       &(struct ledger_attempt_start_details){ "s", "a\033[2J\xff", "Zo\xc3\xab", "p", NULL,
						       "r", "i", .key_id = "k" },
	       "limits", 12,
	       "{\"steps\": [{\"name\": \"image\"}], \"contents\": {\"48\": \"00ff\"},"
	       "\"outcome\": \"pass\", \"firmware\": \"found later\"}");
	assert_ok(gauge_ledger_show(ledger, "PK0001", report, &error), &error);
	for (size_t i = 0; i < COUNT(expected); i++)
		assert_string_equal(gauge_report_text(report, expected[i][0]), expected[i][1]);
	assert_number(report, "attempts/0/exit", 1);
	assert_number(report, "attempts/0/elapsed_ms", 12);
	assert_string_equal(strptime(gauge_report_text(report, "attempts/0/ended"), "%FT%T.",
				     &(struct tm){ 0 }) +
				    3,
			    "Z");
	assert_error(gauge_ledger_show(ledger, "PK0002", report, &error), GAUGE_FAILED, "PK0002",
		     &error);
	gauge_report_free(report);
	gauge_ledger_close(ledger);
}

static void no_cell_is_a_formula(void **state)
{
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);

	(void)state;
	record(ledger,
	       &(struct ledger_attempt_start_details){ "=1+1", "+A1", "-2", "@SUM(A1)", "  =1",
						       "a;=1;b", "\t=1", .key_id = "1-2" },
	       "limits", 5, "{\"contents\": {\"48\": \"00\"}}");

	char *text = export_text(ledger, GAUGE_LEDGER_CSV);

	assert_holds(text, ",\"PK0001\",\"fail\",1,\"limits\",\"a \"\"cause\"\", <b>\",");
	assert_holds(text,
		     ",5,\"'=1+1\",\"'+A1\",\"'-2\",\"'@SUM(A1)\",\"'  =1\",\"a;'=1;b\",\"?=1\","
		     "\"1-2\",\"" GAUGE_VERSION "\",,\"{\"\"48\"\":\"\"00\"\"}\","
		     "\"provision\",,,\"{}\",,\r\n");
	free(text);
	gauge_ledger_close(ledger);
}

static bool stop_at_once(void *count, const char *line)
{
	(void)line;
	++*(int *)count;
	return false;
}

static void exports_hide_pairs_and_show_damage(void **state)
{
	const char *location = new_location();
	struct gauge_ledger *ledger = make_ledger(location, 1, 9);
	struct gauge_error error;

	(void)state;
	pass_pack(ledger, NULL);
	pass_pack(ledger, NULL);
	run_sql(location, "UPDATE gauge_results SET record = '{ torn' WHERE serial = 'PK0002'");
	for (enum gauge_ledger_format format = 0; format <= GAUGE_LEDGER_CSV; format++) {
		char *text = export_text(ledger, format);
		int count = 0;

		assert_holds(text, format == GAUGE_LEDGER_CSV ? "PK0002"
							      : "\"damaged_record\":\"{ torn\"}\n");
		assert_null(strstr(text, "c0c0c0c0c0"));
		assert_null(strstr(text, "d0d0d0d0d0"));
		free(text);
		assert_ok(gauge_ledger_export(ledger, format, stop_at_once, &count, &error),
			  &error);
		assert_int_equal(count, 1);
	}
	gauge_ledger_close(ledger);
}

/* The expected figures are those of Python's statistics module. */
static void stats_agree_with_a_reference(void **state)
{
	static const double values[] = { 2, 4, 4, 4, 5, 5, 7, 9 };
	static const char *const codes[COUNT(values)] = {
		[0] = "rare", [3] = "<common>", [7] = "<common>"
	};
	static const struct {
		const char *path;
		double value;
	} expected[] = {
		{ "attempts", 9 },
		{ "passed", 5 },
		{ "failed", 3 },
		{ "unfinished", 1 },
		{ "yield", 0.625 },
		{ "stations/0/yield", 0.75 },
		{ "failures/0/count", 2 },
		{ "cycle_ms/count", 5 },
		{ "cycle_ms/median", 5000 },
		{ "cycle_ms/p95", 6600 },
		{ "calibration/<gain>/count", 8 },
		{ "calibration/<gain>/mean", 5 },
		{ "calibration/<gain>/median", 4.5 },
		{ "calibration/<gain>/stddev", 2.138089935299395 },
		{ "calibration/<gain>/high_limit", 10 },
		{ "calibration/<gain>/histogram/2", 3 },
		{ "calibration/<gain>/histogram/7", 1 },
		{ "calibration/tenth/bin_width", 0.7 / 24 },
		{ "calibration/tenth/histogram/6", 3 },
		{ "calibration/tenth/histogram/23", 1 },
		{ "calibration/same/histogram/0", 8 },
	};
	struct gauge_ledger *ledger = make_ledger(new_location(), 1, 9);
	struct gauge_report *report = gauge_report_new();
	struct buffer page = { 0 };
	struct gauge_error error;
	char members[400];

	(void)state;
	for (size_t i = 0; i < COUNT(values); i++) {
		snprintf(members, sizeof(members),
			 "{\"steps\": [{\"name\": \"limits\", \"measurements\": "
			 "{\"<gain>\": {\"value\": 99}}},"
			 "{\"name\": \"calibrate\", \"measurements\": {"
			 "\"<gain>\": {\"value\": %g, \"min\": 0, \"max\": 10},"
			 "\"tenth\": {\"value\": %g}, \"same\": {\"value\": 0},"
			 "\"text\": {\"value\": \"x\"}}}]}",
			 values[i], values[i] / 10);
		record(ledger,
		       &(struct ledger_attempt_start_details){ .station = i % 2 == 0 ? "<script>"
										     : NULL },
		       codes[i], (uint64_t)values[i] * 1000, members);
	}
	begin(ledger);
	assert_ok(gauge_ledger_stats(ledger, scratch_path("stats.html"), report, &error), &error);
	for (size_t i = 0; i < COUNT(expected); i++)
		assert_number(report, expected[i].path, expected[i].value);
	assert_string_equal(gauge_report_text(report, "failures/0/code"), "<common>");

	assert_ok(file_read(scratch_path("stats.html"), &page, &error), &error);
	assert_holds(page.text, "62.50 %");
	assert_holds(page.text, "&#60;script&#62;");
	for (const char *const *raw = (const char *const[]){ "<script", "<common", "<gain", ", <b>",
							     "nan", "inf\"", NULL };
	     *raw; raw++)
		assert_null(strstr(page.text, *raw));
	buffer_free(&page);
	gauge_report_free(report);
	gauge_ledger_close(ledger);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_record_keeps_all_that_it_was_given),
		cmocka_unit_test(no_cell_is_a_formula),
		cmocka_unit_test(exports_hide_pairs_and_show_damage),
		cmocka_unit_test(stats_agree_with_a_reference),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
