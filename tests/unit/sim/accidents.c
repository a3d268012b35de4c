// SPDX-License-Identifier: MIT
/* A reset, a flipped bit and a swapped pack, and which breaches each of them excuses. */
#include <unistd.h>

#include "host.h"

static const uint8_t zeros[32];

static void a_reset_blanks_the_block_and_is_silent_for_a_time(void **state)
{
	(void)state;
	new_pack(",part=bq27541,fault=reset@4,reset_ms=0");
	select_block(2, 0);
	expect_bytes(0x40, zeros, 32);
	expect_bytes(0x60, BYTES(0xff));
	expect_stored(2, 0, BYTES(0x02, 0x26));

	reopen(",fault=reset@1");
	assert_false(answers(GAUGE));
	wait_ms(249);
	assert_false(answers(GAUGE));
	wait_ms(1);
	assert_true(answers(GAUGE));
}

static void a_reset_seals_and_is_excused_until_the_host_has_looked(void **state)
{
	(void)state;
	new_pack(",sealed,fault=reset@9,reset_ms=0");
	open_with_factory_keys();
	assert_int_equal(try_write(GAUGE, 0x3e, BYTES(48)), GAUGE_IO_RETRY);
	assert_int_equal(ask(0) & SS, SS);
	ask(0x0001);
	assert_no_breach();
	put(0x3f, BYTES(1));
	assert_int_equal(try_write(GAUGE, 0x3e, BYTES(48)), GAUGE_IO_RETRY);
	expect_breach("not available when sealed");
}

static void a_reset_ends_rom_mode_only_with_the_integrity_word(void **state)
{
	(void)state;
	new_pack(",fault=reset@3,reset_ms=0");
	enter_rom();
	assert_true(answers(GAUGE));
	enter_rom();
	rom_command(20, BYTES(0x03, 0, 0));
	reopen(",fault=reset@1,reset_ms=0");
	assert_true(answers(ROM));
}

static void a_bit_flips_in_a_read_or_a_write(void **state)
{
	(void)state;
	new_pack(",voltage=2900,fault=flip@1,flip_bit=26");
	assert_int_equal(get_word(0x08), 2900 + 1024);
	assert_int_equal(get_word(0x08), 2900);
	reopen(",fault=flip@1,seed=3");
	assert_int_equal(__builtin_popcount(get_word(0x08) ^ 2900), 1);

	/* IT_ENABLE arrives as SEALED. */
	reopen(",fault=flip@1,flip_bit=0");
	control(0x0021);
	assert_int_equal(ask(0) & (SS | 1), SS);

	new_pack(",fault=flip@4");
	select_block(58, 0);
	put(0x40, BYTES(1));
	assert_int_equal(try_write(GAUGE, 0x60, BYTES(0xfe)), GAUGE_IO_RETRY);
}

static void a_flip_to_rom_command_06_fails_its_checksum(void **state)
{
	(void)state;
	new_pack(",fault=flip@3,flip_bit=1");
	enter_rom();
	assert_int_not_equal(rom_command(200, BYTES(0x04, 0, 0, 0, 0x83, 0xde)), 0);
	assert_string_equal(file_text("state", "mode"), "rom");
}

static void a_swap_brings_another_pack_after_the_gap(void **state)
{
	const char *second = scratch_path("second.sim");

	(void)state;
	new_pack(",seed=4,fault=swap@3,fault=swap@8,swap=%s,gap_ms=300", second);
	control(0x0020);
	assert_false(answers(GAUGE));
	wait_ms(300);
	assert_int_equal(ask(0) & SS, 0);
	assert_int_equal(try_write(GAUGE, 0x60, BYTES(0x12)), GAUGE_IO_RETRY);
	assert_false(answers(GAUGE));
	wait_ms(300);
	assert_int_equal(ask(0) & SS, SS);
	close_pack();
	assert_int_equal(rename(second, pack_path()), 0);
	assert_int_equal(file_number("identity", "seed"), 5);
	assert_no_breach();

	new_pack(",fault=swap@1,swap=%s,gap_ms=0", second);
	edit(58, 0, BYTES(1));
	close_pack();
	assert_int_equal(rename(second, pack_path()), 0);
	expect_breach("before it was identified");
	assert_error(try_open(",fault=swap@1"), GAUGE_BAD_INPUT, "swap=other.sim", &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(a_reset_blanks_the_block_and_is_silent_for_a_time),
		SIM_TEST(a_reset_seals_and_is_excused_until_the_host_has_looked),
		SIM_TEST(a_reset_ends_rom_mode_only_with_the_integrity_word),
		SIM_TEST(a_bit_flips_in_a_read_or_a_write),
		SIM_TEST(a_flip_to_rom_command_06_fails_its_checksum),
		SIM_TEST(a_swap_brings_another_pack_after_the_gap),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
