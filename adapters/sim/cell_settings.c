// SPDX-License-Identifier: MIT
/* Reads the settings of the cell from the spec, and those of the instruments from the load file. */
#include <string.h>
#include <strings.h>

#include "pack.h"

#define MICROAMP_HOURS_TIMES_MICROOHMS 200000000000 /* 200 mOhm at 1000 mAh */

struct quantity {
	struct sim_unit units[4];
	int64_t min, max;
	const char *range;
};

static const struct quantity
	capacity = { { { "", 1000 }, { "mAh", 1000 }, { "Ah", 1000000 } },
		     10000,
		     32000000,
		     "10mAh to 32Ah" },
	current = { { { "", 1000 }, { "mA", 1000 }, { "A", 1000000 } }, 0, 32000000, "0A to 32A" },
	voltage = { { { "", 1000 }, { "mV", 1000 }, { "V", 1000000 } }, 0, 6000000, "0V to 6V" },
	full_voltage = { { { "", 1000 }, { "mV", 1000 }, { "V", 1000000 } },
			 4000000,
			 4600000,
			 "4V to 4.6V" },
	resistance = { { { "", 1000 }, { "mOhm", 1000 }, { "Ohm", 1000000 } },
		       1000,
		       20000000,
		       "1mOhm to 20Ohm" },
	percent = { { { "", 100 }, { "%", 100 } }, 0, 10000, "0% to 100%" },
	duration = { { { "", 1 } }, 1, 100000, "1 to 100000" },
	profile = { { { "", 1 } }, 0, 1, "0 to 1" };

/* Leaves the value as it is if there is no text. */
static enum gauge_status read_quantity(const char *name, const char *text,
				       const struct quantity *kind, int64_t *value,
				       struct gauge_error *error)
{
	if (text && (!sim_parse_quantity(text, kind->units, value) || *value < kind->min ||
		     *value > kind->max))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: %s=%.80s is not a value from %s", name, text, kind->range);
	return GAUGE_OK;
}

enum gauge_status sim_instruments_read(const char *name, const char *value,
				       struct sim_instruments *instruments,
				       struct gauge_error *error)
{
	const struct {
		const char *name;
		const struct quantity *kind;
		int64_t *value;
	} words[] = {
		{ "supply", &current, &instruments->supply_microamps },
		{ "supply_voltage", &voltage, &instruments->supply_microvolts },
		{ "supply_cutoff", &current, &instruments->supply_cutoff_microamps },
		{ "load", &current, &instruments->load_microamps },
		{ "load_cutoff", &voltage, &instruments->load_cutoff_microvolts },
	};

	for (size_t i = 0; i < COUNT(words); i++)
		if (strcmp(name, words[i].name) == 0)
			TRY(read_quantity(name, strcasecmp(value, "off") == 0 ? "0" : value,
					  words[i].kind, words[i].value, error));
	return GAUGE_OK;
}

static enum gauge_status refuse_without_cell(const struct spec *spec, struct gauge_error *error)
{
	static const char *const keys[] = {
		"soc",           "cell_full",      "resistance", "relax_s", "settles",
		"protector_low", "protector_high", "chemistry",  "profile"
	};

	for (size_t i = 0; i < COUNT(keys); i++)
		if (spec_value(spec, keys[i]))
			return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
				    "sim: %s= needs a cell; add one, as in cell=2200mAh", keys[i]);
	return GAUGE_OK;
}

enum gauge_status sim_cell_from_spec(const struct spec *spec, struct sim_pack *pack,
				     struct gauge_error *error)
{
	static const char *const settles[] = { "yes", "no", NULL };
	static const char *const chemistries[] = { "right", "wrong", NULL };
	struct sim_cell *cell = &pack->state.cell;
	const bool is_new = !sim_has_cell(pack);
	int64_t soc = 5000;

	TRY(read_quantity("cell", spec_value(spec, "cell"), &capacity, &cell->microamp_hours,
			  error));
	if (!sim_has_cell(pack))
		return refuse_without_cell(spec, error);
	if (spec_value(spec, "voltage"))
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
		const struct quantity *kind;
		int64_t *value;
	} settings[] = {
		{ "soc", &percent, &soc },
		{ "cell_full", &full_voltage, &cell->full_microvolts },
		{ "resistance", &resistance, &cell->microohms },
		{ "relax_s", &duration, &cell->relax_s },
		{ "protector_low", &voltage, &cell->protector_low_microvolts },
		{ "protector_high", &voltage, &cell->protector_high_microvolts },
		{ "profile", &profile, &cell->profile },
	};
	size_t never_settles = cell->never_settles, wrong_chemistry = cell->wrong_chemistry;

	for (size_t i = 0; i < COUNT(settings); i++)
		TRY(read_quantity(settings[i].key, spec_value(spec, settings[i].key),
				  settings[i].kind, settings[i].value, error));
	TRY(spec_choice(spec, "settles", settles, &never_settles, error));
	TRY(spec_choice(spec, "chemistry", chemistries, &wrong_chemistry, error));
	cell->never_settles = never_settles == 1;
	cell->wrong_chemistry = wrong_chemistry == 1;
	if (is_new) {
		cell->charge = cell->microamp_hours * 3600 * soc / 10000;
		sim_cell_run(pack, 0);
		sim_learning_reset(pack);
		pack->unsaved = true;
	}
	return GAUGE_OK;
}
