// SPDX-License-Identifier: MIT
/* Every way not to pass, by each method. All of them leave the flash as it was. */
#include "station.h"

#define RAW "bq27542-G1"
#define CLOSED_LOOP "bq27510-G1"
#define CONFIG_UPDATE "bq27425-G2"

struct refusal {
	const char *name, *settings, *steps;
	enum gauge_status status;
	const char *code;
	struct mischief mischief;
	const char *only; /* for one part */
	bool restored;    /* something is written, and put back */
};

static const struct refusal refusals[] = {
	{ "unsteady voltage", "noise=40", "voltage 3.81V", GAUGE_REFUSED, .code = "unsteady" },
	{ "unsteady current", "noise=40,current=-1A", "current -1A", GAUGE_REFUSED,
	  .code = "unsteady" },
	{ "unsteady temperature", "noise=40", "temperature 26C", GAUGE_REFUSED,
	  .code = "unsteady" },
	{ "wrong sign", "current=-1A", "current 1A", GAUGE_REFUSED, .code = "wrong-sign" },
	{ "wired backwards", "current=1A", "current -1A", GAUGE_REFUSED, .code = "wrong-sign" },
	{ "small reference", "current=-50mA", "current -50mA", GAUGE_REFUSED,
	  .code = "small-current" },
	{ "no load", "current=0", "current -1A", GAUGE_REFUSED, .code = "small-current" },
	{ "voltage beyond its field", "voltage=3.6V", "voltage 3.8V", GAUGE_REFUSED, "range",
	  .mischief.allow = "correction,range" },
	{ "temperature beyond its field", "temperature=45C", "temperature 25C", GAUGE_REFUSED,
	  "range", .mischief.allow = "correction" },
	{ "gain beyond its limits", "current=-12A", "current -1A", GAUGE_REFUSED, "range",
	  .mischief.allow = "correction" },
	{ "implausible gain", "current=-2A", "current -1A", GAUGE_REFUSED, .code = "correction" },
	{ "implausible voltage", "voltage=3.69V", "voltage 3.8V", GAUGE_REFUSED,
	  .code = "correction" },
	{ "implausible temperature", "temperature=36C", "temperature 25C", GAUGE_REFUSED,
	  .code = "correction" },
	{ "one bad reference of three", "voltage=3.79V", ALL_REFERENCES, GAUGE_REFUSED,
	  .code = "small-current" },
	{ "low cell", "voltage=2.6V", "voltage 2.61V", GAUGE_REFUSED, .code = "low-voltage" },
	{ "outside the tolerance",
	  "seed=2,current=-1A",
	  ALL_REFERENCES,
	  GAUGE_FAILED,
	  "tolerance",
	  { .when = "writing", .load = "current=-1010mA" },
	  .restored = true },
	{ "error grew",
	  "voltage=3.797V",
	  "voltage 3.8V",
	  GAUGE_FAILED,
	  "error-grew",
	  { .when = "writing", .load = "voltage=3.807V", .tolerance = "20mV" },
	  .restored = true },
	{ "unsupported", "seed=2", "voltage 3.8V board-offset", GAUGE_REFUSED, "unsupported",
	  .only = CONFIG_UPDATE },
	{ "no sign of the unconfirmed rows", "poke=104/0:01020304", "cc-offset", GAUGE_REFUSED,
	  "unconfirmed", .only = RAW },
	{ "no calibration mode",
	  "seed=2",
	  "voltage 3.8V",
	  GAUGE_FAILED,
	  "calibration-mode",
	  { .ignored = 0x81 },
	  .only = RAW },
	{ "no conversions",
	  "seed=2",
	  "voltage 3.8V",
	  GAUGE_FAILED,
	  "no-conversion",
	  { .frozen = true },
	  .only = RAW },
};

static const struct refusal offset_refusals[] = {
	{ "load before the CC offset", "seed=2,current=-1A", "cc-offset", GAUGE_REFUSED,
	  .code = "current-flows" },
	{ "charger before the board offset", "seed=2,current=40mA", "board-offset", GAUGE_REFUSED,
	  .code = "current-flows" },
	{ "leak under the CC offset", "seed=2,current=-15mA", "cc-offset", GAUGE_REFUSED,
	  "current-flows", .restored = true },
	{ "leak under the board offset", "seed=2,current=-15mA", "board-offset", GAUGE_REFUSED,
	  "current-flows", .restored = true },
	{ "load during the board offset",
	  "seed=2",
	  "board-offset",
	  GAUGE_REFUSED,
	  "current-flows",
	  { .when = "board offset", .after = 20, .load = "current=-1A" },
	  .restored = true },
	{ "leak after the board offset",
	  "seed=2",
	  "board-offset",
	  GAUGE_FAILED,
	  "tolerance",
	  { .when = "checking", .load = "current=-8mA" },
	  .restored = true },
	{ "refusal after good offsets", "seed=2", "cc-offset board-offset current -1A",
	  GAUGE_REFUSED, "small-current", .restored = true },
	{ "low cell for an offset", "seed=2,voltage=2.6V", "cc-offset", GAUGE_REFUSED,
	  .code = "low-voltage" },
	{ "offset that never starts",
	  "seed=2",
	  "cc-offset",
	  GAUGE_FAILED,
	  "offset-start",
	  { .ignored = 0x0a },
	  .restored = true },
	{ "offset that is not saved",
	  "poke=104/8:f830",
	  "cc-offset",
	  GAUGE_REFUSED,
	  "current-flows",
	  { .ignored = 0x0b },
	  CLOSED_LOOP,
	  true },
};

static void try_on(const char *part, const struct refusal *refusal)
{
	double restored = 0;

	if (refusal->only && strcmp(refusal->only, part) != 0)
		return;
	new_pack("part=%s,%s", part, refusal->settings);
	mischief = refusal->mischief;
	assert_error(calibrate_with(strstr(refusal->settings, "noise") ? ",noise=40" : "",
				    refusal->steps),
		     refusal->status, NULL, &error);
	assert_string_equal(error.code, refusal->code);
	assert_true(flash_is_as_new());
	assert_null(gauge_report_text(report, "changed/0/name"));
	gauge_report_number(report, "restored", &restored);
	assert_int_equal(restored, refusal->restored);
	if (!refusal->restored)
		assert_int_equal(pack_state("counters", "commits")->valueint, 0);
	assert_tidy();
}

static void refuses_offset(void **state)
{
	try_on(RAW, *state);
	try_on(CLOSED_LOOP, *state);
}

static void refuses(void **state)
{
	refuses_offset(state);
	try_on(CONFIG_UPDATE, *state);
}

static void refusals_can_be_lifted(void **state)
{
	(void)state;
	new_pack("part=%s,current=-2A", CLOSED_LOOP);
	mischief.allow = "correction";
	assert_ok(calibrate("current -1A"), &error);
	assert_float_equal(stored_number("cc_gain"), 0.47095 / 2, 1e-6);

	new_pack("part=%s,current=-100mA", CLOSED_LOOP);
	mischief.tolerance = "1%";
	assert_ok(calibrate("current -102mA"), &error);
}

static void a_load_that_is_still_settling_gets_a_second_try(void **state)
{
	(void)state;
	new_pack("part=%s,current=-500mA", CLOSED_LOOP);
	mischief = (struct mischief){ .when = "sampling", .after = 1, .load = "current=-1A" };
	assert_ok(calibrate("current -1010mA"), &error);
	assert_float_equal(stored_number("cc_gain"), 0.47095 * 1.01, 1e-6);
}

static void a_dry_run_writes_nothing(void **state)
{
	(void)state;
	new_pack("part=%s,voltage=3.79V", RAW);
	mischief.flags = GAUGE_DRY_RUN;
	assert_ok(calibrate("cc-offset board-offset voltage 3.8V"), &error);
	assert_int_equal(reported("changed/0/new"), 10);
	assert_true(flash_is_as_new());
	assert_true(reported("elapsed_ms") < 16000);
	assert_tidy();
}

int main(void)
{
	enum {
		OTHERS = 3
	};
	struct CMUnitTest tests[OTHERS + COUNT(refusals) + COUNT(offset_refusals)] = {
		cmocka_unit_test(refusals_can_be_lifted),
		cmocka_unit_test(a_load_that_is_still_settling_gets_a_second_try),
		cmocka_unit_test(a_dry_run_writes_nothing),
	};

	for (size_t i = 0; OTHERS + i < COUNT(tests); i++) {
		const bool is_offset = i >= COUNT(refusals);
		const struct refusal *refusal =
			is_offset ? &offset_refusals[i - COUNT(refusals)] : &refusals[i];

		tests[OTHERS + i] =
			(struct CMUnitTest){ .name = refusal->name,
					     .test_func = is_offset ? refuses_offset : refuses,
					     .initial_state = (void *)refusal };
	}
	return cmocka_run_group_tests(tests, open_station, close_station);
}
