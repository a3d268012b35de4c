// SPDX-License-Identifier: MIT
/* Tests loading part tables, and the errors for bad ones. */
#include "fixture.h"

#define HEAD "{ 'format': 'gauge-part', 'version': 1,\n"
#define BASED "'base': 'bq27541',\n"
#define ALONE "'part': 'mine', 'identities': [ { 'device_type': '0x0500' } ],\n"
#define ROWS(text) BASED "'parameters': { " text " }"
#define ROW(text) ROWS("'x': { 'at': '48/2', " text " }")
#define REGIONS(text) BASED "'layouts': [ { 'firmware_sum': 1, 'regions': { " text " } } ]"

static struct part *map;

/* The body has single quotes for double ones. */
static enum gauge_status load(const char *body)
{
	char text[1024];

	snprintf(text, sizeof(text), HEAD "%s }", body);
	for (char *quote = text; (quote = strchr(quote, '\''));)
		*quote = '"';
	part_free(map);
	return part_parse("my.json", text, strlen(text), &map, &error);
}

static void a_table_can_stand_alone(void **state)
{
	(void)state;
	assert_ok(load(ALONE
		       "'subclasses': { '9': { }, '2': { 'size': 40, 'group': 'learned' } },"
		       "'parameters': { 'b': { 'at': '9/4', 'type': 'F4', 'min': 0, 'max': 2 },"
		       "'a': { 'at': '2/0', 'type': 'I2', 'unit': '0.1C', 'default': '55C', "
		       "'name': 'A\\u001b' } }"),
		  &error);
	assert_true(part_has_identity(map, 0x0500, 0x0000) &&
		    part_has_identity(map, 0x0500, 0xffff));
	assert_int_equal(bit_mask_for_name(&map->status_bits, "ss"), 0x2000);
	assert_int_equal(map->subclasses[0].size, 40);
	assert_int_equal(map->subclasses[1].size, 8);
	assert_string_equal(map->parameters[0].name, "A?");
	assert_true(default_of(&map->parameters[0]) == 550);
	assert_int_equal(map->parameters[0].group, GROUP_LEARNED);
	assert_false(map->parameters[0].has_limits);
	assert_true(map->parameters[1].has_limits);
	assert_null(map->parameters[1].factory);
}

static void a_map_changes_only_what_it_gives(void **state)
{
	const struct part *base = builtin("bq27541-V200");

	(void)state;
	assert_ok(load("'base': 'BQ27541-v200', 'traits': { 'commit_ms': 200 },"
		       "'commands': { 'voltage': { 'unit': '2mV' } }, 'subcommands': { 'reset': { "
		       "'wait_ms': 9 } },"
		       "'parameters': { 'terminate_voltage': { 'at': '80/67' }, 'taper_current': { "
		       "'max': 2000, 'default': null },"
		       "'deadband': null, 'ot_chg': { 'type': 'U2' } }"),
		  &error);
	assert_string_equal(map->name, "bq27541-V200");
	assert_true(map->traits.authenticates && map->traits.commit_ms == 200);
	assert_int_equal(part_command(map, "voltage")->code, 0x08);
	assert_int_equal(part_subcommand(map, "reset")->code, 0x41);
	assert_int_equal(map->parameter_count, base->parameter_count - 1);
	assert_null(part_parameter(map, "deadband"));
	assert_ptr_equal(part_parameter_at(map, 80, 68), row_of(map, "terminate_voltage"));
	assert_null(part_parameter_at(map, 80, 48));
	assert_int_equal(part_subclass(map, 80)->size, 69);
	assert_true(row_of(map, "terminate_voltage")->min == 2800);
	assert_int_equal(row_of(map, "terminate_voltage")->evidence, EVIDENCE_DATASHEET);
	assert_int_equal(row_of(map, "taper_current")->evidence, EVIDENCE_UNCONFIRMED);
	assert_null(row_of(map, "taper_current")->factory);
	assert_false(row_of(map, "ot_chg")->has_limits || row_of(map, "ot_chg")->factory);
}

static void a_new_row_displaces_the_base_but_keeps_its_group(void **state)
{
	(void)state;
	assert_ok(load(ROWS("'cycles': { 'at': '48/17', 'type': 'U4' }, 'secret': { 'at': '112/0', "
			    "'type': 'H2', 'group': 'none' }")),
		  &error);
	assert_null(part_parameter(map, "cycle_count"));
	assert_null(part_parameter(map, "cc_threshold"));
	assert_int_equal(row_of(map, "cycles")->group, GROUP_HISTORY);
	assert_int_equal(row_of(map, "secret")->group, GROUP_KEYS);
}

static void every_mistake_names_file_line_and_cause(void **state)
{
	static const char *const cases[][2] = {
		{ "'base': 'bq27524-G1'", "my.json:2: unknown part 'bq27524-G1'; did you mean" },
		{ "'base': 'nothing'", "lists them" },
		{ BASED "'paramters': { }",
		  "my.json:3: unknown key 'paramters'; did you mean 'parameters'?" },
		{ "'comment': 'x'", "'part' must be a name" },
		{ "'part': '../x'", "'part' must be a name" },
		{ "'part': 'x'", "at least one device type" },
		{ BASED "'identities': { }", "must be a list" },
		{ BASED "'identities': [ { } ]", "'device_type' is missing" },
		{ BASED "'identities': [ { 'device_type': 1, 'firmware': 2, 'firmware_max': 1 } ]",
		  "is above" },
		{ BASED "'traits': { 'storage': 'eprom' }", "did you mean 'eeprom'?" },
		{ BASED "'traits': { 'info_blocks': 4 }", "does not hold 4 blocks" },
		{ BASED "'traits': { 'config_update': true }", "'set_cfgupdate'" },
		{ BASED "'status_bits': { 'fas': 14 }", "must name 'ss'" },
		{ BASED "'status_bits': { 'ss': 13, 'fas': 13 }", "bit 13 is already 'ss'" },
		{ BASED "'commands': { 'x': { 'type': 'U2' } }", "'code' is missing" },
		{ BASED "'commands': { 'x': { 'code': 127, 'type': 'U2' } }",
		  "past 'last_register'" },
		{ BASED "'commands': { 'x': { 'code': 48, 'type': 'F4' } }", "one or two bytes" },
		{ BASED "'subcommands': { 'a': { 'code': 9 }, 'b': { 'code': 9 } }", "overlaps" },
		{ BASED "'subclasses': { 'data': { } }", "from 0 to 255" },
		{ BASED "'subclasses': { '7': { } }", "needs a 'size'" },
		{ BASED "'subclasses': { '7': { 'size': 257 } }", "at most 256" },
		{ BASED "'subclasses': { '48': null }", "is removed, but holds" },
		{ "'base': 'bq27510-G2', 'subclasses': { '109': null }", "a layout holds it" },
		{ BASED "'parameters': [ ]", "must be an object" },
		{ ROWS("'x': null"), "no 'x' to remove" },
		{ ROWS("'x': 5"), "expected an object" },
		{ ROWS("'X y': { }"), "small letters" },
		{ ROWS("'x': { 'type': 'U1' }"), "'at' is missing" },
		{ ROWS("'x': { 'at': '48-2', 'type': 'U1' }"), "SUBCLASS/OFFSET" },
		{ ROWS("'x': { 'at': '48/255', 'type': 'U2' }"), "ends past byte 256" },
		{ ROWS("'x': { 'at': '7/0', 'type': 'U1' }"), "subclass 7 is not among" },
		{ ROWS("'x': { 'at': '48/2', 'type': 'U2' },\n'y': { 'at': '48/3', 'type': 'U1' }"),
		  "my.json:4: 'y' overlaps 'x'" },
		{ ROWS("'design_capacity': { 'max': 900 }"), "default is outside" },
		{ ROW("'name': 'X'"), "'type' is missing" },
		{ ROW("'type': 'I3'"), "unknown type 'I3'" },
		{ ROW("'type': 'I1', 'min': -256"), "-256 does not fit its type I1" },
		{ ROW("'type': 'I1', 'max': 2.4"), "must be whole" },
		{ ROW("'type': 'I1', 'min': 2, 'max': 1"), "'min' is above 'max'" },
		{ ROW("'type': 'U2', 'default': -1200"), "does not fit" },
		{ ROW("'type': 'S4', 'min': 0"), "only numbers have limits" },
		{ ROW("'type': 'H1', 'bits': { 'a': 8 }"), "from 0 to 7" },
		{ ROW("'type': 'H4', 'bits': { 'a': 8 }"), "one or two bytes" },
		{ ROW("'type': 'H1', 'group': 'histroy'"), "did you mean 'history'?" },
		{ ROW("'type': 'H1', 'group': 'info,keys'"), "takes one name" },
		{ ROW("'type': 'H1', 'sum_of': 'ot_chg_time'"), "must be a list of ids" },
		{ ROW("'type': 'H1', 'sum_of': [ 'x' ]"), "no sum itself" },
		{ ROW("'type': 'H1', 'sum_of': [ 'nothing' ]"), "names 'nothing'" },
		{ ROW("'type': 'H1', 'evidence': 'hearsay'"), "unknown evidence" },
		{ BASED "'layouts': [ { 'regions': { } } ]", "'firmware_sum' is missing" },
		{ BASED "'layouts': [ { 'firmware_sum': 1 } ]", "'regions' must be" },
		{ REGIONS("'7': { 'address': 0 }"), "subclass 7 is not among" },
		{ REGIONS("'2': { 'address': 1020 }"), "1024 bytes" },
		{ REGIONS("'2': { 'address': 0 }, '32': { 'address': 9 }"),
		  "32 overlaps subclass 2" },
	};

	(void)state;
	for (size_t i = 0; i < COUNT(cases); i++) {
		assert_error(load(cases[i][0]), GAUGE_BAD_INPUT, cases[i][1], &error);
		assert_memory_equal(error.message, "my.json:", 8);
		assert_null(map);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_table_can_stand_alone),
		cmocka_unit_test(a_map_changes_only_what_it_gives),
		cmocka_unit_test(a_new_row_displaces_the_base_but_keeps_its_group),
		cmocka_unit_test(every_mistake_names_file_line_and_cause),
	};

	return cmocka_run_group_tests(tests, catalog_setup, catalog_teardown);
}
