// SPDX-License-Identifier: MIT
/* The edits that make a golden image, tried on real data flash with and without its layout. */
#include "fixture.h"

#include "base/hex.h"
#include "image/golden/golden.h"

#define LEARNED_PACK "bqstudio/bq34z100-r2_sourccey.df.fs"
#define UNLEARNED_PACK "bqstudio/bq27546-g1_tr750-b.df.fs"
#define KEYS "1a2b3c4d5e6f70818899aabbccddeeff0f1e2d3c4b5a6978"
#define FACTORY_KEYS "36720414ffffffff0123456789abcdeffedcba9876543210"
#define SERIAL "PK004711"
#define SERIAL_HEX "504b30303437313100"
#define PAGE_SIZE 64

static uint8_t golden[ROM_DATA_SIZE];

static size_t address_of(uint8_t subclass, size_t offset)
{
	const struct part_memory_layout *layout =
		image_find_data_flash_layout(image, image->target.part);

	for (size_t i = 0; i < layout->region_count; i++)
		if (layout->regions[i].subclass == subclass)
			return layout->regions[i].address + offset;
	fail_msg("no subclass %u", subclass);
	return 0;
}

/* Changes the donor as its firmware would, which also keeps a copy of the page. */
static void poke(uint8_t subclass, size_t offset, const char *hex)
{
	const size_t address = address_of(subclass, offset);
	uint8_t *data = image->rom->data;

	assert_true(hex_decode_exact(hex, data + address, strlen(hex) / 2));
	memcpy(data + ROM_COPY_BUFFER, data + address - address % PAGE_SIZE, PAGE_SIZE);
}

static void assert_golden(uint8_t subclass, size_t offset, const char *hex)
{
	char found[HEX_SIZE(VALUE_MAX_SIZE)];

	hex_encode(golden + address_of(subclass, offset), strlen(hex) / 2, found);
	assert_string_equal(found, hex);
}

static enum gauge_status make_golden(bool with_layout)
{
	static struct block_set donor, edits;
	const struct part *part = image->target.part;
	const struct part_memory_layout *layout = image_find_data_flash_layout(image, part);

	block_set_wipe(&donor);
	block_set_wipe(&edits);
	gauge_report_free(report);
	report = gauge_report_new();
	assert_ok(rom_image_extract_subclasses(image->rom, layout, &donor, &error), &error);
	memcpy(golden, image->rom->data, ROM_DATA_SIZE);
	TRY(golden_compute_edits(options, part, &donor, &edits, report_get_json_fields(report),
				 &error));
	return golden_patch_data_flash(part, with_layout ? layout : NULL, &donor, &edits, SERIAL,
				       golden, &error);
}

/* The layout comes from the firmware's own lookup table, so it is a check on the search. */
static void make_golden_both_ways(void)
{
	uint8_t searched[ROM_DATA_SIZE];

	assert_ok(make_golden(false), &error);
	memcpy(searched, golden, sizeof(searched));
	assert_ok(make_golden(true), &error);
	assert_memory_equal(searched, golden, ROM_DATA_SIZE);
}

static size_t bytes_changed(void)
{
	size_t count = 0;

	for (size_t i = 0; i < ROM_COPY_BUFFER; i++)
		count += golden[i] != image->rom->data[i];
	return count;
}

static bool has_warning(void)
{
	return cJSON_GetArraySize(cJSON_GetObjectItem(report_get_json_fields(report), "warnings")) >
	       0;
}

static void a_real_learned_pack_loses_its_history_and_nothing_else(void **state)
{
	(void)state;
	load_sample(LEARNED_PACK);
	make_golden_both_ways();
	assert_golden(82, 0, "3443000002"); /* Qmax 13379, no cycles, Update Status 02 */
	assert_golden(48, 6, "0000");
	assert_golden(59, 0, "012c00c8000000000140015e");
	assert_golden(60, 0, "0000");
	assert_golden(88, 0, "0055001a");
	/* Two cycle counts, Update Status, nine bytes of lifetime data and the count of its
	 * updates. */
	assert_int_equal(bytes_changed(), 13);
	assert_false(has_warning());
}

static void keys_and_serial_go_from_the_copy_buffer_too(void **state)
{
	(void)state;
	for (size_t last = 0; last < 2; last++) {
		load_sample(LEARNED_PACK);
		poke(112, 0, KEYS);
		poke(58, 0, SERIAL_HEX);
		if (last)
			poke(112, 0, KEYS);
		make_golden_both_ways();
		assert_golden(112, 0, FACTORY_KEYS);
		assert_golden(58, 0, "000000000000000000");
		assert_null(memmem(golden, ROM_DATA_SIZE, "\x1a\x2b\x3c\x4d", 4));
		assert_null(memmem(golden, ROM_DATA_SIZE, "PK00", 4));
	}
}

static void a_bq27510_gets_the_pattern_of_a_shipped_image(void **state)
{
	static const char blank[] = "ff550000000000000000000000000000000001";
	static const uint8_t others[] = { 87, 88, 91, 93, 94 };
	uint8_t shipped[ROM_DATA_SIZE];

	(void)state;
	load_sample(HUAWEI_DFFS);
	poke(57, 0, "00");
	memcpy(shipped, image->rom->data, ROM_DATA_SIZE);
	/* Only the second profile has learned. */
	for (size_t i = 0; i < COUNT(others); i++) {
		poke(others[i], 0, blank);
		poke(others[i], 1, others[i] < 93 ? "55" : "ff");
	}
	poke(82, 2, "03e8000000");
	poke(82, 9, "0003");
	poke(83, 4, "00");
	poke(84, 4, "00");
	make_golden_both_ways();
	/* This image differs from TI's advice in IT Enable and in its default Qmax. */
	shipped[address_of(82, 0)] = 0;
	memcpy(&shipped[address_of(83, 2)], "\x19\xc8", 2);
	memcpy(&shipped[address_of(84, 2)], "\x19\xc8", 2);
	assert_memory_equal(golden, shipped, ROM_COPY_BUFFER);
}

static void ra_max_delta_follows_the_table_in_use(void **state)
{
	(void)state;
	load_sample(UNLEARNED_PACK);
	poke(82, 2, "06");
	poke(88, 0, "0000");
	poke(89, 0, "0055");
	poke(89, 10, "00c8");
	poke(57, 8, "1234");
	make_golden_both_ways();
	assert_golden(80, 90, "001e"); /* 15 % of 200 */
	assert_golden(88, 0, "0000");
	assert_golden(57, 8, "1234"); /* the checksum of the chemistry stays */
	assert_false(has_warning());
	poke(89, 10, "0010");
	assert_ok(make_golden(true), &error);
	assert_true(has_warning());
}

static void a_pack_that_has_not_learned_is_refused(void **state)
{
	(void)state;
	load_sample(UNLEARNED_PACK);
	assert_error(make_golden(true), GAUGE_REFUSED, "Update Status is 0x00", &error);
	poke(82, 2, "06");
	assert_error(make_golden(true), GAUGE_REFUSED, "no Ra table has the flag", &error);
	poke(88, 0, "0055fff0");
	assert_error(make_golden(true), GAUGE_REFUSED, "ra_0 is -16", &error);
	poke(82, 2, "05");
	assert_error(make_golden(true), GAUGE_REFUSED, "--allow=unlearned", &error);
	options->allowed = ALLOW_UNLEARNED;
	assert_ok(make_golden(true), &error);
	assert_golden(82, 2, "01");
	assert_true(has_warning());
}

static void what_is_not_certain_is_refused(void **state)
{
	/* Bytes that belong to no subclass of the table, where this firmware keeps its chemistry.
	 */
	const size_t hidden = 0x100;

	(void)state;
	load_sample(LEARNED_PACK);
	memcpy(&image->rom->data[hidden], &image->rom->data[address_of(60, 0)], 2);
	poke(60, 0, "0091");
	assert_error(make_golden(false), GAUGE_REFUSED, "where lt_flash_cnt must change", &error);
	assert_ok(make_golden(true), &error);

	memcpy(&image->rom->data[hidden], SERIAL, strlen(SERIAL));
	assert_error(make_golden(true), GAUGE_REFUSED, "donor's serial", &error);
	poke(112, 0, KEYS);
	memcpy(&image->rom->data[hidden], &image->rom->data[address_of(112, 8)], AUTH_KEY_SIZE);
	assert_error(make_golden(true), GAUGE_REFUSED, "donor's keys", &error);

	load_sample(LEARNED_PACK);
	image->rom->data[ROM_COPY_BUFFER] ^= 1;
	assert_error(make_golden(true), GAUGE_REFUSED, "not a copy of another page", &error);
}

/* Whatever the gauge has counted, the search gives the layout's result or refuses. */
static void the_search_never_edits_a_wrong_place(void **state)
{
	size_t refusals = 0;

	(void)state;
	load_sample(LEARNED_PACK);
	for (uint32_t count = 0; count < 300; count++) {
		char hex[8];

		snprintf(hex, sizeof(hex), "%04x", count);
		poke(60, 0, hex);
		if (make_golden(false) == GAUGE_OK)
			make_golden_both_ways();
		else
			refusals++;
	}
	assert_in_range(refusals, 1, 60);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		IMAGE_TEST(a_real_learned_pack_loses_its_history_and_nothing_else),
		IMAGE_TEST(keys_and_serial_go_from_the_copy_buffer_too),
		IMAGE_TEST(a_bq27510_gets_the_pattern_of_a_shipped_image),
		IMAGE_TEST(ra_max_delta_follows_the_table_in_use),
		IMAGE_TEST(a_pack_that_has_not_learned_is_refused),
		IMAGE_TEST(what_is_not_certain_is_refused),
		IMAGE_TEST(the_search_never_edits_a_wrong_place),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
