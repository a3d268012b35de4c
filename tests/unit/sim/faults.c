// SPDX-License-Identifier: MIT
/* Each fault, and the operator who swaps packs. */
#include <signal.h>
#include <sys/wait.h>
#include <unistd.h>

#include "host.h"

static volatile sig_atomic_t interrupts;

static void count_interrupt(int number)
{
	(void)number;
	interrupts++;
}

/* Bit n: transfer n + 1 went unanswered. */
static uint64_t misses(const char *settings)
{
	uint64_t missed = 0;

	reopen(settings);
	for (int i = 0; i < 64; i++)
		missed |= (uint64_t)!answers(GAUGE) << i;
	return missed;
}

static void faults_strike_when_told(void **state)
{
	const uint64_t by_lot = misses(",fault=nack:0.5,seed=1");

	(void)state;
	assert_in_range(__builtin_popcountll(by_lot), 16, 48);
	assert_int_equal(misses(",fault=nack:50%,seed=1"), by_lot);
	assert_int_not_equal(misses(",fault=nack:0.5,seed=2"), by_lot);
	assert_int_equal(misses(",fault=nack@2,fault=nack@4"), 0x0a);
	assert_int_equal(misses(",fault=absent"), UINT64_MAX);
	assert_int_equal(misses(",fault=contact@5"), UINT64_MAX << 4);
	assert_int_equal(misses(",fault=unplug@5"), UINT64_MAX << 4);
	assert_int_equal(try_write(GAUGE, 0, BYTES(0)), GAUGE_IO_LOST);
	assert_int_equal(misses(""), 0);
}

static void only_power_restarts_the_pack(void **state)
{
	(void)state;
	new_pack(",sealed");
	open_with_factory_keys();
	misses(",fault=contact@1");
	assert_string_equal(file_text("state", "access"), "full-access");
	assert_int_equal(misses(",fault=power@3"), UINT64_MAX << 2);
	assert_string_equal(file_text("state", "access"), "sealed");
}

static void cut_commit(const char *settings)
{
	select_block(58, 0);
	put(0x40, BYTES(1, 1, 1, 1, 1, 1, 1, 1));
	reopen(settings);
	assert_int_equal(try_write(GAUGE, 0x60, BYTES(0xf7)), GAUGE_IO_RETRY);
}

static void a_cut_commit_is_whole_in_flash_and_half_in_eeprom(void **state)
{
	size_t stored = 0, lost = 0;
	char settings[64];

	(void)state;
	for (int seed = 0; seed < 8; seed++) {
		new_pack(",part=bq27541");
		snprintf(settings, sizeof(settings), ",fault=power@1,seed=%d", seed);
		cut_commit(settings);
		stored += strncmp(file_text("flash", "58"), "0101010101010101", 16) == 0;
		lost += strncmp(file_text("flash", "58"), "0000000000000000", 16) == 0;
	}
	assert_true(stored > 0 && lost > 0 && stored + lost == 8);
	new_pack(",part=bq27425-G2");
	control(0x0013);
	wait_ms(1000);
	cut_commit(",fault=power@1");
	assert_string_equal(file_text("flash", "58"), "0101010100000000");
	new_pack(",part=bq27541");
	cut_commit(",fault=lost-ack@1");
	assert_memory_equal(file_text("flash", "58"), "0101010101010101", 16);
}

static void reads_can_go_wrong(void **state)
{
	uint8_t noise[8];

	(void)state;
	new_pack(",part=bq27541,fault=shift@1,fault=short@3,fault=nonsense@4");
	select_block(2, 0);
	expect_bytes(0x40, BYTES(0x26, 0x02, 0x01, 0xf4));
	expect_bytes(0x40, BYTES(0x02, 0x26, 0x02, 0x01));
	expect_bytes(0x40, BYTES(0x02, 0x26, 0xff, 0xff));
	get(0x40, noise, sizeof(noise));
	assert_memory_not_equal(noise, "\x02\x26\x02\x01", 4);
}

static void writes_can_be_dropped_and_challenges_echoed(void **state)
{
	static const uint8_t challenge[20] = { 7, 8, 9 };

	(void)state;
	new_pack(",fault=drop@1,fault=echo");
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(0));
	edit(58, 0, BYTES(1));
	expect_stored(58, 0, BYTES(1));
	send_challenge(challenge);
	wait_ms(45);
	expect_bytes(0x40, challenge, 20);
}

static void a_killed_process_loses_nothing(void **state)
{
	int status;

	(void)state;
	new_pack(",sealed");
	close_pack();

	const pid_t child = fork();

	if (child == 0) {
		reopen("");
		open_with_factory_keys();
		edit(58, 0, BYTES(0x42));
		enter_rom();
		rom_command(200, BYTES(0x04, 0, 0, 0, 0x83, 0xde));
		rom_command(2, BYTES(0x01, 7, 0, 0, 1, 2, 3));
		raise(SIGKILL);
	}
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status));
	reopen("");
	assert_memory_equal(file_text("flash", "58"), "42", 2);
	assert_int_equal(rom_command(0, BYTES(0x00, 7, 0)), 0);

	uint8_t word[4];

	assert_int_equal(try_read(ROM, 0x04, word, 4), GAUGE_IO_OK);
	assert_memory_equal(word, "\x01\x02\x03\xff", 4);
}

static void signals_come_at_their_transfer(void **state)
{
	int status;

	(void)state;
	signal(SIGINT, count_interrupt);
	interrupts = 0;
	assert_int_equal(misses(",fault=signal@3"), 0);
	assert_int_equal(interrupts, 1);
	close_pack();

	const pid_t child = fork();

	if (child == 0)
		_exit(misses(",fault=kill@3") != 0);
	assert_int_equal(waitpid(child, &status, 0), child);
	assert_true(WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL);
	assert_int_equal(file_number("counters", "transfers"), 64 + 2);
}

static int polls_until(bool present)
{
	int polls = 0;

	for (; answers(GAUGE) != present && polls < 100; polls++)
		wait_ms(500);
	return polls;
}

static void packs_come_and_go(void **state)
{
	char second[4096];

	(void)state;
	new_pack(",packs=2,seed=5");
	control(0x0020);
	assert_int_equal(polls_until(false), 6);
	assert_int_equal(polls_until(true), 4);
	assert_int_equal(ask(0) & SS, 0);
	assert_int_equal(polls_until(false), 20);
	wait_ms(2000);
	assert_int_equal(try_write(GAUGE, 0, BYTES(0)), GAUGE_IO_LOST);
	assert_string_equal(file_text("state", "access"), "sealed");
	snprintf(second, sizeof(second), "%s.2", pack_path());
	assert_int_equal(rename(second, pack_path()), 0);
	assert_int_equal(file_number("identity", "seed"), 6);

	signal(SIGINT, count_interrupt);
	interrupts = 0;
	new_pack(",packs=1,then=signal,sealed");
	polls_until(false);
	assert_int_equal(polls_until(true), 100);
	assert_int_equal(interrupts, 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(faults_strike_when_told),
		SIM_TEST(only_power_restarts_the_pack),
		SIM_TEST(a_cut_commit_is_whole_in_flash_and_half_in_eeprom),
		SIM_TEST(reads_can_go_wrong),
		SIM_TEST(writes_can_be_dropped_and_challenges_echoed),
		SIM_TEST(a_killed_process_loses_nothing),
		SIM_TEST(signals_come_at_their_transfer),
		SIM_TEST(packs_come_and_go),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
