// SPDX-License-Identifier: MIT
/* A recipe's "calibrate" object, and what a run gives the ledger. */
#include <unistd.h>

#include "ops/calibration/calibration.h"
#include "station.h"

static enum gauge_status load(const char *text, struct gauge_calibration **calibration)
{
	struct json_file file;

	assert_ok(json_load(scratch_file("recipe.json", text), &file, &error), &error);

	const enum gauge_status status =
		calibration_from_json(&file, file.root, calibration, &error);

	json_close(&file);
	return status;
}

static void mistakes_are_named_with_their_line(void **state)
{
	static const char *const mistakes[][2] = {
		{ "{\n\"voltag\": \"3.8V\"}", "did you mean 'voltage'" },
		{ "{\n\"cc-offset\": true}", "did you mean 'cc_offset'" },
		{ "{\n\"voltage\": \"3.8A\"}", "cannot be converted to mV" },
		{ "{\n\"voltage\": \"3.8\"}", "as in 3.8V" },
		{ "{\n\"voltage\": 3.8}", "with its unit" },
		{ "{\n\"temperature\": \"25\"}", "needs a unit" },
		{ "{\n\"cc_offset\": 1}", "true, false or" },
		{ "{\n\"cc_offset\": \"0mA\"}", "run:COMMAND" },
		{ "{\n\"current\": \"run: \"}", "is empty" },
		{ "{\n\"current\": \"run:a 'b\"}", "never closed" },
		{ "{\"current\":\n{\"comand\": [\"a\"]}}", "did you mean 'command'" },
		{ "{\"current\":\n{\"command\": \"a b\"}}", "list of words" },
		{ "{\"current\":\n{\"command\": [\"a\", 1]}}", "list of words" },
		{ "{\n\"finish\": {}}", "list of words" },
		{ "{\"tolerance\":\n{\"curent\": \"1%\"}}", "did you mean 'current'" },
		{ "{\"tolerance\":\n{\"current\": \"1mA\"}}", "give it in %" },
		{ "{\"tolerance\":\n{\"voltage\": \"0mV\"}}", "above 0" },
		{ "{\n\"tolerance\": \"2mV,3\"}", "'3' is not a tolerance" },
		{ "{\n\"timeout\": \"2h\"}", "at most an hour" },
	};
	struct gauge_calibration *calibration;

	(void)state;
	for (size_t i = 0; i < COUNT(mistakes); i++) {
		assert_error(load(mistakes[i][0], &calibration), GAUGE_BAD_INPUT, mistakes[i][1],
			     &error);
		assert_non_null(strstr(error.message, "recipe.json:2: "));
		assert_null(calibration);
	}
	assert_error(load("{\"cc_offset\": false}", &calibration), GAUGE_BAD_INPUT, "no step",
		     &error);
}

static double measured(const cJSON *measurements, const char *name, const char *key)
{
	return cJSON_GetNumberValue(
		cJSON_GetObjectItem(cJSON_GetObjectItem(measurements, name), key));
}

static void commands_run_beside_the_recipe_and_results_have_limits(void **state)
{
	static const char recipe[] =
		"{\"board_offset\": true, \"temperature\": \"299.15K\","
		"\"current\": {\"command\": [\"sh\", \"-c\", \"echo current=-1A >load; echo "
		"-1.02A\"]},"
		"\"voltage\": {\"command\": [\"cat\", \"meter\"], \"per_slot\": true},"
		"\"finish\": {\"command\": [\"rm\", \"meter\"]}, \"timeout\": \"1min\","
		"\"tolerance\": {\"voltage\": \"0.005V\", \"temperature\": \"0.5K\"}}";
	const char *meter = scratch_file("meter", "ready\n +3.81200E+00 V \r\n\n");
	cJSON *measurements = cJSON_CreateObject();
	struct gauge_calibration *calibration;
	struct session session;
	const cJSON *item;

	(void)state;
	assert_ok(load(recipe, &calibration), &error);
	new_pack("part=bq27545-G1");

	struct gauge_pack *pack = open_pack("");

	session_init(&session, pack, report, &error);
	assert_ok(session_identify_pack(&session, NEED_TABLE), &error);
	assert_ok(session_end(&session, calibration_run(&session, calibration, measurements, NULL)),
		  &error);
	close_pack();
	assert_tidy();
	assert_int_equal(access(meter, F_OK), -1);
	assert_float_equal(measured(measurements, "pack_v_offset", "value"), 12, 0);
	assert_float_equal(measured(measurements, "cc_gain", "value"), 0.4768 * 1.02, 0.0002);
	assert_float_equal(measured(measurements, "voltage_error_mv", "max"), 5, 0);
	assert_float_equal(measured(measurements, "temperature_error_c", "min"), -0.5, 0);
	assert_int_equal(cJSON_GetArraySize(measurements), 10);
	cJSON_ArrayForEach (item, measurements) {
		const double value = measured(measurements, item->string, "value");

		assert_true(value >= measured(measurements, item->string, "min"));
		assert_true(value <= measured(measurements, item->string, "max"));
	}
	cJSON_Delete(measurements);
	gauge_calibration_free(calibration);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(mistakes_are_named_with_their_line),
		cmocka_unit_test(commands_run_beside_the_recipe_and_results_have_limits),
	};

	return cmocka_run_group_tests(tests, open_station, close_station);
}
