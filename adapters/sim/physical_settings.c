// SPDX-License-Identifier: MIT
/*
 * Reads the "sim:" settings for the simulated board and cell, and for the voltage, current and
 * temperature applied to the pack.
 */
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "base/file.h"
#include "base/suggest.h"
#include "pack.h"

/*
 * Dividing this constant by a cell's capacity gives its default resistance: 200 mOhm at 1000 mAh.
 */
#define MICROAMP_HOURS_TIMES_MICROOHMS 200000000000

struct quantity_units_and_range {
	struct sim_unit_suffix units[4];
	int64_t min, max;
	const char *range;
};

#define AMP_UNITS                                                                                  \
	{                                                                                          \
		{ "", 1000 }, { "mA", 1000 },                                                      \
		{                                                                                  \
			"A", 1000000                                                               \
		}                                                                                  \
	}
#define VOLT_UNITS                                                                                 \
	{                                                                                          \
		{ "", 1000 }, { "mV", 1000 },                                                      \
		{                                                                                  \
			"V", 1000000                                                               \
		}                                                                                  \
	}
#define OHM_UNITS                                                                                  \
	{                                                                                          \
		{ "", 1000 }, { "mOhm", 1000 },                                                    \
		{                                                                                  \
			"Ohm", 1000000                                                             \
		}                                                                                  \
	}

static const struct quantity_units_and_range capacity = {
	{ { "", 1000 }, { "mAh", 1000 }, { "Ah", 1000000 } }, 10000, 320000000, "10mAh to 320Ah"
};
static const struct quantity_units_and_range current = { AMP_UNITS, 0, MOST_MICROAMPS,
							 "0A to 320A" };
static const struct quantity_units_and_range signed_current = { AMP_UNITS, -MOST_MICROAMPS,
								MOST_MICROAMPS, "-320A to 320A" };
static const struct quantity_units_and_range cell_voltage = { VOLT_UNITS, 0, 6000000, "0V to 6V" };
static const struct quantity_units_and_range stack_voltage = { VOLT_UNITS, 0, 65000000,
							       "0V to 65V" };
static const struct quantity_units_and_range full_voltage = { VOLT_UNITS, 4000000, 4600000,
							      "4V to 4.6V" };
static const struct quantity_units_and_range resistance = { OHM_UNITS, 1000, 20000000,
							    "1mOhm to 20Ohm" };
static const struct quantity_units_and_range sense = { OHM_UNITS, 100, 100000,
						       "0.1mOhm to 100mOhm" };
static const struct quantity_units_and_range temperature = {
	{ { "", 1000 }, { "C", 1000 } }, -100000, 200000, "-100C to 200C"
};
static const struct quantity_units_and_range percent = {
	{ { "", 100 }, { "%", 100 } }, 0, 10000, "0% to 100%"
};
static const struct quantity_units_and_range duration = { { { "", 1 } }, 1, 100000, "1 to 100000" };
static const struct quantity_units_and_range profile = { { { "", 1 } }, 0, 1, "0 to 1" };
static const struct quantity_units_and_range cell_count = {
	{ { "", 1 } }, 1, MOST_CELLS, "1 to 15"
};
static const struct quantity_units_and_range divider = {
	{ { "", 1 } }, 1000, UINT16_MAX, "1000 to 65535"
};

/* The values that power= accepts, in the order of enum sim_power_action. */
static const char *const power_words[] = { "on", "off", "cycle", NULL };

/* Parses a setting's text into *value, and checks its range. Does nothing if `text` is NULL. */
static enum gauge_status
parse_optional_quantity_in_range(const char *name, const char *text,
				 const struct quantity_units_and_range *kind, int64_t *value,
				 struct gauge_error *error)
{
	int64_t read;

	if (!text)
		return GAUGE_OK;
	if (!sim_parse_quantity(text, kind->units, &read) || read < kind->min || read > kind->max)
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: %s=%.80s is not a value from %s", name, text, kind->range);
	*value = read;
	return GAUGE_OK;
}

static const struct quantity_units_and_range *pack_voltage_range(const struct sim_pack *pack)
{
	return sim_find_parameter(pack, "voltage_divider") ? &stack_voltage : &cell_voltage;
}

static enum gauge_status fail_setting_unsupported(const struct sim_pack *pack, const char *key,
						  const char *lacking, struct gauge_error *error)
{
	return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
		    "sim: %s= does not apply to a %s, which has no %s", key, pack->part->name,
		    lacking);
}

enum gauge_status sim_apply_board_settings(const struct parsed_adapter_spec *spec,
					   struct sim_pack *pack, struct gauge_error *error)
{
	const struct part_parameter *gain = sim_find_parameter(pack, "cc_gain");
	const struct sim_config_bit_location *voltsel = &pack->bits[BIT_VOLTSEL];
	struct sim_board_properties *board = &pack->state.board;

	TRY(parse_optional_quantity_in_range("sense", spec_get_setting_value(spec, "sense"), &sense,
					     &board->sense_microohms, error));
	if (board->sense_microohms > 0 &&
	    !(gain && gain->display_count > 0 && gain->displays[0].constant > 0))
		return fail_setting_unsupported(pack, "sense", "CC Gain in milliohms", error);

	TRY(parse_optional_quantity_in_range("cells", spec_get_setting_value(spec, "cells"),
					     &cell_count, &board->cells, error));
	TRY(parse_optional_quantity_in_range("divider", spec_get_setting_value(spec, "divider"),
					     &divider, &board->divider, error));
	if (board->cells <= 1 && board->divider == 0)
		return GAUGE_OK;
	if (!sim_find_parameter(pack, "voltage_divider"))
		return fail_setting_unsupported(pack, board->cells > 1 ? "cells" : "divider",
						"Voltage Divider", error);

	const int64_t cells = sim_series_cell_count(pack);

	if (board->divider == 0)
		board->divider = cells * SIM_INTERNAL_DIVIDER;
	if (board->divider > UINT16_MAX)
		board->divider = UINT16_MAX;
	pack->state.applied.microvolts *= cells;
	sim_store_value(pack, "number_of_series_cells", (int32_t)cells);
	sim_store_value(pack, "voltage_divider", (int32_t)board->divider);
	if (voltsel->parameter)
		sim_store_value(pack, voltsel->parameter->id,
				(int32_t)sim_get_stored_value(pack, voltsel->parameter->id, 0) |
					voltsel->mask);
	return GAUGE_OK;
}

enum gauge_status sim_apply_physical_input_settings(const struct parsed_adapter_spec *spec,
						    struct sim_pack *pack,
						    struct gauge_error *error)
{
	struct sim_physical_inputs *applied = &pack->state.applied;
	size_t power = POWER_UNCHANGED;

	TRY(parse_optional_quantity_in_range("voltage", spec_get_setting_value(spec, "voltage"),
					     pack_voltage_range(pack), &applied->microvolts,
					     error));
	TRY(parse_optional_quantity_in_range("current", spec_get_setting_value(spec, "current"),
					     &signed_current, &applied->microamps, error));
	TRY(parse_optional_quantity_in_range("temperature",
					     spec_get_setting_value(spec, "temperature"),
					     &temperature, &applied->millicelsius, error));
	TRY(spec_parse_choice(spec, "power", power_words, &power, error));
	sim_power_apply_action(pack, (enum sim_power_action)power);
	return GAUGE_OK;
}

/*
 * Parses and applies the NAME=VALUE settings in `text`. The text comes from the file that the
 * adapter's load= setting names.
 */
static enum gauge_status apply_bench_file_settings(char *text, struct sim_pack *pack,
						   struct sim_supply_and_load *instruments,
						   struct gauge_error *error)
{
	static const char *const names[] = { "voltage", "current",        "temperature",
					     "supply",  "supply_voltage", "supply_cutoff",
					     "load",    "load_cutoff",    "power",
					     NULL };
	static const char *const on_or_off[] = { [POWER_ON] = "on", [POWER_OFF] = "off", NULL };
	struct sim_physical_inputs *applied = &pack->state.applied;
	/* Where each setting is stored, in the order of names[]. */
	const struct {
		const struct quantity_units_and_range *kind;
		int64_t *value;
		bool can_be_off;
	} targets[] = {
		{ pack_voltage_range(pack), &applied->microvolts, false },
		{ &signed_current, &applied->microamps, false },
		{ &temperature, &applied->millicelsius, false },
		{ &current, &instruments->supply_microamps, true },
		{ pack_voltage_range(pack), &instruments->supply_microvolts, true },
		{ &current, &instruments->supply_cutoff_microamps, true },
		{ &current, &instruments->load_microamps, true },
		{ pack_voltage_range(pack), &instruments->load_cutoff_microvolts, true },
	};
	size_t power = POWER_UNCHANGED;

	while (text) {
		char *rest = strsep(&text, ", \t\r\n");
		const char *name = strsep(&rest, "="), *value = rest ? rest : "";
		size_t which;

		if (name[0] == '\0')
			continue;
		TRY(find_name_index_or_suggest("applied value", name, names, &which, error));
		if (which >= COUNT(targets))
			TRY(find_name_index_or_suggest("power", value, on_or_off, &power, error));
		else if (targets[which].can_be_off && strcasecmp(value, "off") == 0)
			*targets[which].value = 0;
		else
			TRY(parse_optional_quantity_in_range(names[which], value,
							     targets[which].kind,
							     targets[which].value, error));
	}
	sim_power_apply_action(pack, (enum sim_power_action)power);
	return GAUGE_OK;
}

enum gauge_status sim_apply_bench_file(const char *path, struct sim_pack *pack,
				       struct gauge_error *error)
{
	struct sim_supply_and_load instruments = { .supply_microvolts =
							   4200000 * sim_series_cell_count(pack) };
	struct buffer content = { 0 };

	if (access(path, F_OK) == 0) {
		TRY(file_read(path, &content, error));

		const enum gauge_status status =
			apply_bench_file_settings(content.text, pack, &instruments, error);

		buffer_free(&content);
		if (status != GAUGE_OK) {
			error_prepend(error, "%s: ", path);
			return status;
		}
	}
	if (!sim_has_cell(pack) && (instruments.supply_microamps || instruments.load_microamps))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "%s: a supply or a load needs a cell; add one to the spec, as in "
			    "cell=2200mAh",
			    path);
	sim_cell_connect_instruments(pack, &instruments);
	return GAUGE_OK;
}

static enum gauge_status reject_settings_needing_cell(const struct parsed_adapter_spec *spec,
						      struct gauge_error *error)
{
	static const char *const keys[] = {
		"soc",           "cell_full",      "resistance", "relax_s", "settles",
		"protector_low", "protector_high", "chemistry",  "profile"
	};

	for (size_t i = 0; i < COUNT(keys); i++)
		if (spec_get_setting_value(spec, keys[i]))
			return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
				    "sim: %s= needs a cell; add one, as in cell=2200mAh", keys[i]);
	return GAUGE_OK;
}

enum gauge_status sim_apply_cell_settings(const struct parsed_adapter_spec *spec,
					  struct sim_pack *pack, struct gauge_error *error)
{
	static const char *const settles[] = { "yes", "no", NULL };
	static const char *const chemistries[] = { "right", "wrong", NULL };
	struct sim_cell *cell = &pack->state.cell;
	const bool is_new = !sim_has_cell(pack);
	int64_t soc = 5000;

	TRY(parse_optional_quantity_in_range("cell", spec_get_setting_value(spec, "cell"),
					     &capacity, &cell->microamp_hours, error));
	if (!sim_has_cell(pack))
		return reject_settings_needing_cell(spec, error);
	if (spec_get_setting_value(spec, "voltage"))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: this pack has a cell, so voltage= cannot set its voltage; use "
			    "soc= or load=");
	if (is_new)
		*cell = (struct sim_cell){
			.microamp_hours = cell->microamp_hours,
			.full_microvolts = 4200000,
			.microohms = MICROAMP_HOURS_TIMES_MICROOHMS / cell->microamp_hours,
			.relax_s = 1200,
			.protector_low_microvolts = 2500000,
			.protector_high_microvolts = 4500000,
		};

	const struct {
		const char *key;
		const struct quantity_units_and_range *kind;
		int64_t *value;
	} settings[] = {
		{ "soc", &percent, &soc },
		{ "cell_full", &full_voltage, &cell->full_microvolts },
		{ "resistance", &resistance, &cell->microohms },
		{ "relax_s", &duration, &cell->relax_s },
		{ "protector_low", &cell_voltage, &cell->protector_low_microvolts },
		{ "protector_high", &cell_voltage, &cell->protector_high_microvolts },
		{ "profile", &profile, &cell->profile },
	};
	size_t never_settles = cell->never_settles, wrong_chemistry = cell->wrong_chemistry;

	for (size_t i = 0; i < COUNT(settings); i++)
		TRY(parse_optional_quantity_in_range(settings[i].key,
						     spec_get_setting_value(spec, settings[i].key),
						     settings[i].kind, settings[i].value, error));
	TRY(spec_parse_choice(spec, "settles", settles, &never_settles, error));
	TRY(spec_parse_choice(spec, "chemistry", chemistries, &wrong_chemistry, error));
	cell->never_settles = never_settles == 1;
	cell->wrong_chemistry = wrong_chemistry == 1;
	if (is_new) {
		cell->charge = cell->microamp_hours * 3600 * soc / 10000;
		sim_cell_advance_time(pack, 0);
		sim_learning_reset(pack);
		pack->unsaved = true;
	}
	return GAUGE_OK;
}
