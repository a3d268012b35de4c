// SPDX-License-Identifier: MIT
/* The cell, its instruments, and TI's learning cycle with each of its documented failures. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host.h"

#define QEN 0x0001
#define VOK 0x0002
#define RUP_DIS 0x0004
#define RES_UP 0x0100
#define QMAX_UP 0x0200
#define OCVTAKEN 0x0080
#define FC 0x0200
#define MINUTE 60000
#define HOUR (60 * MINUTE)

/* The default Design Capacity and Qmax are 1000 mAh. */
#define PACK_SIDE ",part=bq27541-G1,cell=1100mAh"
#define CHARGE "supply=500mA supply_voltage=4.2V"
#define DISCHARGE "load=150mA"

static struct registers {
	uint8_t voltage, flags, current;
} registers;

static void bench(const char *words)
{
	scratch_file("bench", words);
}

static void new_cell(const char *settings)
{
	registers = (struct registers){ 0x08, 0x0a, 0x14 };
	if (strstr(settings, "bq274"))
		registers = (struct registers){ 0x04, 0x06, 0x10 };
	if (strstr(settings, "bq34z100"))
		registers = (struct registers){ 0x08, 0x0e, 0x0a };
	bench("");
	new_pack("%s,load=%s", settings, scratch_path("bench"));
}

static int16_t current(void)
{
	wait_ms(2000);
	return (int16_t)get_word(registers.current);
}

static uint16_t flags(void)
{
	wait_ms(1000);
	return get_word(registers.flags);
}

static uint16_t stored_word(uint8_t subclass, uint8_t offset)
{
	select_block(subclass, 0);
	return __builtin_bswap16(get_word(0x40 + offset));
}

static uint8_t stored_byte(uint8_t subclass, uint8_t offset)
{
	return stored_word(subclass, offset) >> 8;
}

static void discharge_to(const char *words, uint16_t millivolts)
{
	bench(words);
	do
		wait_ms(MINUTE);
	while (get_word(registers.voltage) > millivolts && current() < 0);
	bench("load=off");
}

static void charge(const char *words)
{
	bench(words);
	do
		wait_ms(MINUTE);
	while (!(flags() & FC) && current() > 0);
	bench("supply=off");
}

/* Steps 1 and 2 of TI's procedure. */
static void start_empty(void)
{
	if (registers.voltage == 0x08)
		control(0x0021);
	wait_ms(1000);
	control(0x0041);
	wait_ms(1000);
	discharge_to(DISCHARGE, 3000);
	/* The 5 h after which a reading is forced start when Dsg Relax Time is over. */
	wait_ms(5 * HOUR + 2 * MINUTE);
}

static void charge_and_rest(void)
{
	charge(CHARGE);
	wait_ms(2 * HOUR);
}

static void discharge_and_rest(const char *words)
{
	discharge_to(words, 3000);
	wait_ms(5 * HOUR);
}

static void a_pack_side_part_goes_from_04_to_06(void **state)
{
	(void)state;
	new_cell(PACK_SIDE);
	control(0x0021);
	assert_int_equal(ask(0) & 7, QEN | VOK);
	control(0x0041);
	wait_ms(1000);
	assert_int_equal(ask(0) & 7, QEN | RUP_DIS);
	discharge_and_rest(DISCHARGE);
	assert_int_equal(ask(0) & 7, QEN);
	assert_int_equal(stored_byte(82, 4), 0x04);
	assert_in_range(get_word(0x36), 16000, 16384);

	charge(CHARGE);
	assert_int_equal(flags() & FC, FC);
	assert_int_equal(get_word(0x2c), 100);
	wait_ms(2 * MINUTE);
	assert_int_equal(flags() & OCVTAKEN, 0);
	wait_ms(6 * MINUTE);
	assert_int_equal(flags() & OCVTAKEN, OCVTAKEN);
	assert_int_equal(ask(0) & 7, QEN | VOK);
	wait_ms(2 * HOUR);
	assert_int_equal(ask(0) & 7, QEN);
	assert_int_equal(stored_byte(82, 4), 0x05);
	assert_in_range(stored_word(82, 0), 1090, 1110);

	discharge_to(DISCHARGE, 3000);
	assert_int_equal(flags() & FC, 0);
	assert_int_equal(stored_word(88, 0), 0x5555);
	wait_ms(2 * MINUTE);
	assert_int_equal(stored_word(88, 0), 0x0555);
	wait_ms(5 * HOUR);
	assert_int_equal(stored_byte(82, 4), 0x06);
	assert_int_equal(stored_word(88, 0), 0x0055);
	assert_in_range(stored_word(88, 10), 184, 188); /* 182 mOhm in steps of 1/1024 Ohm */
	assert_int_equal(stored_word(48, 17), 1);
	assert_int_equal(stored_word(82, 2), 1);
	assert_in_range(stored_word(59, 4), 4175, 4201);

	/* Later updates need only 37 %, and go to the other table. */
	charge_and_rest();
	discharge_to("load=500mA", 3600);
	wait_ms(5 * HOUR);
	assert_int_equal(stored_word(88, 0), 0x0000);
	assert_int_equal(stored_word(89, 0), 0x0055);
}

static void a_system_side_part_goes_from_00_to_02_in_one_profile(void **state)
{
	(void)state;
	new_cell(",part=bq27510-G3,cell=1100mAh,profile=1");
	start_empty();
	assert_int_equal(ask(0) & 7, QEN);
	assert_int_equal(flags() & 0x0020, 0x0020);
	assert_int_equal(stored_byte(82, 0), 1);
	assert_int_equal(stored_byte(82, 11), 0x00);
	charge_and_rest();
	assert_int_equal(stored_byte(82, 11), 0x01);
	discharge_and_rest(DISCHARGE);
	assert_int_equal(stored_byte(82, 11), 0x02);
	assert_int_equal(stored_byte(82, 6), 0x00);
	assert_in_range(stored_word(82, 7), 1090, 1110);
	assert_int_equal(stored_word(92, 0), 0x0055);
}

static void a_bq27425_shows_qmax_up_and_then_res_up(void **state)
{
	(void)state;
	new_cell(",part=bq27425-G2,cell=1300mAh");
	start_empty();
	assert_int_equal(ask(0) & (QMAX_UP | RES_UP | QEN), 0);
	charge_and_rest();
	assert_int_equal(ask(0) & (QMAX_UP | RES_UP), QMAX_UP);
	discharge_and_rest(DISCHARGE);
	assert_int_equal(ask(0) & (QMAX_UP | RES_UP), QMAX_UP | RES_UP);
	assert_in_range(stored_word(88, 8), 155, 160);
	control(0x000c);
	wait_ms(1000);
	assert_int_equal(ask(0) & (QMAX_UP | RES_UP), 0);
}

static void the_newer_parts_learn_too(void **state)
{
	(void)state;
	new_cell(",part=bq34z100-G1,cells=4,cell=1100mAh");
	control(0x0021);
	discharge_to(DISCHARGE, 12000);
	wait_ms(5 * HOUR);
	charge("supply=500mA");
	assert_int_equal(flags() & FC, FC);
	wait_ms(2 * HOUR);
	expect_bytes(0x63, BYTES(0x05));
	discharge_to(DISCHARGE " load_cutoff=12V", 0);
	wait_ms(5 * HOUR);
	assert_int_equal(stored_byte(82, 4), 0x06);
	assert_in_range(stored_word(82, 0), 1090, 1110);
	assert_in_range(stored_word(59, 8), 16700 / 20, 16800 / 20);

	new_cell(",part=bq27742-G1,cell=1100mAh,cell_full=4.35V");
	start_empty();
	charge("supply=500mA supply_voltage=4.35V");
	assert_int_equal(flags() & FC, FC);
	wait_ms(2 * HOUR);
	discharge_and_rest(DISCHARGE);
	assert_int_equal(stored_byte(82, 2), 0x06);

	new_cell(",part=bq27426,cell=1474mAh");
	start_empty();
	charge_and_rest();
	discharge_and_rest(DISCHARGE);
	assert_int_equal(ask(0) & (QMAX_UP | RES_UP), QMAX_UP | RES_UP);
	assert_in_range(stored_word(82, 0), 17900, 18150); /* 110 % of 16384 */
}

static void some_faults_leave_the_status_at_04(void **state)
{
	static const struct {
		const char *settings;
		uint16_t status;
	} cases[] = {
		{ PACK_SIDE ",protector_low=3.65V", QEN },
		{ PACK_SIDE ",temperature=45C", QEN },
		{ PACK_SIDE ",temperature=5C", QEN },
		{ PACK_SIDE ",current=-50mA,protector_low=1V", QEN | VOK | RUP_DIS },
		{ PACK_SIDE ",settles=no", QEN | VOK },
		{ ",part=bq27541-G1,cell=1400mAh", QEN },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		new_cell(cases[i].settings);
		start_empty();
		charge_and_rest();
		assert_int_equal(ask(0) & 7, cases[i].status);
		assert_int_equal(stored_byte(82, 4), 0x04);
	}
	new_cell(",cell=1000mAh,poke=83/0:1234");
	control(0x0021);
	assert_int_equal(ask(0) & QEN, 0);
}

static void some_faults_leave_the_status_at_05(void **state)
{
	static const struct {
		const char *settings, *load;
		uint16_t millivolts, rup_dis;
	} cases[] = {
		{ PACK_SIDE ",chemistry=wrong", DISCHARGE, 3000, RUP_DIS },
		{ PACK_SIDE, "load=80mA", 3000, 0 },
		{ PACK_SIDE, "load=250mA", 3000, 0 },
		{ PACK_SIDE, DISCHARGE, 3750, 0 },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		new_cell(cases[i].settings);
		start_empty();
		charge_and_rest();
		discharge_to(cases[i].load, cases[i].millivolts);
		assert_int_equal(ask(0) & RUP_DIS, cases[i].rup_dis);
		wait_ms(5 * HOUR);
		assert_int_equal(ask(0) & VOK, 0);
		assert_int_equal(stored_byte(82, 4), 0x05);
	}
}

static void instruments_limit_and_stop_themselves(void **state)
{
	(void)state;
	new_cell(PACK_SIDE ",soc=80%");
	assert_int_equal(get_word(0x08), 4010);
	bench(CHARGE " supply_cutoff=150mA");
	assert_int_equal(current(), 500);
	wait_ms(20 * MINUTE);
	assert_in_range(current(), 150, 499);
	assert_int_equal(get_word(0x08), 4200);
	wait_ms(2 * HOUR);
	assert_int_equal(current(), 0);
	assert_int_equal(flags() & FC, 0);
	bench("load=1A load_cutoff=3.3V");
	assert_int_equal(current(), -1000);
	wait_ms(2 * HOUR);
	assert_int_equal(current(), 0);
	assert_in_range(get_word(0x08), 3400, 3700);
	assert_no_breach();
	bench("load=100mA\nsupply=300mA\n");
	assert_int_equal(current(), 200);
	expect_breach("on together");
	assert_error(try_open(",voltage=3.7V"), GAUGE_BAD_INPUT, "has a cell", &error);
	assert_error(try_open(",cell=1"), GAUGE_BAD_INPUT, "10mAh to 320Ah", &error);
}

static void lifetime_data_comes_back_unless_a_reset_follows(void **state)
{
	(void)state;
	new_cell(PACK_SIDE);
	control(0x0021);
	wait_ms(2 * MINUTE);
	edit(59, 4, BYTES(0x0a, 0xf0));
	wait_ms(2 * MINUTE);
	assert_int_equal(stored_word(59, 4), 3803);
	edit(59, 4, BYTES(0x11, 0x00));
	control(0x0041);
	wait_ms(2 * MINUTE);
	assert_int_equal(stored_word(59, 4), 0x1100);
}

static void the_cell_survives_a_kill_and_runs_between_opens(void **state)
{
	(void)state;
	new_cell(",cell=1000mAh,soc=90%");
	bench("load=100mA");
	wait_ms(1000);
	close_pack();

	const pid_t child = fork();

	if (child == 0) {
		reopen(",cell=1000mAh,soc=90%");
		wait_ms(HOUR);
		current();
		raise(SIGKILL);
	}
	assert_int_equal(waitpid(child, NULL, 0), child);
	reopen("");
	assert_int_equal(get_word(0x2c), 80);
	reopen(",idle_s=7200");
	assert_int_equal(get_word(0x2c), 60);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(a_pack_side_part_goes_from_04_to_06),
		SIM_TEST(a_system_side_part_goes_from_00_to_02_in_one_profile),
		SIM_TEST(a_bq27425_shows_qmax_up_and_then_res_up),
		SIM_TEST(the_newer_parts_learn_too),
		SIM_TEST(some_faults_leave_the_status_at_04),
		SIM_TEST(some_faults_leave_the_status_at_05),
		SIM_TEST(instruments_limit_and_stop_themselves),
		SIM_TEST(lifetime_data_comes_back_unless_a_reset_follows),
		SIM_TEST(the_cell_survives_a_kill_and_runs_between_opens),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
