// SPDX-License-Identifier: MIT
/* Tests finding a parameter by id, TI's spelling, bit or location. */
#include "fixture.h"

static struct part_field find(const struct part *part, const char *name)
{
	struct part_field field;

	assert_ok(part_find_field(part, name, &field, &error), &error);
	return field;
}

static void ids_and_ti_spellings_find_a_row(void **state)
{
	static const char *const cases[][3] = {
		{ "bq27542-G1", "design_capacity", "design_capacity" },
		{ "bq27542-G1", "DESIGN capacity", "design_capacity" },
		{ "bq27542-G1", "FS Wait", "full_sleep_wait_time" },
		{ "bq27542-G1", "TCA Set %", "tca_set" },
		{ "bq27542-G1", "Ra 3", "ra_3" },
		{ "bq27541", "Reserve Cap-mWh", "reserve_energy" },
		{ "bq27541", "reserve_cap_mwh", "reserve_energy" },
		{ "bq27541", "Cycle Count", "cycle_count" },
		{ "bq27510-G1", "Operation Configuration", "pack_configuration" },
		{ "bq27425-G1", "op_config", "pack_configuration" },
		{ "bq27541", "48/23:i2", "design_capacity" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		const struct part_field field = find(builtin(cases[i][0]), cases[i][1]);

		assert_string_equal(field.parameter.id, cases[i][2]);
		assert_true(field.in_table);
		assert_int_equal(field.bit, -1);
	}
}

static void bits_go_by_name_or_number(void **state)
{
	const struct part *part = builtin("bq27541");

	(void)state;
	assert_int_equal(find(part, "pack_configuration.sleep").bit, 5);
	assert_int_equal(find(part, "Pack Configuration.RESCAP").bit, 15);
	assert_int_equal(find(part, "pack_configuration.temps").bit, 0);
	assert_int_equal(find(part, "update_status.7").bit, 7);
	assert_int_equal(find(NULL, "64/0:H2.9").bit, 9);
}

static void a_location_needs_no_table(void **state)
{
	const struct part_field field = find(NULL, "48/23:I2");

	(void)state;
	assert_false(field.in_table || field.parameter.has_limits);
	assert_string_equal(field.parameter.id, "48/23:I2");
	assert_int_equal(field.parameter.subclass, 48);
	assert_int_equal(field.parameter.offset, 23);
	assert_true(field.parameter.min == -32768 && field.parameter.max == 32767);
	assert_int_equal(find(NULL, "112/0:H4").parameter.group, GROUP_KEYS);
	assert_false(find(builtin("bq27541"), "48/23:U2").in_table);
	assert_int_equal(find(builtin("bq27541"), "104/1:U1").parameter.group, GROUP_CALIBRATION);
}

static void a_wrong_name_is_explained(void **state)
{
	static const char *const cases[][2] = {
		{ "design_capacty", "did you mean 'design_capacity'?" },
		{ "Terminate Volts", "did you mean 'terminate_voltage'?" },
		{ "zzzzzzzzzzzz", "'gaugectl parts bq27510-G1' lists them" },
		{ "", "no parameter ''" },
		{ "Def Ra", "name 'default_ra_0' or 'default_ra_1'" },
		{ "pack_configuration.slep", "did you mean 'sleep'?" },
		{ "pack_configuration.16", "from 0 to 15" },
		{ "pack_configuration.", "no bit ''" },
		{ "cc_gain.1", "has no bits" },
		{ "device_name.1", "has no bits" },
		{ "48/23", "SUBCLASS/OFFSET:TYPE" },
		{ "256/0:U1", "not a location" },
		{ "48/4294967297:U1", "not a location" },
		{ "48/255:I2", "not a location" },
		{ "48/0:I3", "not a location" },
	};
	struct part_field field;
	char endless[400] = "";

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++)
		assert_error(part_find_field(builtin("bq27510-G1"), cases[i][0], &field, &error),
			     GAUGE_BAD_INPUT, cases[i][1], &error);
	assert_error(part_find_field(NULL, "design_capacity", &field, &error), GAUGE_BAD_INPUT,
		     "without a part table", &error);
	memset(endless, 'a', sizeof(endless) - 1);
	assert_error(part_find_field(NULL, endless, &field, &error), GAUGE_BAD_INPUT, "too long",
		     &error);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(ids_and_ti_spellings_find_a_row),
		cmocka_unit_test(bits_go_by_name_or_number),
		cmocka_unit_test(a_location_needs_no_table),
		cmocka_unit_test(a_wrong_name_is_explained),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
