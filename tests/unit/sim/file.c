// SPDX-License-Identifier: MIT
/* The pack file and the settings. */
#include <sys/stat.h>
#include <unistd.h>

#include "base/file.h"
#include "host.h"
#include "table.h"

static void a_new_file_is_small_and_private(void **state)
{
	struct stat info;

	(void)state;
	scratch_file("pack.sim", "");
	reopen("");
	assert_int_equal(stat(pack_path(), &info), 0);
	assert_int_equal(info.st_mode & 0777, 0600);
	assert_true(info.st_size < 4096);
	assert_int_equal(ask(0x0001), 0x0542);
}

static void a_bad_spec_removes_only_a_file_that_it_made(void **state)
{
	(void)state;
	assert_error(try_open(",part=nonesuch"), GAUGE_BAD_INPUT, "unknown part", &error);
	assert_int_not_equal(access(pack_path(), F_OK), 0);
	scratch_file("pack.sim", "");
	assert_error(try_open(",part=nonesuch"), GAUGE_BAD_INPUT, "unknown part", &error);
	assert_int_equal(access(pack_path(), F_OK), 0);
}

static void a_table_can_come_from_a_file(void **state)
{
	const char *map = scratch_file(
		"mine.json",
		"{ \"format\": \"gauge-part\", \"version\": 1, \"part\": \"mine\", \"base\": "
		"\"bq27541\","
		" \"evidence\": \"none\", \"identities\": [{ \"device_type\": \"0x0777\" }] }");
	struct catalog catalog;
	char spec[4096];

	(void)state;
	new_pack(",map=%s", map);
	assert_int_equal(ask(0x0001), 0x0777);
	assert_error(try_open(""), GAUGE_BAD_INPUT, "unknown part 'mine'", &error);
	assert_ok(catalog_init(&catalog, &error), &error);
	assert_ok(catalog_load_user_table(&catalog, map, &error), &error);
	snprintf(spec, sizeof(spec), "sim:%s", pack_path());
	assert_ok(bus_open_with_catalog(spec, &catalog, &bus, &error), &error);
	expect_stored(2, 0, BYTES(0x02, 0x26));
	close_pack();
	catalog_free(&catalog);
}

static void assert_busy(const char *spec)
{
	struct gauge_bus *second;

	assert_error(gauge_bus_open(spec, &second, &error), GAUGE_STATION, "in use", &error);
	assert_string_equal(error.code, "busy");
}

static void one_file_has_one_name_and_one_user(void **state)
{
	char spec[4096], name[4096];

	(void)state;
	new_pack(",part=generic");
	snprintf(name, sizeof(name), "%s", bus->name);
	assert_int_equal(symlink(pack_path(), scratch_path("link")), 0);
	snprintf(spec, sizeof(spec), "sim:%s", scratch_path("./link"));
	assert_busy(spec);
	/* The file outgrows its page and is replaced. */
	enter_rom();
	assert_busy(spec);
	close_pack();
	assert_ok(gauge_bus_open(spec, &bus, &error), &error);
	assert_string_equal(bus->name, name);
}

static void only_applied_values_change_an_old_pack(void **state)
{
	(void)state;
	new_pack(",part=bq27541,voltage=3.7V,current=-1.5A,temperature=-10.05C");
	reopen(",part=BQ27541,sealed,seed=3,firmware=missing,fw_version=1,poke=58/0:ff");
	assert_int_equal(ask(0) & SS, 0);
	assert_int_equal(ask(0x0002), 0x0112);
	assert_int_equal(get_word(0x06), 2631);
	assert_int_equal(get_word(0x08), 3700);
	assert_int_equal((int16_t)get_word(0x14), -1500);
	assert_error(try_open(",part=bq27542-G1"), GAUGE_BAD_INPUT, "holds a bq27541", &error);
}

static void breaches_are_kept_across_opens(void **state)
{
	(void)state;
	new_pack(",part=bq27541");
	for (uint16_t word = 0x50; word < 0x80; word++)
		control(word);
	reopen("");
	control(0x0020);
	expect_breach("0x0050");
}

static void bad_settings_leave_no_file(void **state)
{
	static const char *const cases[][2] = {
		{ ",part=bq27999", "bq27999" },
		{ ",voltage=3.8A", "0V to 6V" },
		{ ",voltage=7V", "0V to 6V" },
		{ ",current=", "-320A to 320A" },
		{ ",fault=nak", "nack" },
		{ ",fault=power@0", "KIND@N" },
		{ ",fault=nack:2", "KIND:RATE" },
		{ ",sealed=maybe", "maybe" },
		{ ",clock=fast", "virtual" },
		{ ",max_transfer=0", "at least 1" },
		{ ",mux=a/b", "without '/'" },
		{ ",poke=48:00", "SUBCLASS/OFFSET:HEX" },
		{ ",poke=48/255:0000", "SUBCLASS/OFFSET:HEX" },
		{ ",move=48/200:1", "SUBCLASS/OFFSET:COUNT" },
		{ ",firmware=missing.bqfs", "missing.bqfs" },
		{ ",part=bq27425-G2,firmware=x", "in ROM" },
		{ ",part=bq27510-G2,bus=hdq", "no HDQ" },
	};
	char settings[4096];

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_error(try_open(cases[i][0]), GAUGE_BAD_INPUT, cases[i][1], &error);
		assert_int_not_equal(access(pack_path(), F_OK), 0);
	}
	snprintf(settings, sizeof(settings), ",firmware=%s", scratch_file("fs", "X: 1\nW: 16 0\n"));
	assert_error(try_open(settings), GAUGE_BAD_INPUT, "fs:2: ", &error);
	scratch_file("fs", "W: AA 00 13 00\n");
	assert_error(try_open(settings), GAUGE_BAD_INPUT, "names no firmware", &error);
	assert_error(gauge_bus_open("sim", &bus, &error), GAUGE_BAD_INPUT, "needs a file", &error);
	snprintf(settings, sizeof(settings), "sim:%s", scratch_path("missing/pack"));
	assert_error(gauge_bus_open(settings, &bus, &error), GAUGE_STATION, "cannot open", &error);
}

#define HEAD "{\"format\": \"gauge-sim\", \"version\": 1, \"part\": \"bq27541\",\n"

static void other_files_are_left_alone(void **state)
{
	static const char *const cases[][2] = {
		{ "{\"format\": \"gauge-keys\", \"version\": 1}", "gauge-sim" },
		{ HEAD "\"flash\": {\"256\": \"00\"}}", ":2: " },
		{ HEAD "\"flash\": {\"48\": \"0\"}}", "hex" },
		{ HEAD "\"state\": {\"mode\": \"rum\"}}", "rom" },
		{ HEAD "\"counters\": {\"commits\": 1e99}}", "whole number" },
	};
	struct buffer text = { 0 };

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		scratch_file("pack.sim", cases[i][0]);
		assert_error(try_open(""), GAUGE_BAD_INPUT, cases[i][1], &error);
		assert_ok(file_read(pack_path(), &text, &error), &error);
		assert_string_equal(text.text, cases[i][0]);
		buffer_free(&text);
	}
}

static void a_file_may_leave_things_out(void **state)
{
	(void)state;
	scratch_file("pack.sim", HEAD "\"state\": {\"access\": \"unsealed\"}}");
	reopen("");
	assert_int_equal(ask(0) & (SS | FAS), FAS);
	assert_int_equal(get_word(0x3c), 1000);
}

/* Never make this file anew: it stands for those that users have. */
static void the_first_version_of_the_format_still_opens(void **state)
{
	struct buffer text = { 0 };

	(void)state;
	assert_ok(file_read(source_path("tests/unit/sim/version-1.sim"), &text, &error), &error);
	scratch_file("pack.sim", text.text);
	buffer_free(&text);
	reopen("");
	assert_int_equal(ask(0) & (SS | FAS | 1), SS | FAS | 1);
	assert_int_equal(get_word(0x3c), 2200);
	assert_in_range(get_word(0x08), 3970, 4030);
	control(0x3344);
	control(0x1122);
	assert_int_equal(ask(0) & (SS | FAS), FAS);
	expect_breach("no subcommand 0x0006");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(a_new_file_is_small_and_private),
		SIM_TEST(a_bad_spec_removes_only_a_file_that_it_made),
		SIM_TEST(a_table_can_come_from_a_file),
		SIM_TEST(one_file_has_one_name_and_one_user),
		SIM_TEST(only_applied_values_change_an_old_pack),
		SIM_TEST(breaches_are_kept_across_opens),
		SIM_TEST(bad_settings_leave_no_file),
		SIM_TEST(other_files_are_left_alone),
		SIM_TEST(a_file_may_leave_things_out),
		SIM_TEST(the_first_version_of_the_format_still_opens),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
