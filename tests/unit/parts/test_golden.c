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
		if (value_number(row->type, bytes) != default_of(row))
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

static void the_demo_keys_say_that_they_are(void **state)
{
	struct key_file keys;

	(void)state;
	assert_ok(key_file_load(source_path("golden/demo.keys"), &keys, &error), &error);
	assert_true(keys.demo && key_file_derives(&keys));
	assert_ok(key_file_load(source_path("golden/demo-fixed.keys"), &keys, &error), &error);
	assert_true(keys.demo && keys.has_unseal && keys.has_full_access && keys.has_auth);
	assert_false(access_key_is_factory(keys.fixed.unseal) ||
		     access_key_is_factory(keys.fixed.full_access));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_part_has_an_image_that_fits_a_new_pack),
		cmocka_unit_test(the_demo_keys_say_that_they_are),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
