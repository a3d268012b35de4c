// SPDX-License-Identifier: MIT
/* Each behaviour that real gauges are reported to have, against their datasheets. */
#include "host.h"

#define CFGUPMODE 0x0010

static void a_wrong_key_locks_the_gauge_for_four_quiet_seconds(void **state)
{
	(void)state;
	new_pack(",sealed,quirk=key-lockout");
	control(0x1234);
	control(0x5678);
	reopen("");
	wait_ms(2900);
	open_with_factory_keys();
	wait_ms(3900);
	open_with_factory_keys();
	wait_ms(2000);
	assert_int_equal(ask(0) & SS, SS);
	wait_ms(2000);
	open_with_factory_keys();
	assert_int_equal(ask(0) & (SS | FAS), 0);
}

static void one_selection_in_seven_shows_the_previous_block(void **state)
{
	uint8_t block[33];

	(void)state;
	new_pack(",part=bq27541,quirk=stale-block");
	for (int i = 0; i < 15; i++) {
		const uint8_t wanted = i % 2 ? 0x00 : 0x26;

		select_block(i % 2 ? 58 : 2, 0);
		get(0x40, block, sizeof(block));
		assert_int_equal(block[1] != wanted, i % 7 == 0);
		assert_int_equal(block[32], checksum_of(block, 32));
		wait_ms(4);
		expect_bytes(0x41, &wanted, 1);
	}
}

static void the_firmware_starts_slowly(void **state)
{
	(void)state;
	new_pack(",quirk=slow-start");
	enter_rom();
	leave_rom();
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(0));
	wait_ms(1100);
	assert_int_equal(get_word(0x08), 0);
	wait_ms(100);
	assert_int_equal(get_word(0x08), 3800);
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(1));
}

static uint16_t data_flash_sum(void)
{
	uint8_t sum[2];

	enter_rom();
	rom_command(2, BYTES(0x08));
	assert_int_equal(try_read(ROM, 0x04, sum, 2), GAUGE_IO_OK);
	leave_rom();
	return sum[0] | sum[1] << 8;
}

static void running_firmware_changes_hidden_bytes(void **state)
{
	const uint16_t first = (new_pack(",part=bq27541"), data_flash_sum());

	(void)state;
	reopen(",quirk=hidden-writes");
	assert_int_equal(data_flash_sum(), first);
	assert_int_not_equal(data_flash_sum(), first);
	expect_stored(2, 0, BYTES(0x02, 0x26));
}

static void a_sealed_gauge_has_fewer_registers(void **state)
{
	(void)state;
	new_pack(",sealed,quirk=sealed-no-checksum,quirk=sealed-read-only-tail");
	put(0x3f, BYTES(2));
	wait_ms(5);
	expect_bytes(0x60, BYTES(0x00));
	put(0x54, BYTES(1));
	assert_int_equal(try_write(GAUGE, 0x55, BYTES(1)), GAUGE_IO_RETRY);
	open_with_factory_keys();
	edit(58, 63, BYTES(1));
	select_block(58, 0);
	expect_bytes(0x60, BYTES(0xff));
}

static void new_keys_count_after_a_reset(void **state)
{
	(void)state;
	new_pack(",quirk=keys-after-reset");
	edit(112, 0, BYTES(0x11, 0x22, 0x33, 0x44));
	control(0x0020);
	reopen("");
	control(0x3344);
	control(0x1122);
	assert_int_equal(ask(0) & SS, SS);
	open_with_factory_keys();
	control(0x0041);
	wait_ms(1000);
	open_with_factory_keys();
	assert_int_equal(ask(0) & SS, SS);
	control(0x3344);
	control(0x1122);
	assert_int_equal(ask(0) & SS, 0);
}

static void cfgupmode_stays_set(void **state)
{
	(void)state;
	new_pack(",part=bq27425-G2,quirk=cfgupmode-stuck");
	control(0x0013);
	wait_ms(1000);
	control(0x0042);
	wait_ms(5000);
	reopen("");
	assert_int_equal(get_word(0x06) & CFGUPMODE, CFGUPMODE);
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(0));
	control(0x0013);
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(1));
}

static void manufacturer_info_is_in_57(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G1,quirk=info-in-57");
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(0));
	edit(57, 0, BYTES(2));
	control(0x0020);
	reopen("");
	put(0x3f, BYTES(1));
	wait_ms(5);
	expect_bytes(0x40, BYTES(2));
	reopen(",quirk=none");
	open_with_factory_keys();
	expect_stored(58, 0, BYTES(2));
}

static void registers_do_not_read_back(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G1,quirk=cca-stuck,quirk=class-reads-zero,"
		 "quirk=checksum-reads-zero,quirk=no-multi-byte");
	assert_int_equal(ask(0) & 0x0800, 0x0800);
	select_block(58, 1);
	expect_bytes(0x3e, BYTES(0, 1));
	expect_bytes(0x60, BYTES(0));
	assert_int_equal(try_write(GAUGE, 0x00, BYTES(1, 0)), GAUGE_IO_RETRY);
	assert_error(try_open(",quirk=cca-stuk"), GAUGE_BAD_INPUT, "cca-stuck", &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(a_wrong_key_locks_the_gauge_for_four_quiet_seconds),
		SIM_TEST(one_selection_in_seven_shows_the_previous_block),
		SIM_TEST(the_firmware_starts_slowly),
		SIM_TEST(running_firmware_changes_hidden_bytes),
		SIM_TEST(a_sealed_gauge_has_fewer_registers),
		SIM_TEST(new_keys_count_after_a_reset),
		SIM_TEST(cfgupmode_stays_set),
		SIM_TEST(manufacturer_info_is_in_57),
		SIM_TEST(registers_do_not_read_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
