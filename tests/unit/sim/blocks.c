// SPDX-License-Identifier: MIT
/* Blocks, Manufacturer Info, CONFIG UPDATE and authentication, and their breaches. */
#include "host.h"

static const uint8_t challenge[20] = { 1, 2, 3 };

static void a_new_pack_holds_the_datasheets_defaults(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	expect_stored(2, 0, BYTES(0x02, 0x26, 2, 0x01, 0xf4, 0x02, 0x58, 2, 0x02, 0x26, 0, 0));
	expect_stored(80, 48, BYTES(0x0b, 0xb8));
	expect_bytes(0x62, BYTES(7, 'b', 'q', '2', '7', '5', '4', '1'));
}

static void a_commit_lasts_and_stops_at_the_subclass_end(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	edit(2, 9, BYTES(0x11, 0x22));
	reopen("");
	expect_stored(2, 9, BYTES(0x11, 0x00));
	assert_string_equal(file_text("flash", "2"), "02260201f40258020211");
}

static void a_block_read_too_soon_is_shifted(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	put(0x61, BYTES(0));
	put(0x3e, BYTES(2, 0));
	expect_bytes(0x40, BYTES(0x26, 2));
	expect_breach("after it was selected");
	put(0x40, BYTES(0x55));
	wait_ms(5);
	expect_bytes(0x40, BYTES(0x02, 0x26));
}

static void a_commit_needs_its_time(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	select_block(48, 0);
	start_commit(0, BYTES(1));
	assert_false(answers(ROM));
	assert_no_breach();
	wait_ms(99);
	assert_false(answers(GAUGE));
	expect_breach("after a commit, which takes 100 ms");
	wait_ms(1);
	assert_true(answers(GAUGE));
}

static void a_wrong_checksum_is_refused(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	select_block(58, 0);
	put(0x40, BYTES(1));
	assert_int_equal(try_write(GAUGE, 0x60, BYTES(0xff)), GAUGE_IO_RETRY);
	expect_breach("checksum for subclass 58");
	expect_stored(58, 0, BYTES(0));
}

static void a_flat_cell_takes_no_commit(void **state)
{
	(void)state;
	new_pack(",voltage=2799");
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(0));
	expect_breach("Flash Update OK Voltage");
	reopen(",voltage=2.8V");
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(1));
	edit(200, 0, BYTES(1));
	expect_breach("no such block");
}

static void select_info(uint8_t number)
{
	put(0x3f, BYTES(number));
	wait_ms(5);
}

static void sealed_info_block_a_is_read_only(void **state)
{
	(void)state;
	new_pack(",part=bq27541,sealed,poke=58/0:aa,poke=58/64:cc");
	select_info(3);
	expect_bytes(0x40, BYTES(0xcc));
	start_commit(31, BYTES(0x77));
	wait_ms(100);
	select_info(3);
	expect_bytes(0x5f, BYTES(0x77));
	assert_no_breach();
	select_info(1);
	start_commit(0, BYTES(0x11));
	select_info(1);
	expect_bytes(0x40, BYTES(0xaa));
	expect_breach("read-only when sealed");
	assert_int_equal(try_write(GAUGE, 0x3e, BYTES(112)), GAUGE_IO_RETRY);
	expect_breach("0x3e is not available");
}

static void keys_need_full_access_and_vanish_on_sealing(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	expect_stored(112, 0, BYTES(0x36, 0x72, 0x04, 0x14, 0xff, 0xff, 0xff, 0xff, 0x01));
	control(0x0020);
	expect_bytes(0x40, BYTES(0, 0, 0, 0, 0, 0, 0, 0, 0));
	control(0x0414);
	control(0x3672);
	expect_stored(112, 0, BYTES(0, 0, 0, 0, 0, 0, 0, 0, 0x01));
	edit(112, 8, BYTES(0x99));
	expect_breach("need full access");
	assert_memory_equal(file_text("flash", "112"), "36720414ffffffff01", 18);
}

static void the_bq27425_is_written_in_config_update(void **state)
{
	(void)state;
	new_pack(",part=bq27425-G1");
	control(0x0013);
	assert_int_equal(get_word(0x06) & 0x10, 0);
	wait_ms(1000);
	assert_int_equal(get_word(0x06) & 0x30, 0x30);
	edit(82, 12, BYTES(0x09, 0xc4));
	edit(49, 0, BYTES(42));
	control(0x0042);
	wait_ms(1000);
	assert_int_equal(get_word(0x06) & 0x30, 0);
	expect_stored(49, 0, BYTES(42));
	control(0x0041);
	wait_ms(300);
	expect_stored(49, 0, BYTES(10));
	expect_stored(82, 12, BYTES(0x09, 0xc4));
	assert_no_breach();
	control(0x0013);
	wait_ms(241000);
	edit(82, 12, BYTES(0, 1));
	expect_stored(82, 12, BYTES(0x09, 0xc4));
	expect_breach("not in CONFIG UPDATE");
}

static void an_early_look_corrupts_the_bq27425(void **state)
{
	uint8_t checksum;

	(void)state;
	new_pack(",part=bq27425-G2");
	control(0x0013);
	wait_ms(1000);
	select_block(58, 0);
	start_commit(0, BYTES(0x12));
	wait_ms(299);
	assert_int_equal(try_read(GAUGE, 0x60, &checksum, 1), GAUGE_IO_RETRY);
	expect_breach("corrupts the EEPROM");
	assert_memory_not_equal(file_text("flash", "58"), "12", 2);
}

static void a_challenge_needs_its_checksum_and_its_time(void **state)
{
	(void)state;
	new_pack(",sealed");
	send_challenge(challenge);
	wait_ms(44);
	assert_false(answers(GAUGE));
	expect_breach("after a challenge");
	wait_ms(1);
	put(0x40, challenge, 20);
	put(0x54, BYTES(0));
	expect_bytes(0x40, challenge, 20);
	expect_breach("challenge's checksum");
}

/* TI's published example, in hash order; and the same with the key stored backwards. */
static void other_byte_orders_can_be_chosen(void **state)
{
	static const uint8_t zeros[20];

	(void)state;
	new_pack(",auth_order=straight");
	send_challenge(zeros);
	wait_ms(45);
	expect_bytes(0x40, BYTES(0x2f, 0xa2, 0x7c, 0xeb));
	new_pack(",auth_order=key-reversed,poke=112/8:1032547698badcfeefcdab8967452301");
	send_challenge(zeros);
	wait_ms(45);
	expect_bytes(0x40, BYTES(0xf0, 0xf3, 0x3c, 0x8e));
}

static void slower_blocks_are_no_breach(void **state)
{
	(void)state;
	new_pack(",part=bq27541,select_ms=20,commit_ms=150");
	select_block(2, 0);
	expect_bytes(0x40, BYTES(0x26, 2));
	wait_ms(15);
	start_commit(0, BYTES(1));
	wait_ms(100);
	assert_false(answers(GAUGE));
	wait_ms(50);
	assert_true(answers(GAUGE));
}

static void a_row_can_lie_elsewhere(void **state)
{
	(void)state;
	new_pack(",part=bq27541,move=2/3:2");
	assert_string_equal(file_text("flash", "2"), "022602000001f40258020226");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(a_new_pack_holds_the_datasheets_defaults),
		SIM_TEST(a_commit_lasts_and_stops_at_the_subclass_end),
		SIM_TEST(a_block_read_too_soon_is_shifted),
		SIM_TEST(a_commit_needs_its_time),
		SIM_TEST(a_wrong_checksum_is_refused),
		SIM_TEST(a_flat_cell_takes_no_commit),
		SIM_TEST(sealed_info_block_a_is_read_only),
		SIM_TEST(keys_need_full_access_and_vanish_on_sealing),
		SIM_TEST(the_bq27425_is_written_in_config_update),
		SIM_TEST(an_early_look_corrupts_the_bq27425),
		SIM_TEST(a_challenge_needs_its_checksum_and_its_time),
		SIM_TEST(other_byte_orders_can_be_chosen),
		SIM_TEST(slower_blocks_are_no_breach),
		SIM_TEST(a_row_can_lie_elsewhere),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
