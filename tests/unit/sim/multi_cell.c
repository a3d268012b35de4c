// SPDX-License-Identifier: MIT
/* The bq34z100: several cells behind a divider, scaled units, and its real images. */
#include "host.h"

#define VOLTAGE 0x08
#define CALEN 0x1000
#define CCA 0x0800
#define BCA 0x0400

static uint16_t reading(uint8_t command)
{
	wait_ms(2000);
	return get_word(command);
}

static void commands_lie_where_its_manual_has_them(void **state)
{
	(void)state;
	new_pack(",part=bq34z100-R2,cells=4,voltage=14.4V,current=-500mA");
	assert_int_equal(ask(0x0001), 0x0100);
	assert_int_equal(reading(0x02) & 0xff, 50);
	assert_int_equal(reading(0x04), 500);
	assert_int_equal(reading(VOLTAGE), 14400);
	assert_int_equal((int16_t)reading(0x0a), -500);
	assert_int_equal(reading(0x0c), 2982);
	assert_int_equal(reading(0x0e), 0x0101);
	assert_int_equal((int16_t)reading(0x10), -500);
	assert_int_equal(reading(0x24), 720);
	assert_int_equal((int16_t)reading(0x26), -720);
	expect_bytes(0x20, BYTES(1, 1, 1));
	assert_int_equal(reading(0x3a) & 0x0800, 0x0800);
	assert_no_breach();
	close_pack();
	remove(pack_path());
	assert_error(try_open(",cells=4"), GAUGE_BAD_INPUT, "no Voltage Divider", &error);
}

static void the_divider_is_calibrated_by_a_ratio(void **state)
{
	(void)state;
	new_pack(",part=bq34z100-G1,cells=3,divider=19221,voltage=12V,seed=3,noise=0");

	const uint16_t reported = reading(VOLTAGE), divider = (uint16_t)(19221 * 12000 / reported);

	assert_not_in_range(reported, 11980, 12020);
	edit(104, 14, BYTES(divider >> 8, divider & 0xff));
	assert_in_range(reading(VOLTAGE), 11998, 12002);
	reopen(",voltage=9V");
	assert_in_range(reading(VOLTAGE), 8998, 9002);
}

static void a_bad_divider_locks_out_its_own_repair(void **state)
{
	(void)state;
	new_pack(",part=bq34z100-G1,cells=3,divider=13000,voltage=12V");
	edit(68, 0, BYTES(0, 0));
	edit(104, 14, BYTES(0x05, 0x14));
	assert_int_equal(reading(VOLTAGE), 1200);
	edit(104, 14, BYTES(0x32, 0xc8));
	assert_int_equal(reading(VOLTAGE), 12000);
	edit(68, 0, BYTES(0x0a, 0xf0));
	assert_no_breach();

	edit(104, 14, BYTES(0x05, 0x14));
	expect_breach("locks out its own repair");
	edit(104, 14, BYTES(0x32, 0xc8));
	expect_stored(104, 14, BYTES(0x05, 0x14));

	new_pack(",part=bq34z100-G1");
	edit(64, 7, BYTES(4));
	edit(64, 7, BYTES(1));
	expect_stored(64, 7, BYTES(4));
	expect_breach("was ignored");

	new_pack(",part=bq34z100-G1,cells=4,poke=64/0:0161");
	assert_int_equal(reading(VOLTAGE), 4 * 3800 / 5);
}

static void a_small_resistor_scales_the_current(void **state)
{
	(void)state;
	new_pack(",part=bq34z100-G1,sense=1mOhm,current=-100A");
	assert_int_equal((int16_t)reading(0x0a), -10000);
}

static void offsets_are_measured_in_calibration_mode(void **state)
{
	(void)state;
	new_pack(",part=bq34z100-G1,poke=104/8:0000");
	assert_int_not_equal(reading(0x0a), 0);
	ask(0x002d);
	ask(0x0081);
	ask(0x000a);
	assert_int_equal(ask(0) & (CALEN | CCA), CALEN | CCA);
	wait_ms(20000);
	assert_int_equal(ask(0) & (CCA | BCA), 0);
	ask(0x000b);
	ask(0x0080);
	assert_int_equal(ask(0) & CALEN, 0);
	expect_stored(104, 8, BYTES(0xfb, 0x50));
	assert_int_equal(reading(0x0a), 0);
}

/* The checksums are the words that TI's software stored in these images. */
static void real_images_give_their_chemistry_and_its_checksum(void **state)
{
	(void)state;
	new_pack(",part=bq34z100-G1,cells=3,divider=19221,multi_byte=accept");
	assert_int_equal(ask(0x0017) & 0x8000, 0);
	enter_rom();
	assert_int_equal(play("images/bq34z100-g1_fw0016_ti-driver.converted.df.fs"), 0);
	wait_ms(1000);
	assert_int_equal(ask(0x0008), 0x0207);
	assert_int_equal(ask(0x0017), 0x7405);
	assert_int_equal(reading(VOLTAGE), 3 * 3800);

	assert_int_equal(play("bqstudio/bq34z100-r2_sourccey.bq.fs"), 0);
	reopen("");
	assert_int_equal(ask(0x0002), 0x0201);
	assert_int_equal(ask(0x0008), 0x4203);
	assert_int_equal(ask(0x0017), 0x6a57);
	assert_int_equal(get_word(0x3c), 10000);

	new_pack(",part=bq34z100-R2,chem_id=0x0400");
	assert_int_equal(ask(0x0008), 0x0400);
	assert_int_equal(ask(0x0017) & 0x8000, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(commands_lie_where_its_manual_has_them),
		SIM_TEST(the_divider_is_calibrated_by_a_ratio),
		SIM_TEST(a_bad_divider_locks_out_its_own_repair),
		SIM_TEST(a_small_resistor_scales_the_current),
		SIM_TEST(offsets_are_measured_in_calibration_mode),
		SIM_TEST(real_images_give_their_chemistry_and_its_checksum),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
