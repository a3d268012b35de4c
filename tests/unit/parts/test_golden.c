// SPDX-License-Identifier: MIT
/* Tests the example images and demo keys in golden/. */
#include "fixture.h"

#include "config/keys.h"
#include "parts/block_set.h"

/* Returns the number of blocks in which the part's golden image differs from a new gauge. */
static size_t check_golden(const struct part *part)
{
	static struct block_set changes;
	struct json_file file;
	const cJSON *item;
	char name[64];

	snprintf(name, sizeof(name), "golden/%s.json", part->name);
	assert_ok(json_load(source_path(name), &file, &error), &error);
	assert_string_equal(cJSON_GetStringValue(cJSON_GetObjectItem(file.root, "part")),
			    part->name);
	block_set_wipe(&changes);

	const cJSON *parameters = cJSON_GetObjectItem(file.root, "parameters");

	cJSON_ArrayForEach (item, parameters) {
		const struct part_field field = { *row_of(part, item->string), true, -1 };
		const struct part_parameter *row = &field.parameter;
		uint8_t bytes[VALUE_MAX_SIZE];

		assert_ok(value_from_json(row, item, bytes, &error), &error);
		assert_ok(value_check_limits(row, bytes, &error), &error);
		assert_false(row->group & GROUPS_PER_PACK);
		assert_true(part->traits.storage == STORAGE_RAM ||
			    !part_subclass(part, row->subclass)->in_ram);
		/* A known default is the sign that lets an unconfirmed row be written. */
		if (value_decode_number(row->type, bytes) != default_of(row))
			assert_ok(block_set_put_field(&changes, &field, bytes, &error), &error);
	}
	json_close(&file);
	return changes.count;
}

static void every_part_has_an_image_that_fits_a_new_pack(void **state)
{
	(void)state;
	for (size_t i = 0; i < catalog.count; i++)
		assert_true(check_golden(catalog.parts[i]) >= 2);
	assert_true(check_golden(builtin("bq27542-G1")) >= 10);
}

/* Returns the parameter's stored value on a new gauge that was given the part's golden image. */
static double value_after_golden(const struct part *part, const char *id)
{
	const struct part_parameter *row = row_of(part, id);
	double value = default_of(row);
	uint8_t bytes[VALUE_MAX_SIZE];
	struct json_file file;
	char name[64];

	snprintf(name, sizeof(name), "golden/%s.json", part->name);
	assert_ok(json_load(source_path(name), &file, &error), &error);

	const cJSON *item = cJSON_GetObjectItem(cJSON_GetObjectItem(file.root, "parameters"), id);

	if (item) {
		assert_ok(value_from_json(row, item, bytes, &error), &error);
		value = value_decode_number(row->type, bytes);
	}
	json_close(&file);
	return value;
}

/*
 * A gauge with a Taper Rate detects a full cell only above its Taper Voltage. Some defaults are
 * for a 4.35 V cell, but the golden images are for a 4.2 V cell.
 */
static void every_image_lets_the_gauge_detect_a_full_cell(void **state)
{
	size_t checked = 0;

	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		const struct part *part = catalog.parts[i];

		if (!part_parameter(part, "taper_rate"))
			continue;
		assert_text(value_after_golden(part, "taper_voltage") <= 4100 &&
				    value_after_golden(part, "v_at_chg_term") <= 4200,
			    "golden/%s.json keeps a voltage that the cell never reaches",
			    part->name);
		checked++;
	}
	assert_true(checked >= 3);
}

static void the_demo_keys_say_that_they_are(void **state)
{
	struct key_file keys;

	(void)state;
	assert_ok(key_file_load(source_path("golden/demo.keys"), &keys, &error), &error);
	assert_true(keys.demo && key_file_has_derived_keys(&keys));
	assert_ok(key_file_load(source_path("golden/demo-fixed.keys"), &keys, &error), &error);
	assert_true(keys.demo && keys.has_unseal && keys.has_full_access && keys.has_auth);
	assert_false(access_key_is_factory_default(keys.fixed.unseal) ||
		     access_key_is_factory_default(keys.fixed.full_access));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_part_has_an_image_that_fits_a_new_pack),
		cmocka_unit_test(every_image_lets_the_gauge_detect_a_full_cell),
		cmocka_unit_test(the_demo_keys_say_that_they_are),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
