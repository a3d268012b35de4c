// SPDX-License-Identifier: MIT
/* Tests finding a part's table by identity and by name. */
#include "fixture.h"

static void an_identity_proves_one_part_or_none(void **state)
{
	static const struct {
		uint16_t device_type, firmware;
		const char *proved, *when_named;
	} cases[] = {
		{ 0x0541, 0x0112, "bq27541", NULL },      { 0x0541, 0x0117, NULL, "bq27541" },
		{ 0x0541, 0x0200, "bq27541-V200", NULL }, { 0x0541, 0x0224, "bq27541-G1", NULL },
		{ 0x0542, 0x0201, "bq27542-G1", NULL },   { 0x0541, 0x0201, NULL, "bq27542-G1" },
		{ 0x0510, 0x0112, "bq27510-G1", NULL },   { 0x0510, 0x0123, "bq27510-G2", NULL },
		{ 0x0510, 0x0124, "bq27510-G2", NULL },   { 0x0510, 0x0400, "bq27510-G3", NULL },
		{ 0x0425, 0x0205, "bq27425-G2", NULL },   { 0x0425, 0x0202, "bq27425-G2", NULL },
		{ 0x0425, 0x0100, NULL, "bq27425-G1" },   { 0x0410, 0x0100, NULL, "bq27425-G1" },
		{ 0x0545, 0x0224, "bq27545-G1", NULL },   { 0x0546, 0x0201, "bq27546-G1", NULL },
		{ 0x0510, 0x0300, NULL, NULL },           { 0x0520, 0x0605, NULL, NULL },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		const struct part *proved = cases[i].proved ? builtin(cases[i].proved) : NULL;
		const struct part *possible =
			cases[i].when_named ? builtin(cases[i].when_named) : proved;

		assert_ptr_equal(
			catalog_find_by_identity(&catalog, cases[i].device_type, cases[i].firmware),
			proved);
		for (size_t j = 0; j < catalog.count; j++)
			assert_int_equal(part_has_identity(catalog.parts[j], cases[i].device_type,
							   cases[i].firmware),
					 catalog.parts[j] == possible);
	}
}

static void names_match_in_any_case(void **state)
{
	const struct part *part;

	(void)state;
	assert_string_equal(builtin("BQ27542-g1")->name, "bq27542-G1");
	assert_error(catalog_find_by_name(&catalog, "bq27542G1", &part, &error), GAUGE_BAD_INPUT,
		     "did you mean 'bq27542-G1'?", &error);
	assert_error(catalog_report_one_or_all_parts(&catalog, "max17048", NULL, &error),
		     GAUGE_BAD_INPUT, "unknown part", &error);
}

static void a_map_hides_the_table_of_its_name(void **state)
{
	const char *path = scratch_file(
		"map.json",
		"{ \"format\": \"gauge-part\", \"version\": 1, \"base\": \"bq27541\", "
		"\"identities\": [ { \"device_type\": 1345, \"firmware\": \"0x0135\" } ] }");
	cJSON *fields = cJSON_CreateObject();
	const struct part *before, *after;
	struct catalog own;

	(void)state;
	assert_ok(catalog_init(&own, &error), &error);
	assert_ok(catalog_find_by_name(&own, "bq27541", &before, &error), &error);
	assert_error(catalog_load_user_table(&own, scratch_path("none"), &error), GAUGE_BAD_INPUT,
		     "cannot read", &error);
	assert_error(catalog_load_user_table(&own, scratch_file("bad", "{}"), &error),
		     GAUGE_BAD_INPUT, "gauge-part", &error);
	assert_ok(catalog_load_user_table(&own, path, &error), &error);
	assert_ok(catalog_find_by_name(&own, "bq27541", &after, &error), &error);
	assert_ptr_not_equal(after, before);
	assert_true(part_has_identity(before, 0x0541, 0x0112));
	assert_ptr_equal(catalog_find_by_identity(&own, 0x0541, 0x0135), after);
	assert_null(catalog_find_by_identity(&own, 0x0541, 0x0112));
	assert_ok(catalog_report_one_or_all_parts(&own, NULL, fields, &error), &error);
	assert_int_equal(cJSON_GetArraySize(json_get_or_add_array(fields, "parts")), catalog.count);
	cJSON_Delete(fields);
	catalog_free(&own);
}

static cJSON *table_of(const struct catalog *from, const char *name)
{
	cJSON *table = cJSON_CreateObject();

	json_set_text(table, "format", "gauge-part");
	json_set_number(table, "version", 1);
	assert_ok(catalog_report_one_or_all_parts(from, name, table, &error), &error);
	return table;
}

static void a_reported_table_loads_as_a_map(void **state)
{
	(void)state;
	for (size_t i = 0; i < catalog.count; i++) {
		const struct part *part = catalog.parts[i];
		cJSON *table = table_of(&catalog, part->name);
		char *text = cJSON_PrintUnformatted(table);
		struct catalog own = { 0 };

		assert_ok(catalog_load_user_table(&own, scratch_file("table.json", text), &error),
			  &error);
		assert_int_equal(own.parts[0]->parameter_count, part->parameter_count);

		cJSON *again = table_of(&own, part->name);

		assert_true(cJSON_Compare(table, again, true));
		cJSON_Delete(again);
		cJSON_Delete(table);
		catalog_free(&own);
		free(text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(an_identity_proves_one_part_or_none),
		cmocka_unit_test(names_match_in_any_case),
		cmocka_unit_test(a_map_hides_the_table_of_its_name),
		cmocka_unit_test(a_reported_table_loads_as_a_map),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
