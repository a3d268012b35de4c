// SPDX-License-Identifier: MIT
/* The converters, judged by the formulas of TI's manual. */
#include <math.h>

#include "host.h"

#define CALMODE 0x1000
#define CCA 0x0800
#define BCA 0x0400

static int current(void)
{
	return (int16_t)get_word(0x14);
}

static void send(uint16_t subcommand)
{
	control(subcommand);
	wait_ms(100);
}

static void seeds_spread_over_the_stated_errors(void **state)
{
	int worst_ma = 0, worst_mv = 0, worst_dk = 0;

	(void)state;
	for (int seed = 0; seed < 40; seed++) {
		new_pack(",part=bq27425-G1,seed=%d,current=-1A", seed);
		worst_ma = (int)fmax(worst_ma, abs((int16_t)get_word(0x10) + 1000));
		worst_mv = (int)fmax(worst_mv, abs(get_word(0x04) - 3800));
		worst_dk = (int)fmax(worst_dk, abs(get_word(0x02) - 2982));
	}
	assert_in_range(worst_ma, 40, 53);
	assert_in_range(worst_mv, 24, 31);
	assert_in_range(worst_dk, 40, 50);
}

static void calibration_applies_from_the_next_conversion(void **state)
{
	(void)state;
	new_pack(",part=bq27541,current=-1000,temperature=25.05");
	/* Twice the gain, +1 degree on the thermistor and -5 mV. */
	edit(104, 0, BYTES(0x80));
	edit(104, 12, BYTES(10, 0xfb));
	assert_int_equal(current(), -1000);
	wait_ms(1000);
	assert_int_equal(current(), -2000);
	assert_int_equal(get_word(0x06), 2992);
	assert_int_equal(get_word(0x08), 3795);
	edit(64, 1, BYTES(0x34));
	wait_ms(1000);
	assert_int_equal(get_word(0x06), 2982);
}

/* With the factory's 0.9536, 1432 and 88, one ampere is 1000 / 0.9536 + 95 counts. */
static void raw_readings_need_calibration_mode(void **state)
{
	uint8_t counter;

	(void)state;
	new_pack(",current=-1A,temperature=25.05");
	send(0x0081);
	assert_int_equal(ask(0) & CALMODE, 0);
	send(0x002d);
	send(0x0081);
	assert_int_equal(ask(0) & CALMODE, CALMODE);
	assert_int_equal(get_word(0x7a), 1144);
	assert_int_equal(get_word(0x7c), 3800);
	assert_int_equal(get_word(0x7e), 2982);
	get(0x79, &counter, 1);
	wait_ms(1000);
	expect_bytes(0x79, BYTES(counter + 1));
	send(0x0080);
	assert_string_equal(file_text("state", "cal_mode"), "false");
}

static void offsets_take_their_time(void **state)
{
	(void)state;
	new_pack(",poke=104/8:000000");
	assert_int_equal(current(), -91);
	send(0x0009);
	wait_ms(15800);
	assert_int_equal(ask(0) & (CCA | BCA), CCA | BCA);
	wait_ms(16000);
	assert_int_equal(ask(0) & (CCA | BCA), BCA);
	reopen("");
	assert_int_equal(ask(0) & (CCA | BCA), 0);
	expect_stored(104, 8, BYTES(0, 0, 88));
	send(0x000b);
	expect_stored(104, 8, BYTES(0x05, 0x98, 88));
	wait_ms(1000);
	assert_int_equal(current(), 0);
}

static void current_spoils_the_board_offset(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G1,current=-2");
	send(0x000a);
	wait_ms(16000);
	assert_int_equal((int16_t)get_word(0x00), -1667);
	send(0x0009);
	wait_ms(32000);
	expect_stored(104, 10, BYTES(68));
}

static void offsets_must_not_be_hurried(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G1");
	send(0x000a);
	for (int i = 0; i < 10; i++) {
		wait_ms(200);
		ask(0);
	}
	expect_breach("0x00 was polled");
	send(0x000b);
	expect_breach("while it was being measured");
}

static void the_load_follows_its_file(void **state)
{
	(void)state;
	new_pack(",load=%s", scratch_path("fixture"));
	scratch_file("fixture", "current=-1000mA\nvoltage=4V\n");
	assert_int_equal(current(), 0);
	wait_ms(1000);
	assert_int_equal(current(), -500);
	wait_ms(1000);
	assert_int_equal(current(), -1000);
	assert_int_equal(get_word(0x08), 4000);
	scratch_file("fixture", "curent=0");
	wait_ms(1000);
	assert_int_equal(try_write(GAUGE, 0, BYTES(0)), GAUGE_IO_LOST);
	assert_non_null(strstr(error.message, "fixture"));
}

static void noise_can_be_turned_up(void **state)
{
	int lowest = 6000, highest = 0;

	(void)state;
	new_pack(",noise=100");
	for (int i = 0; i < 20; i++) {
		const int voltage = get_word(0x08);

		lowest = voltage < lowest ? voltage : lowest;
		highest = voltage > highest ? voltage : highest;
		wait_ms(1000);
	}
	assert_in_range(highest - lowest, 60, 120);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(seeds_spread_over_the_stated_errors),
		SIM_TEST(calibration_applies_from_the_next_conversion),
		SIM_TEST(raw_readings_need_calibration_mode),
		SIM_TEST(offsets_take_their_time),
		SIM_TEST(current_spoils_the_board_offset),
		SIM_TEST(offsets_must_not_be_hurried),
		SIM_TEST(the_load_follows_its_file),
		SIM_TEST(noise_can_be_turned_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
