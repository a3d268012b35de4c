// SPDX-License-Identifier: MIT
/* What people type: formulas, names and values, adapter specs. Nothing here is opened or run. */
#include <gauge/calibrate.h>
#include <math.h>

#include "config/options.h"
#include "fuzz.h"
#include "image/gg/formula.h"
#include "ledger/serial_pattern.h"
#include "parts/value.h"
#include "sim/pack.h"
#ifdef HAVE_I2C
#include "i2c/mux.h"
#endif

void fuzz_formula(struct input input)
{
	static const double values[] = { 0, 1, -32768, 0.9536, 1e300 };
	struct gauge_error error = { 0 };
	char *formula = take_line(&input);
	double result;

	for (size_t i = 0; i < COUNT(values); i++)
		if (passed(formula_evaluate(formula, values[i], &result, &error), &error))
			REQUIRE(isfinite(result));
	free(formula);
}

/* A value that was taken must come back from its JSON as the same bytes. */
static void read_value(const struct part_parameter *parameter, const char *text)
{
	uint8_t bytes[VALUE_MAX_SIZE], again[VALUE_MAX_SIZE];
	struct gauge_error error = { 0 };
	char shown[VALUE_TEXT_SIZE];

	if (!passed(value_parse(parameter, text, bytes, &error), &error))
		return;
	passed(value_check_limits(parameter, bytes, &error), &error);
	value_format_text(parameter, bytes, shown);

	cJSON *item = value_to_json(parameter, bytes);

	REQUIRE_OK(value_from_json(parameter, item, again, &error), &error);
	REQUIRE(memcmp(bytes, again, parameter->type.size) == 0);
	cJSON_Delete(item);
}

static void read_as_others(const char *name, const char *text)
{
	struct gauge_calibration *calibration;
	struct gauge_error error = { 0 };
	char serial[SERIAL_SIZE];
	double number;

	if (passed(quantity_parse(text, "mV", &number, &error), &error))
		REQUIRE(isfinite(number));
	passed(serial_build_from_pattern(text, &(struct serial_pattern_inputs){ 1, 0, name },
					 serial, &error),
	       &error);
	REQUIRE_OK(gauge_calibration_new(&calibration, &error), &error);
	passed(gauge_calibration_add(calibration, name, text, &error), &error);
	passed(gauge_calibration_set(calibration, name, text, &error), &error);
	gauge_calibration_free(calibration);
}

/* A byte that picks the part, a line with a name, and a line with its value. */
void fuzz_value(struct input input)
{
	const struct part *part = some_part(take_byte(&input));
	char *name = take_line(&input), *text = take_line(&input);
	struct gauge_error error = { 0 };
	struct part_field field;

	if (passed(part_find_field(part, name, &field, &error), &error))
		read_value(&field.parameter, text);
	read_as_others(name, text);
	free(name);
	free(text);
}

/* In memory only, and so not with firmware=, which names a file. */
static void shape_pack(const struct parsed_adapter_spec *spec)
{
	struct gauge_error error = { 0 };
	struct sim_settings settings = { 0 };
	struct sim_pack *pack;

	if (!passed(sim_settings_read(spec, &settings, &error), &error) ||
	    spec_get_setting_value(spec, "firmware"))
		return;
	REQUIRE_OK(sim_pack_new("generic", &settings.identity, &pack, &error), &error);
	passed(sim_pack_apply_creation_settings(pack, &settings, &error), &error);
	passed(sim_apply_physical_input_settings(spec, pack, &error), &error);
	sim_pack_free(pack);
}

void fuzz_spec(struct input input)
{
	struct gauge_error error = { 0 };
	char *text = take_line(&input);
	struct parsed_adapter_spec spec;

	if (passed(spec_parse(text, &spec, &error), &error)) {
		REQUIRE(spec.setting_count <= SPEC_MAX_SETTINGS);
		shape_pack(&spec);
#ifdef HAVE_I2C
		const char *channel = spec_get_setting_value(&spec, "mux");
		struct i2c_mux_channel mux;

		if (channel &&
		    passed(i2c_mux_parse_address_and_channel(channel, &mux, &error), &error))
			REQUIRE(mux.address >= 0x70 && mux.address <= 0x77 && mux.channel < 8);
#endif
	}
	free(text);
}
