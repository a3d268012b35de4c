// SPDX-License-Identifier: MIT
/* Runs that are stopped or cut off, and the run after them. */
#include "station.h"

static const char *const parts[] = { "bq27542-G1", "bq27510-G1", "bq27425-G2" };

static void a_stop_at_any_point_leaves_the_pack_as_it_was(void **state)
{
	(void)state;
	for (size_t i = 0; i < COUNT(parts); i++) {
		new_pack("part=%s,seed=5,current=-1A", parts[i]);
		for (mischief.stop_at = 1; calibrate(ALL_REFERENCES) != GAUGE_OK;
		     mischief.stop_at++) {
			assert_string_equal(error.code, "interrupted");
			assert_true(flash_is_as_new());
			assert_tidy();
		}
		assert_true(mischief.stop_at > 8);
	}
}

static void a_stop_during_an_offset_is_prompt_and_the_next_run_finishes(void **state)
{
	(void)state;
	new_pack("part=bq27542-G1,seed=5");
	mischief.stop_at = 30;
	assert_error(calibrate("board-offset"), GAUGE_UNFINISHED, "goes on measuring", &error);
	assert_true(reported("elapsed_ms") < 20000);
	assert_tidy();
	mischief.stop_at = 0;
	assert_ok(calibrate("board-offset"), &error);
	assert_true(reported("elapsed_ms") > 32000 + 16000);
	assert_tidy();
	assert_true(cJSON_IsFalse(pack_state("state", "cal_enabled")));
}

/* The pack stays powered, in whatever mode it was. */
static void the_run_after_a_lost_contact_tidies_up(void **state)
{
	char fault[32];

	(void)state;
	for (size_t i = 0; i < COUNT(parts); i++) {
		for (unsigned transfer = 20;; transfer += 5) {
			new_pack("part=%s,seed=5,current=-1A", parts[i]);
			snprintf(fault, sizeof(fault), ",fault=contact@%u", transfer);

			const enum gauge_status status = calibrate_with(fault, ALL_REFERENCES);

			if (status == GAUGE_OK)
				break;
			if (status != GAUGE_UNFINISHED) {
				assert_int_equal(status, GAUGE_STATION);
				assert_true(flash_is_as_new());
			}
			assert_ok(calibrate(ALL_REFERENCES), &error);
			assert_tidy();
		}
	}
}

static void a_noisy_bus_does_not_leave_the_toggle_on(void **state)
{
	(void)state;
	for (unsigned seed = 1; seed <= 30; seed++) {
		char faults[64];

		new_pack("part=bq27542-G1,seed=%u,current=-1A", seed);
		snprintf(faults, sizeof(faults), ",seed=%u,fault=lost-ack:10%%,fault=nack:5%%",
			 seed);
		assert_ok(calibrate_with(faults, ALL_REFERENCES), &error);
		assert_tidy();
	}
}

static void a_gauge_that_stays_in_the_mode_does_not_pass(void **state)
{
	(void)state;
	new_pack("part=bq27542-G1,seed=5");
	mischief.ignored = 0x80;
	assert_error(calibrate("voltage 3.8V"), GAUGE_UNFINISHED, "still be in calibration mode",
		     &error);
	assert_true(flash_is_as_new());
	mischief.ignored = 0;
	assert_error(calibrate("current -1mA"), GAUGE_REFUSED, "too small", &error);
	assert_tidy();
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_stop_at_any_point_leaves_the_pack_as_it_was),
		cmocka_unit_test(a_stop_during_an_offset_is_prompt_and_the_next_run_finishes),
		cmocka_unit_test(the_run_after_a_lost_contact_tidies_up),
		cmocka_unit_test(a_noisy_bus_does_not_leave_the_toggle_on),
		cmocka_unit_test(a_gauge_that_stays_in_the_mode_does_not_pass),
	};

	return cmocka_run_group_tests(tests, open_station, close_station);
}
