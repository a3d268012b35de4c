// SPDX-License-Identifier: MIT
/* JSON images: the short and long forms, dumps, edits and differences. */
#include <sys/stat.h>

#include "base/file.h"
#include "fixture.h"
#include "image/diff.h"

#define SNAPSHOT(parameters)                                                                       \
	JSON_IMAGE(                                                                                \
		"\"part\": \"bq27541-G1\", \"snapshot\": true, \"blocks\": {\"2\": \"7fff02\"},\n" \
		"\"parameters\": {" parameters "}")
#define OT_CHG(value, at)                                                                          \
	"\"ot_chg\": {\"value\": " value ", \"unit\": \"0.1°C\", \"at\": \"" at                    \
	"\", \"type\": \"I2\"}"

static const struct part *find_part(const char *name)
{
	const struct part *part;

	assert_ok(catalog_find_by_name(&options->catalog, name, &part, &error), &error);
	return part;
}

static void short_form_places_values(void **state)
{
	(void)state;
	load(JSON_541(
		"\"pack_configuration.0\": false, \"Design Capacity\": 2200, \"ot_chg\": \"50C\","
		"\"pack_configuration\": \"0x1177\", \"48/3:U1\": 7, \"pack_configuration_b.7\": "
		"1"));
	assert_string_equal(bytes_at(48, 22, 4), "..0898..");
	assert_string_equal(bytes_at(2, 0, 2), "01f4");
	assert_string_equal(bytes_at(48, 3, 1), "07");
	assert_string_equal(bytes_at(64, 0, 3), "1176..");
	assert_int_equal(block_at(64, 0)->known[2], 0x80);
	assert_int_equal(block_at(48, 0)->named, 3u << 23);
	assert_false(image->snapshot);
}

static void names_follow_the_part_when_the_file_names_none(void **state)
{
	struct block_set contents;
	uint8_t bytes[2];

	(void)state;
	load(JSON_IMAGE("\"parameters\": {\"design_capacity\": 2200}"));
	assert_error(resolve(), GAUGE_BAD_INPUT, "--part", &error);
	assert_ok(image_build_contents(options, image, find_part("bq27542-G1"), &contents, &error),
		  &error);
	assert_true(block_set_get_bytes(&contents, 48, 12, bytes, 2));
	assert_memory_equal(bytes, "\x08\x98", 2);
}

static void mistakes_name_their_line(void **state)
{
	static const char *const cases[][2] = {
		{ JSON_541("\n\"design_capacty\": 1"),
		  "file:4: the bq27541-G1 has no parameter 'design_capacty'; did you mean "
		  "'design_capacity'" },
		{ JSON_IMAGE("\"parametres\": {}"),
		  "file:2: unknown key 'parametres'; did you mean" },
		{ JSON_IMAGE("\"part\": \"bq27541-G7\""), "file:2:" },
		{ JSON_IMAGE("\"snapshot\": true"), "'parameters' is missing" },
		{ JSON_IMAGE("\"parameters\": []"), "must be an object" },
		{ JSON_IMAGE("\"include\": [\"calibraton\"]"), "did you mean 'calibration'" },
		{ JSON_IMAGE("\"blocks\": {\"256\": \"00\"}"), "not a subclass number" },
		{ JSON_IMAGE("\"blocks\": {\"48\": \"000\"}"), "pairs of hex digits" },
		{ JSON_IMAGE("\"blocks\": {\"48/255\": \"0000\"}"), "at most 256 bytes" },
		{ JSON_541("\"ot_chg\": 500, \"OT Chg\": 510"), "an earlier line has set" },
		{ JSON_541("\"ot_chg\": {\"value\": 50, \"unit\": \"C\"}"), "stored in '0.1°C'" },
		{ JSON_541("\"ot_chg\": {\"at\": \"2/0\", \"type\": \"I2\"}"),
		  "'value' is missing" },
		{ JSON_541("\"ot_chg\": {\"value\": 5, \"at\": \"2/0\"}"), "'type' is missing" },
		{ JSON_541("\"pack_configuration.0\": 2"), "must be 0 or 1" },
		{ "{\"format\": \"gauge-keys\", \"version\": 1}", "gauge-image" },
		{ "[1]", "expected a JSON object" },
		{ "", "file:1: not an image" },
		{ "S00600004844521B\n", ".srec" },
		{ "TIENCR", ".senc" },
		{ "PK\3\4", ".bqz" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_bad(cases[i][0], cases[i][1]);
	assert_int_not_equal(parse(JSON_541("\"unseal_key\": \"0x1122334455\"")), GAUGE_OK);
	assert_string_equal(error.message, "file:3: unseal_key needs a value of 4 bytes, in hex");
}

static void only_edited_values_meet_the_limits(void **state)
{
	(void)state;
	load(SNAPSHOT(OT_CHG("32767", "2/0")));
	assert_string_equal(bytes_at(2, 0, 3), "7fff02");
	assert_int_equal(block_at(2, 0)->named, 0);
	load(SNAPSHOT(OT_CHG("500", "2/0")));
	assert_string_equal(bytes_at(2, 0, 3), "01f402");

	/* The table has since moved it. */
	load(SNAPSHOT(OT_CHG("500", "2/1")));
	assert_string_equal(bytes_at(2, 0, 3), "7f01f4");
	load(SNAPSHOT(OT_CHG("1201", "2/1")));
	assert_error(resolve(), GAUGE_REFUSED, "file:3: ot_chg", &error);
	assert_ok(gauge_options_allow(options, "range", &error), &error);
	assert_string_equal(bytes_at(2, 1, 2), "04b1");
}

/* Random bytes make broken text, odd floats and values past every limit. */
static void dump_random_pack(const struct part *part, const struct part *shape,
			     struct block_set *pack)
{
	const struct image_target target = { part, true, true, 0x0541, 0x0777, NULL };
	uint32_t seed = 7;

	*pack = (struct block_set){ 0 };
	for (size_t i = 0; i < shape->subclass_count; i++)
		for (size_t at = 0; at < shape->subclasses[i].size || at % BLOCK_SIZE; at++) {
			const uint8_t byte =
				(uint8_t)((seed = seed * 1664525u + 1013904223u) >> 24);

			assert_ok(block_set_put_bytes(pack, shape->subclasses[i].id, at, &byte, 1,
						      &error),
				  &error);
		}
	gauge_image_free(image);
	assert_ok(image_create_from_pack_blocks(&target, "PK1", pack, &image, &error), &error);
}

static void dumps_reproduce_every_byte(void **state)
{
	struct block_set pack, again;

	(void)state;
	assert_ok(gauge_options_set_flags(options, GAUGE_WITH_KEYS, &error), &error);
	for (size_t i = 0; i < options->catalog.count; i++) {
		const struct part *part = options->catalog.parts[i];

		dump_random_pack(part, part, &pack);
		load(converted("json"));
		assert_true(image->snapshot && image->target.part == part);
		assert_string_equal(image->serial, "PK1");
		assert_ok(image_build_contents(options, image, part, &again, &error), &error);
		assert_int_equal(again.count, pack.count);
		for (size_t at = 0; at < pack.count; at++)
			assert_memory_equal(&again.blocks[at], &pack.blocks[at],
					    offsetof(struct block, from_donor));

		const char *formats[] = { "gg.csv", "flashstream" };

		for (size_t n = 0; n < COUNT(formats); n++) {
			dump_random_pack(part, part, &pack);
			load(converted(formats[n]));
			assert_ok(image_build_contents(options, image, part, &again, &error),
				  &error);
			assert_in_range(again.count, pack.count / 2, pack.count);
			assert_int_equal(block_set_diff(part, &pack, &again,
							(struct diff_labels){ "a", "b" }, NULL),
					 0);
		}
	}
}

static void a_dump_without_a_table_has_blocks_only(void **state)
{
	struct block_set pack;

	(void)state;
	dump_random_pack(NULL, find_part("bq27541"), &pack);

	const char *text = converted("json");

	assert_null(strstr(text, "\"parameters\""));
	assert_null(strstr(text, "\"112\""));
	load(text);
	assert_null(image->target.part);
	assert_memory_equal(block_at(48, 0), block_set_find(&pack, 48, 0),
			    offsetof(struct block, from_donor));
}

static int mode_of(const char *path)
{
	struct stat info;

	assert_int_equal(stat(path, &info), 0);
	return (int)(info.st_mode & 0777);
}

#define WITH_KEYS                                                                                  \
	JSON_IMAGE("\"comment\": \"rev B\", \"part\": \"bq27541-G1\", \"blocks\": {\"112/8\": "    \
		   "\"c0ffee\"},"                                                                  \
		   "\"parameters\": {\"Sealed to Unsealed\": \"0x12345678\", \"CC Gain\": 0.5, "   \
		   "\"ot_dsg\": \"58C\","                                                          \
		   "\"x\": {\"value\": 48879, \"at\": \"112/4\", \"type\": \"U2\"}," OT_CHG(       \
			   "500", "2/0") "}")

static void keys_are_written_only_when_asked_for(void **state)
{
	const char *path = scratch_path("keys.json");

	(void)state;
	umask(022);
	load(WITH_KEYS);
	assert_ok(gauge_image_save(options, image, NULL, path, &error), &error);
	assert_int_equal(mode_of(path), 0644);
	load(converted(NULL));
	assert_null(block_at(KEY_SUBCLASS, 0));
	assert_string_equal(bytes_at(2, 0, 2), "01f4");

	load(WITH_KEYS);
	assert_ok(gauge_options_set_flags(options, GAUGE_WITH_KEYS, &error), &error);
	assert_ok(gauge_image_save(options, image, NULL, path, &error), &error);
	assert_int_equal(mode_of(path), 0600);
	load(converted(NULL));
	assert_string_equal(bytes_at(KEY_SUBCLASS, 0, 11), "12345678beef....c0ffee");
}

static void set_value(const char *id, const char *bytes)
{
	const struct part *part = find_part("bq27541-G1");

	assert_ok(image_set_value(image, part, part_parameter(part, id), (const uint8_t *)bytes,
				  &error),
		  &error);
}

static void edits_lose_nothing(void **state)
{
	const char *path = scratch_path("edited.json");
	struct buffer text = { 0 };

	(void)state;
	load(WITH_KEYS);
	set_value("cc_gain", "\x7f\x71\x20\x5c");
	set_value("ot_chg", "\x01\xc2");
	set_value("board_offset", "\xfe");
	image->include = GROUP_CALIBRATION;
	assert_ok(image_save_edited_json(image, path, &error), &error);
	assert_int_equal(mode_of(path), 0600);
	assert_ok(file_read(path, &text, &error), &error);
	load(keep(text.text));
	assert_true(strstr(text.text, "rev B") && strstr(text.text, "\"58C\""));
	assert_int_equal(image->include, GROUP_CALIBRATION);
	assert_string_equal(bytes_at(104, 0, 11), "7f71205c............fe");
	assert_string_equal(bytes_at(2, 0, 2), "01c2");
	assert_string_equal(bytes_at(KEY_SUBCLASS, 0, 4), "12345678");

	load("W: AA 3E 02 00\nW: AA 40 01\nW: AA 60 00\n");
	assert_error(image_save_edited_json(image, path, &error), GAUGE_BAD_INPUT, "convert it",
		     &error);
}

static void differences_have_names_and_hide_keys(void **state)
{
	struct block_set first = { 0 }, second = { 0 };
	const struct part *part = find_part("bq27541-G1");
	cJSON *list = cJSON_CreateArray();

	(void)state;
	block_set_put_bytes(&first, 2, 0, (const uint8_t *)"\x02\x26\x02", 3, &error);
	block_set_put_bytes(&second, 2, 0, (const uint8_t *)"\x01\xf4", 2, &error);
	block_set_put_bytes(&first, 48, 2, (const uint8_t *)"\x01\x02\x03", 3, &error);
	block_set_put_bytes(&second, 48, 2, (const uint8_t *)"\x01\xaa\xbb", 3, &error);
	block_set_put_bytes(&first, KEY_SUBCLASS, 0, (const uint8_t *)"\x36\x72\x04\x14", 4,
			    &error);
	block_set_put_bytes(&second, KEY_SUBCLASS, 0, (const uint8_t *)"\x36\x73\x04\x15", 4,
			    &error);
	assert_int_equal(block_set_diff(part, &first, &second,
					(struct diff_labels){ "expected", "found" }, list),
			 3);
	assert_string_equal(
		keep(cJSON_PrintUnformatted(list)),
		"[{\"name\":\"ot_chg\",\"at\":\"2/"
		"0\",\"unit\":\"0.1°C\",\"group\":null,\"expected\":550,"
		"\"found\":500,\"text\":\"expected 550 (55.0 °C), found 500 (50.0 °C)\"},"
		"{\"name\":\"48/3\",\"at\":\"48/"
		"3\",\"unit\":\"\",\"group\":null,\"expected\":\"0203\","
		"\"found\":\"aabb\",\"text\":\"expected 0203, found aabb\"},"
		"{\"name\":\"unseal_key\",\"at\":\"112/0\",\"unit\":\"\",\"group\":\"keys\","
		"\"expected\":null,\"found\":null,\"text\":\"the keys differ\"}]");
	cJSON_Delete(list);
	assert_int_equal(
		block_set_diff(NULL, &first, &second, (struct diff_labels){ "a", "b" }, NULL), 3);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		IMAGE_TEST(short_form_places_values),
		IMAGE_TEST(names_follow_the_part_when_the_file_names_none),
		IMAGE_TEST(mistakes_name_their_line),
		IMAGE_TEST(only_edited_values_meet_the_limits),
		IMAGE_TEST(dumps_reproduce_every_byte),
		IMAGE_TEST(a_dump_without_a_table_has_blocks_only),
		IMAGE_TEST(keys_are_written_only_when_asked_for),
		IMAGE_TEST(edits_lose_nothing),
		IMAGE_TEST(differences_have_names_and_hide_keys),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
