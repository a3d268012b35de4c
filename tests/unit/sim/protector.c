// SPDX-License-Identifier: MIT
/* The bq27742-G1: its protector's checksum, its FETs and its shutdown. */
#include "host.h"

static int16_t current(void)
{
	wait_ms(2000);
	return (int16_t)get_word(0x14);
}

static void a_wrong_checksum_turns_both_fets_off(void **state)
{
	static const char *const settings[] = { "", ",cell=1000mAh" };

	(void)state;
	for (size_t i = 0; i < COUNT(settings); i++) {
		new_pack(",part=bq27742-G1,current=-500mA%s", settings[i]);
		assert_int_equal(ask(0x001a), 0x0011);
		assert_int_equal(current(), -500);
		edit(64, 6, BYTES(0x00));
		assert_string_equal(file_text("state", "fets_off"), "true");
		assert_int_equal(ask(0x001a), 0x800a);
		assert_int_equal(get_word(0x1a), 0x0080);
		expect_bytes(0x6d, BYTES(0xc0));
		assert_int_equal(current(), 0);
		reopen(",current=500mA,power=cycle");
		assert_int_equal(current(), 0);
		edit(57, 12, BYTES(0x00, 0x0a));
		assert_int_equal(ask(0x001a), 0x000a);
		assert_int_equal(get_word(0x1a), 0);
		assert_int_equal(current(), 500);
	}
}

static void subcommand_13_shuts_it_down_even_when_sealed(void **state)
{
	(void)state;
	new_pack(",part=bq27742-G1,sealed");
	control(0x0013);
	assert_int_equal(ask(0) & 0x0080, 0x0080);
	control(0x0014);
	wait_ms(5000);
	assert_true(answers(GAUGE));

	control(0x0013);
	reopen(",idle_s=2");
	assert_false(answers(GAUGE));
	assert_string_equal(file_text("state", "mode"), "shut-down");

	/* A charger wakes the gauge, and holds off the next shutdown. */
	reopen(",current=100mA");
	assert_int_equal(ask(0) & (SS | 0x0080), SS);
	control(0x0013);
	wait_ms(5000);
	assert_true(answers(GAUGE));
	reopen(",current=0");
	assert_false(answers(GAUGE));

	new_pack(",part=bq27541-G1");
	control(0x0013);
	wait_ms(5000);
	assert_true(answers(GAUGE));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(a_wrong_checksum_turns_both_fets_off),
		SIM_TEST(subcommand_13_shuts_it_down_even_when_sealed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
