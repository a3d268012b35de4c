// SPDX-License-Identifier: MIT
/* The typed functions, against the simulator's settings and the datasheets' defaults. */
#include "slot.h"

struct query {
	const char *const *names;
	size_t count;
	struct gauge_value values[4];
};

#define QUERY(...)                                                                                 \
	((struct query){ .names = (const char *const[]){ __VA_ARGS__ },                            \
			 .count = COUNT(((const char *const[]){ __VA_ARGS__ })) })

static enum gauge_status get_identity(struct slot *slot, struct gauge_pack *pack, void *identity)
{
	return gauge_get_identity(pack, identity, &slot->error);
}

static enum gauge_status write_serial(struct slot *slot, struct gauge_pack *pack, void *serial)
{
	return gauge_mfg_set(pack, 'A', serial, strlen(serial), NULL, &slot->error);
}

/* Polls several times, so that the simulator records a breach unless each poll waits. */
static enum gauge_status get_readings(struct slot *slot, struct gauge_pack *pack, void *user)
{
	struct query *query = user;

	for (int poll = 0; poll < 4; poll++)
		TRY(gauge_get_readings(pack, query->names, query->count, query->values,
				       &slot->error));
	return GAUGE_OK;
}

static enum gauge_status get_parameters(struct slot *slot, struct gauge_pack *pack, void *user)
{
	struct query *query = user;

	return gauge_get_parameters(pack, query->names, query->count, query->values, &slot->error);
}

static void assert_converts(const struct gauge_value *value, const char *unit, double expected)
{
	double number = 0;

	assert_true(gauge_value_convert(value, unit, &number));
	assert_float_equal(number, expected, 0.001);
}

static void identity_has_part_serial_and_access(void **state)
{
	struct gauge_identity identity;
	struct slot slot;

	(void)state;
	slot_init(&slot, "part=bq27541,sealed");
	assert_ok(slot_run(&slot, write_serial, "PK7", "%s", ""), &slot.error);
	assert_ok(slot_run(&slot, get_identity, &identity, "%s", ""), &slot.error);
	assert_string_equal(identity.part, "bq27541");
	assert_int_equal(identity.device_type, 0x0541);
	assert_int_equal(identity.firmware, 0x0112);
	assert_int_equal(identity.access, GAUGE_SEALED);
	assert_string_equal(identity.serial, "PK7");
	assert_int_equal(slot_run(&slot, get_identity, &identity, ",fault=absent"), GAUGE_STATION);
	assert_null(identity.part);
	slot_free(&slot);

	slot_init(&slot, "part=generic,device_type=0x0520,fw_version=0x0605");
	assert_ok(slot_run(&slot, get_identity, &identity, "%s", ""), &slot.error);
	assert_null(identity.part);
	assert_int_equal(identity.device_type, 0x0520);
	assert_int_equal(identity.access, GAUGE_FULL_ACCESS);
	slot_free(&slot);
}

static void readings_have_numbers_units_and_texts(void **state)
{
	struct query query = QUERY("voltage", "average_current", "temperature", "device_name");
	struct query misspelt = QUERY("voltage", "temprature");
	struct slot slot;
	double number;

	(void)state;
	slot_init(&slot, "part=bq27541,voltage=3912,current=-750mA,temperature=26.85C");
	assert_ok(slot_run(&slot, get_readings, &query, "%s", ""), &slot.error);
	assert_float_equal(query.values[0].number, 3912, 0);
	assert_string_equal(query.values[0].unit, "mV");
	assert_converts(&query.values[0], "V", 3.912);
	assert_false(gauge_value_convert(&query.values[0], "A", &number));
	assert_converts(&query.values[1], "A", -0.75);
	assert_float_equal(query.values[2].number, 3000, 0);
	assert_converts(&query.values[2], "C", 26.85);
	assert_false(query.values[3].is_number);
	assert_string_equal(query.values[3].text, "bq27541");
	assert_error(slot_run(&slot, get_readings, &misspelt, "%s", ""), GAUGE_BAD_INPUT,
		     "did you mean 'temperature'?", &slot.error);
	assert_false(misspelt.values[0].is_number);
	assert_false(gauge_value_convert(&misspelt.values[0], "V", &number));
	cJSON_Delete(slot_pack(&slot));
	slot_free(&slot);
}

static void a_scaled_reading_names_its_scale_and_does_not_convert(void **state)
{
	struct query query = QUERY("average_power", "voltage");
	struct slot slot;
	double number;

	(void)state;
	slot_init(&slot, "part=bq27546-G1");
	assert_ok(slot_run(&slot, get_readings, &query, "%s", ""), &slot.error);
	assert_string_equal(query.values[0].scaled_by, "design_energy_scale");
	assert_false(gauge_value_convert(&query.values[0], "mW", &number));
	assert_null(query.values[1].scaled_by);
	slot_free(&slot);
}

static void parameters_are_read_by_name_bit_and_location(void **state)
{
	struct query query = QUERY("OT Chg", "2/0:I2", "pack_configuration.sleep", "device_name");
	struct slot slot;

	(void)state;
	slot_init(&slot, "part=bq27541,sealed");
	assert_ok(slot_run(&slot, get_parameters, &query, "%s", ""), &slot.error);
	assert_converts(&query.values[0], "C", 55);
	assert_float_equal(query.values[1].number, 550, 0);
	assert_float_equal(query.values[2].number, 1, 0);
	assert_string_equal(query.values[3].text, "bq27541");

	cJSON *pack = slot_pack(&slot);

	assert_string_equal(pack_text(pack, "state", "access"), "sealed");
	cJSON_Delete(pack);
	slot_free(&slot);
}

static void keys_are_read_only_on_request(void **state)
{
	struct query by_name = QUERY("unseal_key"), by_location = QUERY("112/0:H4");
	struct slot slot;

	(void)state;
	slot_init(&slot, "part=bq27541");
	assert_int_equal(slot_run(&slot, get_parameters, &by_name, "%s", ""), GAUGE_REFUSED);
	assert_int_equal(slot_run(&slot, get_parameters, &by_location, "%s", ""), GAUGE_REFUSED);
	assert_ok(gauge_options_set_flags(slot.options, GAUGE_WITH_KEYS, &slot.error), &slot.error);
	assert_ok(slot_run(&slot, get_parameters, &by_name, "%s", ""), &slot.error);
	assert_int_equal((uint32_t)by_name.values[0].number, 0x36720414);
	slot_free(&slot);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(identity_has_part_serial_and_access),
		cmocka_unit_test(readings_have_numbers_units_and_texts),
		cmocka_unit_test(a_scaled_reading_names_its_scale_and_does_not_convert),
		cmocka_unit_test(parameters_are_read_by_name_bit_and_location),
		cmocka_unit_test(keys_are_read_only_on_request),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
