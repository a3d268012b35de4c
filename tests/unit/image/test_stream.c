// SPDX-License-Identifier: MIT
/* FlashStream files and .dfi on paper, against real files. */
#include <ctype.h>

#include "fixture.h"

#define ROM_EXIT "W: 16 00 0F\nW: 16 64 0F 00\n"
#define ERASE_PAGE "W: 16 00 03 00 00\nW: 16 64 03 00\n"
#define ERASE_DATA "W: 16 00 0C 00 00 00 83 DE\nW: 16 64 6D 01\n"
#define ZEROS " 00 00 00 00 00 00 00 00"
#define BLOCK_ZEROS ZEROS ZEROS ZEROS ZEROS
#define BLOCK "W: AA 3E 02 00\nW: AA 40" BLOCK_ZEROS "\nW: AA 60 FF\n"

static uint32_t next_random(uint32_t *seed)
{
	*seed = *seed * 1664525u + 1013904223u;
	return *seed >> 8;
}

static void samples_tell_their_target_and_duration(void **state)
{
	static const struct {
		const char *name, *kind, *part, *keys;
		int device_type, firmware, delays_ms, bus_bytes;
		uint32_t sum;
	} samples[] = {
		{ HUAWEI_DFFS, "data-flash", "bq27510-G2", "factory", 0x0510, 0x0123, 4460, 1857,
		  0xdb860840 },
		{ HUAWEI_BQFS, "firmware", "bq27510-G2", "factory", 0x0510, 0x0123, 5830, 59501,
		  0xdb860840 },
		{ GLASS_DFFS, "data-flash", "", "factory", 0x0520, 0x0605, 6802, 1946, 0xeffc2622 },
		{ GLASS_BQFS, "firmware", "", "factory", 0x0520, 0x0605, 8002, 59558, 0xeffc2622 },
		{ TI_DFFS, "data-flash", "bq34z100-G1", "factory", 0x0100, 0x0016, 4820, 1815,
		  0xd43f990a },
		{ TI_GMFS, "blocks", "", "factory", 0x0621, 0x0105, 3370, 1353, 0 },
		{ MEIZU, "eeprom", "bq27425-G1", "none", 0, 0, 4341, 3271, 0 },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(samples); i++) {
		load_sample(samples[i].name);
		show();
		assert_string_equal(gauge_report_text(report, "kind"), samples[i].kind);
		assert_string_equal(gauge_report_text(report, "keys"), samples[i].keys);
		assert_string_equal(image->target.part ? image->target.part->name : "",
				    samples[i].part);
		assert_int_equal(image->target.device_type, samples[i].device_type);
		assert_int_equal(image->target.firmware, samples[i].firmware);
		assert_int_equal(image->rom ? image->rom->firmware_sum : 0, samples[i].sum);
		assert_int_equal(reported("delays_ms"), samples[i].delays_ms);
		assert_int_equal(reported("bus_bytes"), samples[i].bus_bytes);
	}
	assert_int_equal(reported("duration_ms"), 4341 + 294);
}

static void known_layouts_give_parameters(void **state)
{
	(void)state;
	load_sample(HUAWEI_DFFS);
	show();
	assert_int_equal(reported("parameters/design_capacity/value"), 6600);
	assert_string_equal(gauge_report_text(report, "parameters/device_name/value"), "bq27510");
	assert_null(gauge_report_text(report, "parameters/unseal_key/at"));
	assert_string_equal(bytes_at(KEY_SUBCLASS, 0, 8), "36720414ffffffff");
	assert_int_equal(image->rom->wait_ms[ROM_ERASE_DATA], 200);
	assert_int_equal(image->rom->wait_ms[ROM_RUN_FIRMWARE], 4000);

	assert_ok(gauge_options_set_part(options, "bq27425-G2", &error), &error);
	load_sample(MEIZU);
	show();
	assert_string_equal(gauge_report_text(report, "part"), "bq27425-G1");
	assert_int_equal(reported("parameters/design_capacity/value"), 2500);
}

static void assert_roles(const char *expected)
{
	struct buffer roles = { 0 };

	for (size_t i = 0; i < image->stream->step_count; i++)
		if (i == 0 || image->stream->steps[i].role != image->stream->steps[i - 1].role)
			buffer_add(&roles, &"IKERHXCcBSO"[image->stream->steps[i].role], 1);
	assert_string_equal(keep(roles.text), expected);
}

static void lines_have_roles(void **state)
{
	(void)state;
	load(BLOCK "W: AA 00 20\nW: AA 01 00\nX: 5\nR: AA 08 2\n");
	assert_roles("BSO");
	load("W: AA 00 00 0F\nW: 16 00 16\nW: 16 04 05\nW: 16 64 1B 00\nC: 16 66 00\n" ROM_EXIT);
	assert_roles("EHX");
	assert_true(image_switches_to_hdq(image) && warns("HDQ for good"));
	load_sample(GLASS_DFFS);
	assert_roles("IKERX");
	load_sample(TI_GMFS);
	assert_roles("ICBOc");
}

static void assert_names_a_line(enum gauge_status status, const char *name, size_t at)
{
	if (status != GAUGE_BAD_INPUT || strncmp(error.message, "file:", 5) != 0 ||
	    !isdigit((uint8_t)error.message[5]))
		fail_msg("%s, changed at %zu: status %d, %s", name, at, status, error.message);
}

static void cuts_are_refused(void **state)
{
	/* The text that first makes each file safe to stop after. */
	static const struct {
		const char *name, *last;
		int tries;
	} samples[] = {
		{ HUAWEI_DFFS, "W: 16 64 8A 33", 120 }, { HUAWEI_BQFS, "W: 16 64 8A 33", 8 },
		{ GLASS_DFFS, "W: 16 64 C3 00", 120 },  { GLASS_BQFS, "W: 16 64 C3 00", 8 },
		{ TI_DFFS, "W: 16 64 C3 00", 60 },      { TI_GMFS, "W: AA 00 42 00", 120 },
	};
	uint32_t seed = 1;

	(void)state;
	for (size_t i = 0; i < COUNT(samples); i++) {
		const char *text = sample_text(samples[i].name);
		const size_t safe =
			(size_t)(strstr(text, samples[i].last) - text) + strlen(samples[i].last);

		assert_ok(parse_hex_bytes(text, safe), &error);
		assert_names_a_line(parse_hex_bytes(text, safe - 1), samples[i].name, safe - 1);
		for (int n = 0; n < samples[i].tries; n++) {
			size_t size = next_random(&seed) % safe;

			assert_names_a_line(parse_hex_bytes(text, size), samples[i].name, size);
			while (size > 0 && text[size - 1] != '\n')
				size--;
			assert_names_a_line(parse_hex_bytes(text, size), samples[i].name, size);
		}
	}
}

/* A digit of a byte that a line sends or expects, but for Control(), which has no checksum. */
static bool is_guarded(const char *text, size_t at)
{
	const char *line = text + at;

	while (line > text && line[-1] != '\n')
		line--;
	return isxdigit((uint8_t)text[at]) && (*line == 'W' || *line == 'C') &&
	       text + at >= line + strlen("W: 16 00 ") && strncmp(line + 1, ": AA 00", 7) != 0;
}

static void changed_bytes_are_refused(void **state)
{
	static const struct {
		const char *name;
		int tries;
	} samples[] = { { HUAWEI_DFFS, 300 }, { HUAWEI_BQFS, 15 }, { GLASS_DFFS, 300 },
			{ GLASS_BQFS, 15 },   { TI_DFFS, 200 },    { TI_GMFS, 300 },
			{ MEIZU, 200 } };
	uint32_t seed = 2;

	(void)state;
	for (size_t i = 0; i < COUNT(samples); i++) {
		char *text = sample_text(samples[i].name);
		const size_t size = strlen(text);

		for (int n = 0; n < samples[i].tries;) {
			const size_t at = next_random(&seed) % size;
			const char before = text[at],
				   after = "0123456789ABCDEF"[next_random(&seed) % 16];

			if (!is_guarded(text, at) || after == before)
				continue;
			text[at] = after;
			assert_names_a_line(parse(text), samples[i].name, at);
			text[at] = before;
			n++;
		}
	}
}

static void damaged_samples_name_line_and_cause(void **state)
{
	static const char *const cases[][4] = {
		{ HUAWEI_DFFS, "40 08 86 DB", "40 08 87 DB",
		  ":222: the sum of instruction flash is one byte off" },
		{ HUAWEI_DFFS, "W: 16 64 5D 0A", "W: 16 64 5D 0B", ":14: wrong checksum" },
		{ HUAWEI_DFFS, "A0 7F 58", "A0 7F",
		  ":14: ROM command 0A is incomplete: register 23" },
		{ HUAWEI_DFFS, "04 30 06 04 00", "04 30 06 04", "incomplete" },
		{ GLASS_DFFS, "C: AA 00 05 06", "C: AA 00 07 05",
		  ":9: the stream checks for firmware 0x0507" },
		{ GLASS_DFFS, "C: AA 00 20 05", "C: AA 00 10 05",
		  ":7: the stream checks for device type 0x0510" },
		{ GLASS_DFFS, "22 26 FC EF", "CD D1 26 F0",
		  "sum of instruction flash compared here" },
		{ GLASS_DFFS, "C: 16 04 46 DE", "C: 16 04 DE 46",
		  "sum of data flash compared here" },
		{ TI_GMFS, "W: AA 3E 24 00", "W: AA 3E 25 00",
		  "checks block 0 of subclass 36, but wrote another" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_bad(replaced(sample_text(cases[i][0]), cases[i][1], cases[i][2]),
			   cases[i][3]);
}

static char *without_command(const char *text, const char *start)
{
	const char *from = strstr(text, start);

	return replaced(text, keep(strndup(from, (size_t)(strstr(from, "C: 16 66") - from))), "");
}

static void missing_commands_are_refused(void **state)
{
	const char *text = sample_text(HUAWEI_DFFS);

	(void)state;
	assert_bad(without_command(text, "W: 16 00 03"), "erased with the integrity word in place");
	assert_bad(without_command(text, "W: 16 00 0C"), "row 00 is written without an erase");
	assert_bad(without_command(text, "W: 16 00 02"), "instruction row 001 is missing");
	text = replaced(without_command(text, "W: 16 00 0A\r\nW: 16 01 1F"), "C: 16 04", "; ");
	assert_bad(text, "data flash row 1F is missing");
}

static void wrong_lines_are_refused(void **state)
{
	static const char *const cases[][2] = {
		{ "X: 1\nQ: 16 00 00\n", "file:2: expected W:" },
		{ "W: 16 00 0x1\n", "file:1: field 3 is not two hex digits" },
		{ "X: 0x10\n", "milliseconds in decimal" },
		{ "X: 600001\n", "up to 600000" },
		{ "R: AA 00 0\n", "do not fit" },
		{ "W: AB 00 00\n", "odd address AB" },
		{ "W: 54 00 00\n", "unknown address 54" },
		{ "W: AA FF 00 00\n", "do not fit" },
		{ "W: 00 01\nW: AA 00 00\n", "file:2: expected a register and one byte" },
		{ "; only a comment\n", "before its first command" },
		{ "W: 16 65 00 00\n", "past register 65" },
		{ "C: 16 66 00 00\n", "past register 66" },
		{ "W: 16 64 00 00\n", "without its code" },
		{ "W: 16 00 06\nW: 16 64 06 00\n", "06 has left a gauge dead" },
		{ "W: 16 08 11\n", "another family" },
		{ "W: 16 00 04\nW: 16 04 83 DF\nW: 16 64 66 01\n", "wrong key" },
		{ "W: 16 00 03 02 00\nW: 16 64 05 00\n", "only rows 0 and 1" },
		{ "W: 16 00 09 00 41 00 00\nW: 16 64 4A 00\n", "4100 is out of range" },
		{ ERASE_PAGE "W: 16 00 09 00 40 00 00\nW: 16 64 49 00\n", "both flash and EEPROM" },
		{ ERASE_PAGE "W: 16 00 01 00 02 00 00 00 00\nW: 16 64 03 00\n",
		  "row 200, word 0 is out" },
		{ ERASE_PAGE "W: 16 00 01 02 00 00 00 00 00\nW: 16 64 03 00\n",
		  "without an erase" },
		{ ERASE_PAGE "W: 16 00 01 00 00 00 00 00 40\nW: 16 64 41 00\n", "above 3F" },
		{ ERASE_PAGE ERASE_DATA "W: 16 00 0A 20 00 00" BLOCK_ZEROS "\nW: 16 64 2A 00\n",
		  "row 20 is out of range" },
		{ ERASE_PAGE ROM_EXIT, "file:4: the stream leaves ROM mode without" },
		{ ERASE_PAGE "W: AA 00 01 00\n", "does not answer at AA" },
		{ "W: AA 01 00\n", "without the first" },
		{ BLOCK "W: AA 00 20\n", "lacks its second byte" },
		{ "W: AA 60 FF\n", "without a subclass" },
		{ "W: AA 3E 02 00\nW: AA 40 01\nW: AA 3E 03\n", "never committed" },
		{ BLOCK "C: AA 41 01\n", "disagrees with what the stream wrote" },
		{ "W: AA 00 01 00\nC: AA 00 41 05\nC: AA 00 42 05\n",
		  "contradicts that on line 2" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_bad(cases[i][0], cases[i][1]);
}

static void risks_are_warnings(void **state)
{
	static const char *const cases[][4] = {
		{ HUAWEI_DFFS, "X", "X", "does not enter ROM mode" },
		{ HUAWEI_DFFS, "X", "X", "does not check the gauge's firmware version" },
		{ HUAWEI_DFFS, "X", "X", "before it checks the firmware" },
		{ MEIZU, "X", "X", "does not leave ROM mode" },
		{ MEIZU, "W: 16 00 1F 00 00 00 D2 FF\r\nW: 16 64 F0 01", "",
		  "without ROM command 1F" },
		{ MEIZU, "09 DF 40 00 00\r\nW: 16 64 28", "09 E0 40 00 00\r\nW: 16 64 29",
		  "do not end at 40DF" },
		{ GLASS_DFFS, "X: 200", "X: 199", "waits 199 ms after ROM command 0C" },
		{ GLASS_DFFS, "C: 16 66 00", "", "status of ROM command 03" },
		{ GLASS_DFFS, "C: 16 04 46 DE", "", "never compares the sum of data flash" },
		{ GLASS_DFFS, "W: AA 00 14 04", "W: AA 00 15 04", "sends keys other than" },
		{ GLASS_DFFS, "W: 16 00 0F", "W: 16 00 07\nW: 16 64 07 00\nW: 16 00 0F",
		  "unknown ROM command" },
		{ GLASS_DFFS, "36 72 04 14", "72 36 04 14", "installs access keys other than" },
		{ TI_GMFS, "02 26 00 00 32 00", "02 26 00 00 32", "only part of the block" },
	};

	(void)state;
	load_sample(GLASS_DFFS);
	assert_int_equal(image->warning_count, 0);
	for (size_t i = 0; i < COUNT(cases); i++) {
		load(replaced(sample_text(cases[i][0]), cases[i][1], cases[i][2]));
		if (!warns(cases[i][3]))
			fail_msg("no warning '%s'", cases[i][3]);
	}
}

static void keys_are_found(void **state)
{
	struct pack_keys keys = default_traits.factory_keys;

	(void)state;
	load(BLOCK);
	assert_false(image_writes_any_keys(image, image->target.part) ||
		     image_installs_given_keys(image, image->target.part, &keys, 8));
	load(replaced(sample_text(HUAWEI_DFFS), "36 72 04 14", "72 36 04 14"));
	assert_false(image_installs_given_keys(image, image->target.part, &keys, 8));
	keys.unseal[0] = 0x72;
	keys.unseal[1] = 0x36;
	assert_true(image_installs_given_keys(image, image->target.part, &keys, sizeof(keys)));
	show();
	assert_string_equal(gauge_report_text(report, "keys"), "custom");
}

static char *as_hdq(const char *text)
{
	struct buffer out = { 0 };

	for (char *rest = keep(strdup(text)), *line; (line = strsep(&rest, "\n"));) {
		uint8_t bytes[128];
		size_t size = 0;

		line[strcspn(line, "\r")] = '\0';
		if (*line != 'W' && *line != 'C')
			buffer_printf(&out, "%s\n", line);
		else
			assert_true(hex_decode(line + 2, bytes, sizeof(bytes), &size));
		for (size_t i = 2; i < size; i++)
			buffer_printf(&out, "%c:\t%02zx %02x \n", tolower(*line), bytes[1] + i - 2,
				      bytes[i]);
	}
	return keep(out.text);
}

static void hdq_form_gives_the_same(void **state)
{
	static const char *const names[] = { HUAWEI_DFFS, GLASS_DFFS, MEIZU, TI_GMFS };

	(void)state;
	for (size_t i = 0; i < COUNT(names); i++) {
		struct gauge_image *original;

		assert_ok(gauge_image_load(options, sample_path(names[i]), &original, &error),
			  &error);
		load(as_hdq(sample_text(names[i])));
		assert_true(image->stream->is_hdq);
		assert_int_equal(image->target.firmware, original->target.firmware);
		assert_int_equal(!image->rom, !original->rom);
		if (image->rom && original->rom)
			assert_int_equal(image->rom->firmware_sum, original->rom->firmware_sum);
		assert_int_equal(image->warning_count, original->warning_count);
		assert_ok(gauge_image_diff(options, original, image, NULL, &error), &error);
		gauge_image_free(original);
	}
}

static void dfi_needs_its_firmware_named(void **state)
{
	uint8_t data[ROM_DATA_SIZE];

	(void)state;
	load_sample(TI_DFI);
	assert_int_equal(image->rom->kind, ROM_IMAGE_DFI);
	assert_true(!image->target.has_firmware && warns("--firmware"));

	load_sample(HUAWEI_DFFS);
	memcpy(data, image->rom->data, sizeof(data));
	assert_ok(gauge_options_set_part(options, "bq27510-G3", &error), &error);
	assert_ok(parse_hex_bytes(data, sizeof(data)), &error);
	/* Naming the part that is expected says nothing about the file. */
	assert_false(image->target.has_firmware);

	/* This part has two firmwares, with different layouts. */
	assert_ok(gauge_options_set_part(options, "bq27510-G2", &error), &error);
	assert_ok(parse_hex_bytes(data, sizeof(data)), &error);
	assert_false(image->target.has_firmware);
	gauge_options_set_firmware(options, 0x0123);
	assert_ok(parse_hex_bytes(data, sizeof(data)), &error);
	assert_string_equal(bytes_at(48, 10, 2), "19c8");
	assert_error(parse_hex_bytes(data, sizeof(data) - 1), GAUGE_BAD_INPUT, "not an image",
		     &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		IMAGE_TEST(samples_tell_their_target_and_duration),
		IMAGE_TEST(known_layouts_give_parameters),
		IMAGE_TEST(lines_have_roles),
		IMAGE_TEST(cuts_are_refused),
		IMAGE_TEST(changed_bytes_are_refused),
		IMAGE_TEST(damaged_samples_name_line_and_cause),
		IMAGE_TEST(missing_commands_are_refused),
		IMAGE_TEST(wrong_lines_are_refused),
		IMAGE_TEST(risks_are_warnings),
		IMAGE_TEST(keys_are_found),
		IMAGE_TEST(hdq_form_gives_the_same),
		IMAGE_TEST(dfi_needs_its_firmware_named),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
