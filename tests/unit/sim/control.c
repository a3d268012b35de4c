// SPDX-License-Identifier: MIT
/* Control(): identity, keys, resets, gauging and checksums. */
#include "host.h"

static uint16_t access_bits(void)
{
	return ask(0) & (SS | FAS);
}

static void every_part_names_itself_and_opens(void **state)
{
	static const struct {
		const char *name;
		uint16_t type, firmware;
	} parts[] = {
		{ "bq27541", 0x0541, 0x0112 },    { "bq27541-V200", 0x0541, 0x0200 },
		{ "bq27541-G1", 0x0541, 0x0224 }, { "BQ27542-g1", 0x0542, 0x0201 },
		{ "bq27510-G1", 0x0510, 0x0112 }, { "bq27510-G2", 0x0510, 0x0123 },
		{ "bq27510-G3", 0x0510, 0x0400 }, { "bq27425-G1", 0x0425, 0x0000 },
		{ "bq27425-G2", 0x0425, 0x0205 }, { "bq27545-G1", 0x0545, 0x0224 },
		{ "bq27546-G1", 0x0546, 0x0201 },
	};
	uint8_t commands[0x3c];

	(void)state;
	for (size_t i = 0; i < COUNT(parts); i++) {
		new_pack(",part=%s,sealed", parts[i].name);
		assert_int_equal(ask(0x0001), parts[i].type);
		assert_int_equal(ask(0x0002), parts[i].firmware);
		get(0x02, commands, sizeof(commands));
		assert_true(access_bits() & SS);
		open_with_factory_keys();
		assert_int_equal(access_bits(), 0);
	}
}

static void keys_go_low_word_first_with_nothing_between(void **state)
{
	(void)state;
	new_pack(",sealed");
	control(0x3672);
	control(0x0414);
	assert_int_equal(access_bits(), SS | FAS);
	control(0x3672);
	control(0xffff);
	control(0xffff);
	assert_int_equal(access_bits(), SS | FAS);
	put(0x00, BYTES(0x14, 0x04));
	put(0x00, BYTES(0x72, 0x36));
	assert_int_equal(access_bits(), FAS);
	control(0x0f00);
	assert_true(answers(GAUGE));
	control(0xffff);
	control(0xffff);
	assert_int_equal(access_bits(), 0);
}

/* The datasheet's example: 0x56781234 goes on the wire as 34 12, 78 56. */
static void new_keys_replace_the_factorys(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	edit(112, 0, BYTES(0x56, 0x78, 0x12, 0x34));
	control(0x0020);
	control(0x0020);
	open_with_factory_keys();
	assert_int_equal(access_bits(), SS | FAS);
	put(0x00, BYTES(0x34, 0x12));
	put(0x00, BYTES(0x78, 0x56));
	assert_int_equal(access_bits(), FAS);
}

static void a_pack_once_sealed_comes_back_sealed(void **state)
{
	(void)state;
	new_pack(",hw_version=0x60");
	control(0x0041);
	wait_ms(300);
	assert_int_equal(access_bits(), 0);
	control(0x0020);
	open_with_factory_keys();
	reopen("");
	assert_int_equal(access_bits(), 0);
	control(0x0041);
	wait_ms(300);
	assert_int_equal(access_bits(), SS | FAS);
	assert_int_equal(ask(0x0005), 2);
	assert_int_equal(ask(0x0003), 0x60);
	assert_int_equal(ask(0x0007), 0x0003);
}

static void the_bq27425_is_slow_to_show_its_seal(void **state)
{
	(void)state;
	new_pack(",part=bq27425-G2");
	control(0x000d);
	assert_int_equal(get_word(0x06) & 0x08, 0);
	control(0x0020);
	assert_int_equal(access_bits(), 0);
	wait_ms(2000);
	assert_int_equal(access_bits(), SS);
}

static void it_enable_sets_qen_and_update_status(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	assert_int_equal(ask(0) & 0x03, 0);
	control(0x0021);
	assert_int_equal(ask(0) & 0x03, 0x03);
	expect_stored(82, 6, BYTES(0x01));
	new_pack(",qen_ms=5000");
	control(0x0021);
	assert_int_equal(ask(0) & 0x01, 0);
	wait_ms(5000);
	assert_int_equal(ask(0) & 0x01, 1);
}

static void store_checksum(uint16_t subcommand, uint8_t offset)
{
	const uint16_t sum = ask(subcommand) & 0x7fff;

	edit(57, offset, BYTES(sum >> 8, sum & 0xff));
}

static void checksums_follow_the_contents(void **state)
{
	(void)state;
	new_pack(",part=bq27546-G1");

	const uint16_t factory = ask(0x0017);

	assert_true(factory < 0x8000);
	edit(83, 0, BYTES(0x03, 0x55));
	assert_int_equal(ask(0x0008), 0x0355);
	assert_int_equal(ask(0x0017), 0x8000 | (factory + 1));
	control(0x0021);
	assert_int_equal(ask(0) & 0x01, 0);
	store_checksum(0x0017, 8);
	control(0x0021);
	assert_int_equal(ask(0) & 0x01, 1);
	store_checksum(0x0019, 10);
	store_checksum(0x0018, 6);
	edit(58, 0, BYTES(9));
	edit(104, 13, BYTES(9));
	assert_true(ask(0x0018) < 0x8000);
	edit(82, 0, BYTES(9));
	assert_true(ask(0x0018) >= 0x8000);
	assert_true(ask(0x0019) < 0x8000);
	edit(112, 8, BYTES(9));
	assert_true(ask(0x0019) >= 0x8000);
}

static void status_bits_follow_their_subcommands(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	control(0x0011);
	control(0x0013);
	assert_int_equal(ask(0) & 0x10c0, 0x00c0);
	control(0x0012);
	control(0x0014);
	ask(0x0004);
	assert_int_equal(ask(0) & 0x10c0, 0x1000);
	new_pack(",poke=56/10:1234");
	control(0x0015);
	assert_int_equal(ask(0) & 0x0100, 0x0100);
	assert_int_equal(ask(0x000c), 0x1234);
}

static void forbidden_subcommands_are_breaches(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	control(0x0006);
	expect_breach("no subcommand 0x0006");
	control(0x0040);
	expect_breach("CAL_MODE");
	control(0x0004);
	assert_false(answers(GAUGE));
	expect_breach("after df_checksum");
	wait_ms(100);
	control(0x0020);
	control(0x0021);
	expect_breach("0x0021 is not available when sealed");
	assert_int_equal(ask(0) & 0x01, 0);
}

static void ram_values_outlast_config_update_but_not_a_reset(void **state)
{
	(void)state;
	for (uint16_t exit = 0x0042; exit <= 0x0044; exit++) {
		new_pack(",part=bq27425-G2");
		control(0x0013);
		wait_ms(1000);
		edit(2, 0, BYTES(0x01, 0x11));
		control(exit);
		wait_ms(1000);
		assert_int_equal(get_word(0x06) & 0x0030, 0);
		expect_stored(2, 0, BYTES(0x01, 0x11));
		control(0x0041);
		wait_ms(1000);
		expect_stored(2, 0, BYTES(0x02, 0x26));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(ram_values_outlast_config_update_but_not_a_reset),
		SIM_TEST(every_part_names_itself_and_opens),
		SIM_TEST(keys_go_low_word_first_with_nothing_between),
		SIM_TEST(new_keys_replace_the_factorys),
		SIM_TEST(a_pack_once_sealed_comes_back_sealed),
		SIM_TEST(the_bq27425_is_slow_to_show_its_seal),
		SIM_TEST(it_enable_sets_qen_and_update_status),
		SIM_TEST(checksums_follow_the_contents),
		SIM_TEST(status_bits_follow_their_subcommands),
		SIM_TEST(forbidden_subcommands_are_breaches),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
