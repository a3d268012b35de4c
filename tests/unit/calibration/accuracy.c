// SPDX-License-Identifier: MIT
/* Seeded packs of every part, judged by the simulator's truth. $CALIBRATION_PACKS says how many. */
#include <math.h>

#include "config/options.h"
#include "parts/builtin.h"
#include "sim/pack.h"
#include "station.h"

#define USUAL_PACKS 4

/* As the datasheets have it: which gauges measure their own offsets. */
static bool measures_offsets(const char *part)
{
	static const char *const names[] = { "bq27510-G1",  "bq27510-G2", "bq27541-G1",
					     "bq27542-G1",  "bq27545-G1", "bq27546-G1",
					     "bq34z100-G1", "bq34z100-R2" };

	for (size_t i = 0; i < COUNT(names); i++)
		if (strcmp(names[i], part) == 0)
			return true;
	return false;
}

struct worst {
	double percent, millivolts, celsius, milliseconds;
};

struct judge {
	struct sim_pack *model;
	struct sim_ideal_calibration truth;
	struct worst worst;
};

static void within(double value, double limit, double *worst, const struct judge *judge)
{
	if (fabs(value) > limit)
		fail_msg("seed %d: %g is beyond %g", (int)judge->model->state.seed, value, limit);
	*worst = fmax(*worst, fabs(value));
}

static void judge_current(struct judge *judge)
{
	const struct sim_ideal_calibration *truth = &judge->truth;
	const double offset = truth->cc_offset + truth->board_offset - stored_number("cc_offset") -
			      stored_number("board_offset");
	const double milliamps = (1000 / truth->gain + offset / 16) * stored_number("cc_gain");

	within(milliamps / 10 - 100, 0.2, &judge->worst.percent, judge);
	assert_float_equal(stored_number("cc_delta") / stored_number("cc_gain"), 0x1p32 / 3600, 1);
}

static void judge_voltage(struct judge *judge)
{
	const struct sim_ideal_calibration *truth = &judge->truth;
	/* A wrong divider does most harm at the voltage of a full cell. */
	const double millivolts =
		part_parameter(judge->model->part, "voltage_divider")
			? 4200 * (stored_number("voltage_divider") / truth->divider - 1)
			: stored_number("pack_v_offset") - truth->millivolts;

	within(millivolts, 2, &judge->worst.millivolts, judge);
}

static void judge_temperature(struct judge *judge)
{
	const double tenths = sim_uses_thermistor(judge->model)
				      ? stored_number("ext_temp_offset") - judge->truth.external_dk
				      : stored_number("int_temp_offset") - judge->truth.internal_dk;

	within(tenths / 10, 0.3, &judge->worst.celsius, judge);
}

static void judge_cc_offset(struct judge *judge)
{
	assert_float_equal(stored_number("cc_offset"), judge->truth.cc_offset, 1);
}

static void judge_board_offset(struct judge *judge)
{
	assert_float_equal(stored_number("board_offset"), judge->truth.board_offset, 1);
}

static void passes(const char *settings, const char *steps)
{
	assert_ok(calibrate_with(settings, steps), &error);
	assert_tidy();
}

static void one_by_one(const char *part, struct judge *judge)
{
	if (measures_offsets(part)) {
		passes("", "cc-offset");
		judge_cc_offset(judge);
		passes("", "board-offset");
		judge_board_offset(judge);
	}
	passes(",current=-1A", "current -1000mA");
	judge_current(judge);
	passes("", "voltage 3.8V");
	judge_voltage(judge);
	passes("", "temperature 25C");
	judge_temperature(judge);
}

static void together(struct judge *judge)
{
	passes(",current=-1A,voltage=4100.4mV,temperature=31.27C",
	       "voltage 4.1004V current -1A temperature 31.27C");
	judge_current(judge);
	judge_voltage(judge);
	judge_temperature(judge);

	/* A part that seals itself after a write cannot be read back until it takes its key again.
	 */
	const double delay = judge->model->part->traits.unseal_delay_ms;

	within(reported("elapsed_ms"), 10000 + delay, &judge->worst.milliseconds, judge);
}

static void packs_end_true(void **state)
{
	const char *part = *state;
	const struct sim_device_type_and_versions usual = { SIM_UNSET, SIM_UNSET, SIM_UNSET };
	const char *wanted = getenv("CALIBRATION_PACKS");
	const long packs = wanted ? strtol(wanted, NULL, 10) : USUAL_PACKS;
	struct judge judge = { 0 };

	assert_true(packs > 0);
	assert_ok(sim_pack_new(part, &usual, &judge.model, &error), &error);
	for (long seed = 1; seed <= packs; seed++) {
		judge.model->state.seed = seed;
		judge.truth = sim_analog_ideal_calibration(judge.model);
		new_pack("part=%s,seed=%ld", part, seed);
		one_by_one(part, &judge);
		new_pack("part=%s,seed=%ld", part, seed);
		together(&judge);
	}
	sim_pack_free(judge.model);
	print_message("%-12s worst of %ld simulated packs: %.3f %%, %.2f mV, %.2f °C, %.0f ms\n",
		      part, packs, judge.worst.percent, judge.worst.millivolts, judge.worst.celsius,
		      judge.worst.milliseconds);
	if (!measures_offsets(part)) {
		assert_error(calibrate("cc-offset"), GAUGE_REFUSED, "no known way", &error);
		assert_error(calibrate("board-offset"), GAUGE_REFUSED, "no known way", &error);
	}
}

/* The resistor of an ideal bq27542-G1 gives 1091 counts at 949.8 mA. */
static void worked_example_comes_out_to_the_byte(void **state)
{
	(void)state;
	new_pack("part=bq27542-G1,poke=104/8:fa89af,current=-949.8mA");
	passes("", "current -1000mA");
	assert_memory_equal(pack_state("flash", "104")->valuestring, "80584ebc94761c1efa89af", 22);
}

static void references_share_one_commit(void **state)
{
	(void)state;
	new_pack("part=bq27542-G1,seed=1,current=-1A");
	passes("", ALL_REFERENCES);
	assert_int_equal(pack_state("counters", "commits")->valueint, 1);
}

static void internal_sensor_gets_the_offset_when_in_use(void **state)
{
	(void)state;
	new_pack("part=bq27541,poke=64/0:0134");
	passes("", "temperature 27C");
	assert_in_range(stored_number("int_temp_offset"), 19, 21);
	assert_int_equal(stored_number("ext_temp_offset"), 0);
}

static void works_over_hdq_and_with_a_charge_current(void **state)
{
	(void)state;
	new_pack("part=bq27545-G1,bus=hdq,current=980mA");
	passes(",bus=hdq", "current 1A");
	assert_float_equal(stored_number("cc_gain"), 0.4768 / 0.98, 0.0003);
}

int main(void)
{
	enum {
		OTHERS = 4,
		MOST_PARTS = 64
	};
	struct CMUnitTest tests[OTHERS + MOST_PARTS] = {
		cmocka_unit_test(worked_example_comes_out_to_the_byte),
		cmocka_unit_test(references_share_one_commit),
		cmocka_unit_test(internal_sensor_gets_the_offset_when_in_use),
		cmocka_unit_test(works_over_hdq_and_with_a_charge_current),
	};

	if (builtin_table_count > MOST_PARTS)
		return EXIT_FAILURE;
	/* cmocka passes over the entries that stay empty. */
	for (size_t i = 0; i < builtin_table_count; i++)
		tests[OTHERS + i] =
			(struct CMUnitTest){ .name = builtin_tables[i].name,
					     .test_func = packs_end_true,
					     .initial_state = (void *)builtin_tables[i].name };
	return cmocka_run_group_tests(tests, open_station, close_station);
}
