// SPDX-License-Identifier: MIT
/* Seeded packs of every part, judged by the simulator's truth. $CALIBRATION_PACKS says how many. */
#include <math.h>

#include "config/options.h"
#include "sim/pack.h"
#include "station.h"

#define USUAL_PACKS 4

/* As the datasheets have it: which gauges measure their own offsets. */
static const struct sample_part {
	const char *name;
	bool offsets;
} parts[] = {
	{ "bq27425-G1", false }, { "bq27425-G2", false },   { "bq27510-G1", true },
	{ "bq27510-G2", true },  { "bq27510-G3", false },   { "bq27541", false },
	{ "bq27541-G1", true },  { "bq27541-V200", false }, { "bq27542-G1", true },
	{ "bq27545-G1", true },  { "bq27546-G1", true },    { "bq27426", false },
	{ "bq27441-G1", false }, { "bq27742-G1", false },
};

struct worst {
	double percent, millivolts, celsius, milliseconds;
};

struct judge {
	struct sim_pack *model;
	struct sim_truth truth;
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
	const struct sim_truth *truth = &judge->truth;
	const double offset = truth->cc_offset + truth->board_offset - stored_number("cc_offset") -
			      stored_number("board_offset");
	const double milliamps = (1000 / truth->gain + offset / 16) * stored_number("cc_gain");

	within(milliamps / 10 - 100, 0.2, &judge->worst.percent, judge);
	assert_float_equal(stored_number("cc_delta") / stored_number("cc_gain"), 0x1p32 / 3600, 1);
}

static void judge_voltage(struct judge *judge)
{
	within(stored_number("pack_v_offset") - judge->truth.millivolts, 2,
	       &judge->worst.millivolts, judge);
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

static void one_by_one(const struct sample_part *part, struct judge *judge)
{
	if (part->offsets) {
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

	/* A part that seals itself after a write takes no key until its unseal delay is over. */
	const double delay = judge->model->part->traits.unseal_delay_ms;

	within(reported("elapsed_ms"), 10000 + 1.5 * delay, &judge->worst.milliseconds, judge);
}

static void packs_end_true(void **state)
{
	const struct sample_part *part = *state;
	const struct sim_identity usual = { SIM_UNSET, SIM_UNSET, SIM_UNSET };
	const char *wanted = getenv("CALIBRATION_PACKS");
	const long packs = wanted ? strtol(wanted, NULL, 10) : USUAL_PACKS;
	struct judge judge = { 0 };

	assert_true(packs > 0);
	assert_ok(sim_pack_new(part->name, &usual, &judge.model, &error), &error);
	for (long seed = 1; seed <= packs; seed++) {
		judge.model->state.seed = seed;
		judge.truth = sim_analog_truth(judge.model);
		new_pack("part=%s,seed=%ld", part->name, seed);
		one_by_one(part, &judge);
		new_pack("part=%s,seed=%ld", part->name, seed);
		together(&judge);
	}
	sim_pack_free(judge.model);
	print_message("%-12s worst of %ld simulated packs: %.3f %%, %.2f mV, %.2f °C, %.0f ms\n",
		      part->name, packs, judge.worst.percent, judge.worst.millivolts,
		      judge.worst.celsius, judge.worst.milliseconds);
	if (!part->offsets) {
		assert_error(calibrate("cc-offset"), GAUGE_REFUSED, "no known way", &error);
		assert_error(calibrate("board-offset"), GAUGE_REFUSED, "no known way", &error);
	}
}

static void every_part_with_a_voltage_offset_is_tried(void **state)
{
	(void)state;
	size_t count = 0;

	for (size_t i = 0; i < options->catalog.count; i++)
		count += part_parameter(options->catalog.parts[i], "pack_v_offset") != NULL;
	assert_int_equal(count, COUNT(parts));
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
		OTHERS = 5
	};
	struct CMUnitTest tests[OTHERS + COUNT(parts)] = {
		cmocka_unit_test(every_part_with_a_voltage_offset_is_tried),
		cmocka_unit_test(worked_example_comes_out_to_the_byte),
		cmocka_unit_test(references_share_one_commit),
		cmocka_unit_test(internal_sensor_gets_the_offset_when_in_use),
		cmocka_unit_test(works_over_hdq_and_with_a_charge_current),
	};

	for (size_t i = 0; i < COUNT(parts); i++)
		tests[OTHERS + i] = (struct CMUnitTest){ .name = parts[i].name,
							 .test_func = packs_end_true,
							 .initial_state = (void *)&parts[i] };
	return cmocka_run_group_tests(tests, open_station, close_station);
}
