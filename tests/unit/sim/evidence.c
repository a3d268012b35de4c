// SPDX-License-Identifier: MIT
/* The simulator against what real gauges did: captures, authentication triples and streams. */
#include "base/hex.h"
#include "host.h"

#define HUAWEI_DFFS "images/bq27510_huawei-s10-101_firmware.dffs"
#define HUAWEI_BQFS "images/bq27510_huawei-s10-101_firmware.bqfs"

struct captured {
	uint64_t start_us;
	bool is_read;
	uint8_t reg, data[32];
	size_t count;
};

static bool next_transfer(FILE *file, struct captured *transfer)
{
	char line[512], *rest;

	do
		if (!fgets(line, sizeof(line), file))
			return false;
	while (!strstr(line, "S AA+ "));
	transfer->start_us = (uint64_t)(strtod(line, NULL) * 1000);
	transfer->reg = strtoul(strstr(line, "S AA+ ") + 6, &rest, 16);
	transfer->is_read = strstr(rest, "Sr AB") != NULL;
	if (transfer->is_read)
		rest = strstr(rest, "Sr AB") + 5;
	for (transfer->count = 0; rest[1] == ' ' && rest[2] != 'P'; transfer->count++)
		transfer->data[transfer->count] = strtoul(rest + 1, &rest, 16);
	return true;
}

/* Gives the pack the blocks that the real one showed first, through its file. */
static void copy_contents(const char *capture)
{
	FILE *file = fopen(sample_path(capture), "r");
	cJSON *root =
		cJSON_Parse("{\"format\": \"gauge-sim\", \"version\": 1, \"part\": \"generic\"}");
	static uint8_t contents[256][128];
	uint8_t selected[2] = { 0 };
	struct captured transfer = { 0 };
	char id[4];

	assert_non_null(file);
	while (next_transfer(file, &transfer)) {
		if (!transfer.is_read && (transfer.reg == 0x3e || transfer.reg == 0x3f))
			selected[transfer.reg - 0x3e] = transfer.data[0];
		if (!transfer.is_read || transfer.reg != 0x40)
			continue;
		memcpy(contents[selected[0]] + 32 * selected[1], transfer.data, transfer.count);
		snprintf(id, sizeof(id), "%u", selected[0]);
		json_set_hex(json_get_or_add_object(root, "flash"), id, contents[selected[0]], 128);
	}
	fclose(file);
	assert_ok(json_save(pack_path(), root, 0, &error), &error);
	cJSON_Delete(root);
	reopen("");
}

/* At the recorded times. Returns the number of reads. */
static size_t replay(const char *capture)
{
	FILE *file = fopen(sample_path(capture), "r");
	const uint64_t start = bus->now(bus->context);
	struct captured transfer = { 0 };
	size_t reads = 0;

	assert_non_null(file);
	while (next_transfer(file, &transfer)) {
		bus->sleep(bus->context, start + transfer.start_us - bus->now(bus->context));
		if (transfer.is_read)
			expect_bytes(transfer.reg, transfer.data, transfer.count);
		else
			put(transfer.reg, transfer.data, transfer.count);
		reads += transfer.is_read;
	}
	fclose(file);
	return reads;
}

static void answers_the_captured_block_reads(void **state)
{
	(void)state;
	copy_contents("captures/bq27500-i2c-read-flash.decoded.tsv");
	assert_true(replay("captures/bq27500-i2c-read-flash.decoded.tsv") > 100);
}

/* The checksums that the real part gave, 91 and 9B, are not among the contents. */
static void takes_the_captured_edits(void **state)
{
	(void)state;
	copy_contents("captures/bq27500-i2c-read-flash.decoded.tsv");
	assert_int_equal(replay("captures/bq27500-i2c-write-flash-1.decoded.tsv"), 4);
	assert_int_equal(file_number("counters", "commits"), 1);
	/* Qmax had been changed between the recordings. */
	edit(82, 2, BYTES(0x08, 0x98));
	assert_int_equal(replay("captures/bq27500-i2c-write-flash-2.decoded.tsv"), 4);
}

static void answers_every_authentication_vector(void **state)
{
	FILE *file = fopen(sample_path("vectors/auth-vectors.tsv"), "r");
	char line[1024], key[33], challenge_hex[41], response_hex[41];
	uint8_t challenge[20], response[20];
	size_t rows = 0;

	(void)state;
	assert_non_null(file);
	while (fgets(line, sizeof(line), file)) {
		if (sscanf(line, "%32s %40s %40s", key, challenge_hex, response_hex) != 3 ||
		    !hex_decode_exact(challenge_hex, challenge, 20))
			continue;
		assert_true(hex_decode_exact(response_hex, response, 20));
		new_pack(",sealed=%s,poke=112/8:%s", rows++ % 2 ? "yes" : "no", key);
		send_challenge(challenge);
		wait_ms(45);
		expect_bytes(0x40, response, 20);
	}
	fclose(file);
	assert_int_equal(rows, 9);
}

static void expect_huawei_contents(void)
{
	assert_int_equal(ask(0x0002), 0x0123);
	assert_int_equal(ask(0x0000) & (SS | FAS), 0);
	assert_int_equal(get_word(0x3c), 6600);
	expect_bytes(0x62, BYTES(7, 'b', 'q', '2', '7', '5', '1', '0'));
	expect_stored(112, 0, BYTES(0x36, 0x72, 0x04, 0x14));
}

static void plays_the_bq27510_data_flash(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G2,sealed,poke=112/0:11223344");
	control(0x3344);
	control(0x1122);
	control(0xffff);
	control(0xffff);
	enter_rom();
	assert_int_equal(play(HUAWEI_DFFS), 0);
	expect_huawei_contents();
}

static void plays_the_bq27510_firmware_over_another(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G2,fw_version=0x0124");
	enter_rom();
	assert_int_equal(play(HUAWEI_BQFS), 0);
	reopen("");
	expect_huawei_contents();
	enter_rom();
	assert_int_equal(play(HUAWEI_DFFS), 0);
}

/* As reported for a real bq27510: only the last compare fails. */
static void data_flash_for_other_firmware_fails_at_the_end(void **state)
{
	(void)state;
	new_pack(",part=bq27510-G2,fw_version=0x0124");
	enter_rom();
	assert_int_equal(play(HUAWEI_DFFS), 222);
	assert_no_breach();
	leave_rom();
	expect_breach("first rows of another");
}

static void takes_its_firmware_from_a_stream(void **state)
{
	static const char *const streams[] = { HUAWEI_BQFS, HUAWEI_DFFS };

	(void)state;
	for (size_t i = 0; i < COUNT(streams); i++) {
		new_pack(",part=generic,firmware=%s", sample_path(streams[i]));
		reopen("");
		assert_int_equal(ask(0x0002), 0x0123);
		enter_rom();
		assert_int_equal(play(HUAWEI_DFFS), 0);
	}
	new_pack(",part=generic,device_type=0x0520,firmware=%s",
		 sample_path("images/bq27520_fw0605_glass-1.dffs"));
	assert_int_equal(play("images/bq27520_fw0605_glass-1.dffs"), 0);
}

static void plays_the_bq27425_eeprom(void **state)
{
	(void)state;
	new_pack(",part=bq27425-G1,sealed");
	open_with_factory_keys();
	enter_rom();
	assert_int_equal(play("images/bq27425_meizu-mx2_battery.bqfs"), 0);
	leave_rom();
	assert_int_equal(get_word(0x3c), 2500);
	assert_true(ask(0) & SS);
}

static void plays_streams_for_gauges_without_a_table(void **state)
{
	(void)state;
	new_pack(",part=generic,device_type=0x0520,fw_version=0x0605,sealed");
	assert_int_equal(play("images/bq27520_fw0605_glass-1.dffs"), 0);
	new_pack(",part=generic,device_type=0x0520,fw_version=0x0507");
	assert_int_equal(play("images/bq27520_fw0605_glass-1.bqfs"), 0);
	assert_int_equal(ask(0x0002), 0x0605);
	new_pack(",part=generic,device_type=0x0100,fw_version=0x0016");
	enter_rom();
	assert_int_equal(play("images/bq34z100-g1_fw0016_ti-driver.converted.df.fs"), 0);

	new_pack(",part=generic,device_type=0x0621,fw_version=0x0105,sealed");
	control(0x8000);
	control(0x8000);
	assert_int_equal(play("images/bq27621-g1_ti-sample.gm.fs"), 0);
	assert_int_equal(file_number("counters", "commits"), 27);
	expect_stored(2, 0, BYTES(0x02, 0x26, 0x00, 0x00, 0x32));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		SIM_TEST(answers_the_captured_block_reads),
		SIM_TEST(takes_the_captured_edits),
		SIM_TEST(answers_every_authentication_vector),
		SIM_TEST(plays_the_bq27510_data_flash),
		SIM_TEST(plays_the_bq27510_firmware_over_another),
		SIM_TEST(data_flash_for_other_firmware_fails_at_the_end),
		SIM_TEST(takes_its_firmware_from_a_stream),
		SIM_TEST(plays_the_bq27425_eeprom),
		SIM_TEST(plays_streams_for_gauges_without_a_table),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
