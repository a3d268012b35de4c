// SPDX-License-Identifier: MIT
/* ROM mode: flash that behaves as flash, the integrity word and the switch to HDQ. */
#include "host.h"

#define ERASE_FIRST_PAGE BYTES(0x03, 0, 0)
#define ERASE_DATA BYTES(0x0c, 0, 0, 0, 0x83, 0xde)

static uint8_t saved_rows[2][100];

static uint32_t result(size_t size)
{
	uint8_t bytes[4] = { 0 };

	assert_int_equal(try_read(ROM, 0x04, bytes, size), GAUGE_IO_OK);
	return bytes[0] | bytes[1] << 8 | bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

static uint32_t code_sum(void)
{
	assert_int_equal(rom_command(170, BYTES(0x05)), 0);
	return result(4);
}

static void save_and_erase_first_page(void)
{
	enter_rom();
	for (uint8_t row = 0; row < 2; row++) {
		memcpy(saved_rows[row], BYTES(0x02, row, 0, 0));
		assert_int_equal(rom_command(0, BYTES(0x00, row, 0)), 0);
		assert_int_equal(try_read(ROM, 0x04, saved_rows[row] + 4, 96), GAUGE_IO_OK);
	}
	assert_int_equal(rom_command(20, ERASE_FIRST_PAGE), 0);
}

static void restore_first_page(void)
{
	assert_int_equal(rom_command(2, saved_rows[1], 100), 0);
	assert_int_equal(rom_command(2, saved_rows[0], 100), 0);
}

static void modes_change_in_a_moment(void **state)
{
	(void)state;
	new_pack(",sealed");
	open_with_factory_keys();
	control(0x0f00);
	assert_false(answers(ROM) || answers(GAUGE));
	wait_ms(5);
	assert_true(answers(ROM) && !answers(GAUGE));
	reopen("");
	start_rom_command(BYTES(0x0f));
	assert_false(answers(ROM) || answers(GAUGE));
	wait_ms(40);
	assert_true(ask(0) & SS);
}

static void the_first_page_can_be_saved_and_put_back(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G2");
	save_and_erase_first_page();
	assert_memory_equal(saved_rows[0] + 4 + 15, "\x54\x54\x15", 3);
	assert_memory_equal(saved_rows[0] + 4 + 48, "\x23\x01\x3f", 3);
	reopen(",fault=power@1");
	assert_false(answers(ROM));
	reopen("");
	restore_first_page();
	assert_int_equal(code_sum(), 0xdb860840);
	leave_rom();
	assert_true(answers(GAUGE));
	assert_int_equal(file_number("counters", "erases"), 1);
}

static void erased_code_sums_as_documented(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	enter_rom();
	assert_int_equal(rom_command(200, BYTES(0x04, 0, 0, 0, 0x83, 0xde)), 0);
	assert_int_equal(code_sum(), 16384 * 0x3fffffU);
	assert_int_equal(rom_command(2, BYTES(0x01, 0, 0, 5, 0x54, 0x54, 0x15)), 0);
	assert_int_equal(rom_command(2, BYTES(0x01, 0xff, 1, 31, 0xfe, 0xff, 0x3f)), 0);
	reopen("");
	assert_int_equal(code_sum(), 16384 * 0x3fffffU - 0x2aabab - 1);
}

/* The bq27541 has no known layout. */
static void a_dfi_wipes_the_pack_and_brings_its_keys(void **state)
{
	FILE *file = fopen(sample_path("images/bq27500_v120_ti-default.dfi"), "rb");
	uint8_t row[36] = { 0x0a };
	uint16_t sum = 0;

	(void)state;
	new_pack(",part=bq27541,poke=58/0:aa,sealed");
	open_with_factory_keys();
	save_and_erase_first_page();
	assert_int_equal(rom_command(200, ERASE_DATA), 0);
	for (; fread(row + 4, 32, 1, file) == 1; row[1]++) {
		if (row[1] == 0x23c / 32)
			row[4 + 0x23c % 32] = 0x99;
		for (size_t i = 4; i < sizeof(row); i++)
			sum += row[i];
		assert_int_equal(rom_command(2, row, sizeof(row)), 0);
	}
	fclose(file);
	assert_int_equal(rom_command(2, BYTES(0x08)), 0);
	assert_int_equal(result(2), sum);
	restore_first_page();
	leave_rom();
	expect_stored(58, 0, BYTES(0));
	expect_stored(112, 0, BYTES(0x99, 0x72, 0x04, 0x14));
}

static void programming_only_clears_bits(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	enter_rom();
	assert_int_equal(rom_command(2, BYTES(0x01, 0, 0, 5, 0xff, 0x0f, 0x3f)), 0);
	expect_breach("not erased");
	assert_int_equal(rom_command(0, BYTES(0x00, 0, 0)), 0);

	uint8_t word[3];

	assert_int_equal(try_read(ROM, 0x04 + 15, word, 3), GAUGE_IO_OK);
	assert_memory_equal(word, "\x54\x04\x15", 3);
	leave_rom();
	expect_breach("without the integrity word");
	assert_true(answers(ROM));
}

static void bad_commands_do_nothing(void **state)
{
	uint8_t status;

	(void)state;
	new_pack(",part=bq27541");
	enter_rom();
	assert_int_equal(try_write(ROM, 0x00, ERASE_FIRST_PAGE), GAUGE_IO_OK);
	assert_int_equal(try_write(ROM, 0x64, BYTES(0x04, 0)), GAUGE_IO_OK);
	assert_int_equal(try_read(ROM, 0x66, &status, 1), GAUGE_IO_OK);
	assert_int_equal(status, 0x02);
	expect_breach("03 was rejected: its checksum");
	assert_int_equal(rom_command(0, BYTES(0x0c, 0, 0, 0, 0xde, 0x83)), 0x04);
	expect_breach("key is wrong");
	assert_int_equal(rom_command(0, BYTES(0x03, 0, 2)), 0x04);
	expect_breach("no such row");
	assert_int_equal(rom_command(0, BYTES(0x09, 0, 0x40, 0, 1)), 0x04);
	expect_breach("09 was rejected: it is unknown");
	assert_int_equal(try_write(ROM, 0x65, BYTES(0, 0)), GAUGE_IO_RETRY);
	expect_breach("past register 0x65");
	assert_int_equal(file_number("counters", "erases"), 0);
	start_rom_command(BYTES(0x06));
	reopen("");
	assert_false(answers(ROM) || answers(GAUGE));
	expect_breach("kills the gauge");
}

static void unsafe_orders_are_breaches(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	enter_rom();
	assert_int_equal(rom_command(200, ERASE_DATA), 0);
	expect_breach("integrity word in place");
	leave_rom();
	expect_breach("blank data flash");
}

static void an_early_look_spoils_an_erase(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	save_and_erase_first_page();
	assert_int_equal(rom_command(199, ERASE_DATA), 0x04);
	expect_breach("after a data flash erase, which takes 200 ms");
	assert_int_equal(rom_command(2, BYTES(0x08)), 0);
	assert_int_not_equal(result(2), (uint16_t)(1024 * 0xff));
	assert_int_equal(rom_command(169, BYTES(0x05)), 0x04);
	assert_int_equal(result(4), 0);
}

static void a_slow_rom_or_flat_cell_fails_without_a_breach(void **state)
{
	(void)state;
	new_pack(",fault=slow-rom");
	enter_rom();
	assert_int_equal(rom_command(20, ERASE_FIRST_PAGE), 0x04);
	assert_int_equal(rom_command(30, ERASE_FIRST_PAGE), 0);
	reopen(",voltage=2.3V");
	assert_int_equal(rom_command(20, ERASE_FIRST_PAGE), 0x04);
}

static void power_lost_tears_an_erase(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	enter_rom();
	reopen(",fault=power@2");
	assert_int_equal(try_write(ROM, 0x00, ERASE_FIRST_PAGE), GAUGE_IO_OK);
	assert_int_equal(try_write(ROM, 0x64, BYTES(0x03, 0)), GAUGE_IO_RETRY);
	reopen("");

	const uint32_t torn = code_sum();

	assert_int_equal(rom_command(20, ERASE_FIRST_PAGE), 0);
	assert_int_not_equal(code_sum(), torn);
}

static void the_eeprom_must_be_opened(void **state)
{
	(void)state;
	new_pack(",part=bq27425-G1");
	enter_rom();
	assert_int_equal(rom_command(20, BYTES(0x09, 0x44, 0x40, 0, 1)), 0x04);
	expect_breach("1F must come first");
	assert_int_equal(rom_command(1, BYTES(0x1f, 0, 0, 0, 0xd2, 0xff)), 0);
	assert_int_equal(rom_command(20, BYTES(0x09, 0, 0x41, 0, 1)), 0x04);
	expect_breach("outside the EEPROM");
}

static void the_switch_to_hdq_is_for_good(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	reopen(",bus=hdq");
	assert_false(answers(GAUGE));
	reopen("");
	enter_rom();
	assert_int_equal(rom_command(0, BYTES(0x16, 0, 0, 0, 0x05)), 0);
	leave_rom();
	assert_false(answers(GAUGE) || answers(ROM));
	reopen(",bus=hdq");
	assert_int_equal(ask(0x0001), 0x0541);
	enter_rom();
	assert_int_equal(rom_command(2, BYTES(0x08)), 0);
	new_pack(",part=bq27510-G1");
	enter_rom();
	assert_int_equal(rom_command(0, BYTES(0x16, 0, 0, 0, 0x05)), 0x04);
	expect_breach("no such bus");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(modes_change_in_a_moment),
		SIM_TEST(the_first_page_can_be_saved_and_put_back),
		SIM_TEST(erased_code_sums_as_documented),
		SIM_TEST(a_dfi_wipes_the_pack_and_brings_its_keys),
		SIM_TEST(programming_only_clears_bits),
		SIM_TEST(bad_commands_do_nothing),
		SIM_TEST(unsafe_orders_are_breaches),
		SIM_TEST(an_early_look_spoils_an_erase),
		SIM_TEST(a_slow_rom_or_flat_cell_fails_without_a_breach),
		SIM_TEST(power_lost_tears_an_erase),
		SIM_TEST(the_eeprom_must_be_opened),
		SIM_TEST(the_switch_to_hdq_is_for_good),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
