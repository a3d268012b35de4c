// SPDX-License-Identifier: MIT
/* Tests sets of data flash blocks, and their groups. */
#include "fixture.h"

#include "parts/block_set.h"

static struct block_set contents, top;

static void put_named(struct block_set *into, const char *name, const char *bytes)
{
	struct part_field field;

	assert_ok(part_find_field(builtin("bq27541"), name, &field, &error), &error);
	assert_ok(block_set_put_field(into, &field, (const uint8_t *)bytes, &error), &error);
}

static void bytes_land_in_ordered_blocks(void **state)
{
	const uint8_t bytes[] = { 1, 2, 3, 4 };
	uint8_t found[5];

	(void)state;
	block_set_wipe(&contents);
	assert_ok(block_set_put_bytes(&contents, 80, 30, bytes, 4, &error), &error);
	assert_ok(block_set_put_bytes(&contents, 2, 0, bytes, 1, &error), &error);
	assert_int_equal(contents.count, 3);
	assert_ptr_equal(block_set_find(&contents, 2, 0), &contents.blocks[0]);
	assert_int_equal(block_set_find(&contents, 80, 1)->data[1], 4);
	assert_null(block_set_find(&contents, 80, 2));
	assert_true(block_set_get_bytes(&contents, 80, 30, found, 4));
	assert_false(block_set_get_bytes(&contents, 80, 30, found, 5));
	assert_memory_equal(found, "\1\2\3\4\0", 5);
}

static void a_bit_leaves_its_neighbours_alone(void **state)
{
	const struct part_parameter *row = row_of(builtin("bq27541"), "pack_configuration");
	uint8_t found[2];

	(void)state;
	block_set_wipe(&contents);
	assert_false(block_set_has_any_bit_of_value(&top, row));
	put_named(&top, "pack_configuration.sleep", "\x00\x00");
	put_named(&top, "pack_configuration.rescap", "\xff\xff");
	assert_true(block_set_has_any_bit_of_value(&top, row));
	assert_false(block_set_get_value(&top, row, found));
	assert_ok(block_set_put_bytes(&contents, 64, 0, (const uint8_t *)"\x01\x35\x07", 3, &error),
		  &error);
	assert_ok(block_set_merge(&contents, &top, &error), &error);
	assert_true(block_set_get_value(&contents, row, found));
	assert_memory_equal(found, "\x81\x15", 2);
	assert_int_equal(contents.blocks[0].named, 0x3);
}

static void groups_are_dropped_or_kept_by_the_byte(void **state)
{
	const struct part *part = builtin("bq27541");

	(void)state;
	block_set_wipe(&contents);
	put_named(&contents, "design_capacity", "\x08\x98");
	put_named(&contents, "cycle_count", "\x00\x05");
	put_named(&contents, "104/20:U1", "\x01");
	put_named(&contents, "unseal_key", "abcd");
	top = contents;
	assert_int_equal(block_set_drop_groups(&contents, part, GROUPS_PER_PACK),
			 GROUP_HISTORY | GROUP_CALIBRATION | GROUP_KEYS);
	assert_int_equal(contents.count, 1);
	assert_true(block_set_has_any_bit_of_value(&contents, row_of(part, "design_capacity")));
	assert_false(block_set_has_any_bit_of_value(&contents, row_of(part, "cycle_count")));
	block_set_keep_only_groups(&top, NULL, GROUPS_PER_PACK);
	assert_true(top.count == 1 && top.blocks[0].subclass == KEY_SUBCLASS);
}

static void too_many_blocks_are_refused(void **state)
{
	const uint8_t byte = 1;

	(void)state;
	block_set_wipe(&contents);
	assert_error(block_set_put_bytes(&contents, 0, 256 * BLOCK_SIZE, &byte, 1, &error),
		     GAUGE_BAD_INPUT, "blocks", &error);
	for (size_t i = 0; i < BLOCK_SET_CAPACITY; i++)
		assert_ok(block_set_put_bytes(&contents, (uint8_t)i, 0, &byte, 1, &error), &error);
	assert_ok(block_set_put_bytes(&contents, 0, 1, &byte, 1, &error), &error);
	assert_error(block_set_put_bytes(&contents, 255, 0, &byte, 1, &error), GAUGE_BAD_INPUT,
		     "blocks", &error);
}

static void groups_have_names(void **state)
{
	static const char text[] =
		"{ \"a\": [\"keys\", \"info\"],\n\"b\": [\"kees\"], \"c\": \"keys\" }";
	struct json_file file;
	uint32_t groups;

	(void)state;
	assert_ok(groups_parse("calibration,learned", &groups, &error), &error);
	assert_int_equal(groups, GROUP_CALIBRATION | GROUP_LEARNED);
	assert_null(group_name(GROUP_NONE));
	assert_ok(json_parse("f", text, strlen(text), &file, &error), &error);
	assert_error(groups_from_json(&file, file.root, "b", &groups, &error), GAUGE_BAD_INPUT,
		     "f:2: unknown group 'kees'; did you mean 'keys'?", &error);
	assert_error(groups_from_json(&file, file.root, "c", &groups, &error), GAUGE_BAD_INPUT,
		     "must be a list", &error);
	assert_ok(groups_from_json(&file, file.root, "a", &groups, &error), &error);

	cJSON *list = json_set(file.root, "d", groups_to_json(groups));

	assert_int_equal(cJSON_GetArraySize(list), 2);
	assert_string_equal(list->child->valuestring, "info");
	json_close(&file);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(bytes_land_in_ordered_blocks),
		cmocka_unit_test(a_bit_leaves_its_neighbours_alone),
		cmocka_unit_test(groups_are_dropped_or_kept_by_the_byte),
		cmocka_unit_test(too_many_blocks_are_refused),
		cmocka_unit_test(groups_have_names),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
