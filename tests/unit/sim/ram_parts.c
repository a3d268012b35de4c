// SPDX-License-Identifier: MIT
/* The gauges that keep their settings in RAM: bq27441-G1, bq27426 and bq27427. */
#include "host.h"

#define FLAGS 0x06
#define CFGUPMODE 0x0010
#define ITPOR 0x0020
#define CHEM_CHANGE 0x0001
#define INITCOMP 0x0080
#define SHUTDOWNEN 0x8000

static void enter_config_update(void)
{
	control(0x0013);
	wait_ms(1100);
	assert_int_equal(get_word(FLAGS) & CFGUPMODE, CFGUPMODE);
}

static void leave_config_update(uint16_t subcommand)
{
	control(subcommand);
	wait_ms(1000);
	assert_int_equal(get_word(FLAGS) & (CFGUPMODE | ITPOR), 0);
}

static bool key_opens(void)
{
	control(0x8000);
	control(0x8000);
	return !(ask(0) & SS);
}

static void real_streams_play_to_the_letter(void **state)
{
	(void)state;
	new_pack(",part=bq27426");
	assert_int_equal(play("bqstudio/bq27426_moto-chemid-2766.gm.fs"), 0);
	assert_int_equal(ask(0x0008), 0x2766);
	assert_int_equal(play("bqstudio/bq27426_moto-lenovo-4000-learned.gm.fs"), 0);
	assert_int_equal(get_word(0x3c), 4000);
	assert_int_equal(ask(0) & SS, 0);

	/* This stream sets bit 7 of Update Status. */
	assert_int_equal(play("bqstudio/bq27426_moto-smith-main-config.gm.fs"), 0);
	assert_int_equal(ask(0) & SS, SS);
	assert_int_equal(get_word(0x3c), 1255);
}

static void each_way_out_keeps_the_settings_and_seals_again(void **state)
{
	(void)state;
	for (uint16_t way_out = 0x0042; way_out <= 0x0044; way_out++) {
		new_pack(",part=bq27441-G1,sealed");
		assert_int_equal(get_word(FLAGS) & ITPOR, ITPOR);
		assert_true(key_opens());
		expect_stored(82, 2, BYTES(0x80));
		enter_config_update();
		edit(82, 10, BYTES(0x08, 0x98));
		leave_config_update(way_out);
		assert_int_equal(ask(0) & SS, SS);
		assert_int_equal(get_word(0x3c), 2200);
		assert_false(key_opens());
	}

	new_pack(",part=bq27441-G1,sealed");
	assert_true(key_opens());
	enter_config_update();
	edit(82, 2, BYTES(0x00));
	leave_config_update(0x0042);
	assert_int_equal(ask(0) & SS, 0);
}

static void a_bq27426_has_one_way_out_and_needs_1100_ms(void **state)
{
	(void)state;
	new_pack(",part=bq27426");
	control(0x0013);
	wait_ms(1000);
	assert_false(answers(GAUGE));
	expect_breach("takes 1100 ms");
	wait_ms(100);
	control(0x0043);
	wait_ms(2000);
	assert_int_equal(get_word(FLAGS) & CFGUPMODE, CFGUPMODE);
	expect_breach("has no subcommand 0x0043");
	control(0x0f00);
	assert_false(answers(ROM));
	expect_breach("has no ROM mode");
}

static void config_update_ends_by_itself_after_240_s(void **state)
{
	(void)state;
	new_pack(",part=bq27441-G1,sealed");
	assert_true(key_opens());
	enter_config_update();
	wait_ms(238000);
	assert_int_equal(get_word(FLAGS) & CFGUPMODE, CFGUPMODE);
	reopen(",idle_s=2");
	assert_int_equal(get_word(FLAGS) & (CFGUPMODE | ITPOR), ITPOR);
	assert_int_equal(ask(0) & SS, SS);
}

static void keys_need_4_s_without_a_high_word(void **state)
{
	(void)state;
	new_pack(",part=bq27426");
	control(0x0020);
	for (int attempt = 0; attempt < 3; attempt++) {
		wait_ms(3900);
		assert_false(key_opens());
	}
	reopen(",idle_s=3");
	assert_int_equal(ask(0x0001), 0x0426);
	wait_ms(1000);
	assert_true(key_opens());
}

static void settings_and_seal_are_lost_with_power_or_reset(void **state)
{
	(void)state;
	for (int by_power = 0; by_power < 2; by_power++) {
		new_pack(",part=bq27426,sealed,voltage=2.5V");
		assert_true(key_opens());
		enter_config_update();
		edit(82, 6, BYTES(0x08, 0x98));
		leave_config_update(0x0042);
		reopen(",idle_s=5");
		assert_int_equal(get_word(0x3c), 2200);
		if (by_power) {
			reopen(",power=cycle");
		} else {
			assert_true(key_opens());
			control(0x0041);
			wait_ms(300);
		}
		assert_int_equal(get_word(FLAGS) & ITPOR, ITPOR);
		assert_int_equal(get_word(0x3c), 1340);
		assert_int_equal(ask(0) & (SS | INITCOMP), INITCOMP);
	}
}

static void a_load_file_switches_the_power(void **state)
{
	(void)state;
	new_pack(",part=bq27441-G1,load=%s", scratch_file("load", "power=on"));
	enter_config_update();
	leave_config_update(0x0042);
	scratch_file("load", "power=off");
	wait_ms(1000);
	assert_false(answers(GAUGE));
	assert_string_equal(file_text("state", "mode"), "unpowered");
	scratch_file("load", "power=on");
	wait_ms(1000);
	assert_int_equal(get_word(FLAGS) & ITPOR, ITPOR);
}

static void a_chemistry_is_chosen_at_the_soft_reset(void **state)
{
	static const uint16_t chem_ids[] = { 0x3230, 0x1202, 0x3142 };
	uint8_t tables[COUNT(chem_ids)][32];

	(void)state;
	new_pack(",part=bq27426");
	for (size_t i = COUNT(chem_ids); i-- > 0;) {
		enter_config_update();
		control((uint16_t)(0x0030 + i));
		assert_int_not_equal(ask(0x0008), chem_ids[i]);
		leave_config_update(0x0042);
		assert_int_equal(ask(0x0008), chem_ids[i]);
		assert_int_equal(ask(0) & CHEM_CHANGE, CHEM_CHANGE);
		select_block(84, 0);
		get(0x40, tables[i], sizeof(tables[i]));
	}
	assert_memory_not_equal(tables[0], tables[1], sizeof(tables[0]));
	reopen(",power=cycle");
	expect_stored(84, 0, tables[0], sizeof(tables[0]));

	new_pack(",part=bq27441-G1");
	assert_int_equal(ask(0x0008), 0x0128);
	assert_int_equal(ask(0x0004), 0x0048);
	assert_int_equal(ask(0) & 0x1000, 0);
}

static void a_negative_gain_reverses_the_current_until_it_is_cured(void **state)
{
	const char *map = scratch_file(
		"map.json", "{ \"format\": \"gauge-part\", \"version\": 1, \"base\": \"bq27426\","
			    "\"traits\": { \"cc_gain_may_be_negative\": true } }");
	char settings[1024];
	uint8_t top;

	(void)state;
	new_pack(",map=%s,current=-500mA", map);
	assert_int_equal((int16_t)get_word(0x10), 500);
	enter_config_update();
	select_block(105, 0);
	get(0x45, &top, 1);
	edit(105, 5, BYTES(top & 0x7f));
	leave_config_update(0x0042);
	assert_int_equal((int16_t)get_word(0x10), -500);
	snprintf(settings, sizeof(settings), ",map=%s,power=cycle", map);
	reopen(settings);
	assert_int_equal((int16_t)get_word(0x10), 500);

	new_pack(",map=%s,current=-500mA,cc_gain=positive", map);
	reopen(settings);
	assert_int_equal((int16_t)get_word(0x10), -500);
}

static void shutdown_takes_two_subcommands(void **state)
{
	(void)state;
	new_pack(",part=bq27441-G1");
	control(0x001c);
	expect_breach("without SHUTDOWN_ENABLE");
	control(0x001b);
	assert_int_equal(ask(0) & SHUTDOWNEN, SHUTDOWNEN);
	control(0x001c);
	reopen("");
	assert_false(answers(GAUGE));
	reopen(",power=cycle");
	assert_int_equal(ask(0) & SHUTDOWNEN, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(real_streams_play_to_the_letter),
		SIM_TEST(each_way_out_keeps_the_settings_and_seals_again),
		SIM_TEST(a_bq27426_has_one_way_out_and_needs_1100_ms),
		SIM_TEST(config_update_ends_by_itself_after_240_s),
		SIM_TEST(keys_need_4_s_without_a_high_word),
		SIM_TEST(settings_and_seal_are_lost_with_power_or_reset),
		SIM_TEST(a_load_file_switches_the_power),
		SIM_TEST(a_chemistry_is_chosen_at_the_soft_reset),
		SIM_TEST(a_negative_gain_reverses_the_current_until_it_is_cured),
		SIM_TEST(shutdown_takes_two_subcommands),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
