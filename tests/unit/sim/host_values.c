// SPDX-License-Identifier: MIT
/* The commands that a host writes: AtRate, the battery trip points and Temperature. */
#include "host.h"

#define SOCF 0x0002
#define SOC1 0x0004

static void put_word(uint8_t command, int32_t value)
{
	put(command, BYTES((uint8_t)value, (uint8_t)(value >> 8)));
}

/* With no cell, 3000 to 4200 mV stand for 0 to 1000 mAh. */
static uint16_t alarms_at(const char *settings, uint8_t flags)
{
	reopen(settings);
	return get_word(flags) & (SOC1 | SOCF);
}

static void at_rate_gives_a_time_within_a_second(void **state)
{
	(void)state;
	new_pack(",part=bq27541,voltage=3.6V,current=-100mA");
	assert_int_equal(get_word(0x04), 65535);
	put_word(0x02, -250);
	assert_int_equal((int16_t)get_word(0x02), -250);
	assert_int_equal(get_word(0x04), 65535);
	wait_ms(1000);
	assert_int_equal(get_word(0x04), 120);
	reopen(",power=cycle");
	assert_int_equal(get_word(0x02), 0);
}

static void stored_thresholds_set_and_clear_the_alarms(void **state)
{
	(void)state;
	new_pack(",part=bq27541-G1");
	assert_int_equal(alarms_at(",voltage=3192", 0x0a), 0);
	assert_int_equal(alarms_at(",voltage=3168", 0x0a), SOC1);
	assert_int_equal(alarms_at(",voltage=3084", 0x0a), SOC1 | SOCF);
	assert_int_equal(alarms_at(",voltage=3192", 0x0a), SOC1);
	assert_int_equal(alarms_at(",voltage=3216", 0x0a), 0);

	new_pack(",part=bq27541-G1,poke=49/4:ffff");
	assert_int_equal(alarms_at(",voltage=3000", 0x0a), SOC1);

	/* These thresholds are 10 % and 2 %. */
	new_pack(",part=bq27425-G1");
	assert_int_equal(alarms_at(",voltage=3132", 0x06), 0);
	assert_int_equal(alarms_at(",voltage=3108", 0x06), SOC1);
}

static void trip_points_hold_soc1_until_new_ones_are_written(void **state)
{
	(void)state;
	new_pack(",part=bq27542-G1,voltage=3.6V");
	put_word(0x24, 400);
	put_word(0x26, 600);
	assert_int_equal(get_word(0x24), 400);
	assert_int_equal(alarms_at(",voltage=3.5V,current=-100mA", 0x0a), 0);
	assert_int_equal(alarms_at(",voltage=3.8V", 0x0a), 0);
	assert_int_equal(alarms_at(",voltage=3.4V", 0x0a), SOC1);
	assert_int_equal(alarms_at(",voltage=3.6V", 0x0a), SOC1);
	put_word(0x24, 300);
	assert_int_equal(alarms_at(",current=100mA", 0x0a), 0);
	assert_int_equal(alarms_at(",voltage=3.8V", 0x0a), SOC1);
}

static void a_written_temperature_counts_only_when_enabled(void **state)
{
	static const char *const enabled[] = { ",part=bq27425-G1,poke=82/5:01f9",
					       ",part=bq27441-G1,poke=64/0:25f9" };

	(void)state;
	new_pack(",part=bq27425-G1,temperature=40C");
	put_word(0x02, 2800);
	wait_ms(1000);
	assert_in_range(get_word(0x02), 3131, 3132);
	for (size_t i = 0; i < COUNT(enabled); i++) {
		new_pack("%s,temperature=40C", enabled[i]);
		assert_int_equal(get_word(0x02), 2982);
		put_word(0x02, 2800);
		assert_int_equal(get_word(0x02), 2800);
		reopen("");
		assert_int_equal(get_word(0x02), 2800);
	}
	assert_in_range(get_word(0x1e), 3131, 3132);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(at_rate_gives_a_time_within_a_second),
		SIM_TEST(stored_thresholds_set_and_clear_the_alarms),
		SIM_TEST(trip_points_hold_soc1_until_new_ones_are_written),
		SIM_TEST(a_written_temperature_counts_only_when_enabled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
