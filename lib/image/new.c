// SPDX-License-Identifier: MIT
/* Creates a starting image from the figures in a battery cell's datasheet, by TI's rules. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/report.h"
#include "image/cell_values.h"
#include "image/formats.h"
#include "image/rules.h"
#include "parts/value.h"

/*
 * The currents in a new image keep the proportions of TI's worked example. In that example the
 * charger stops at 50 mA, and Taper Current is 70 mA. The Dsg and Chg Current Thresholds are 45 and
 * 40 mA, and Quit Current is 10 mA.
 */
#define EXAMPLE_CHARGER_MA 50
#define EXAMPLE_TAPER_MA 70
#define CHARGER_TOLERANCE_PERCENT 10
/*
 * A safety factor: Taper Current is set to at least this multiple of the lowest value at which the
 * gauge still detects a full charge. The factor gives way if the result would exceed a tenth of the
 * capacity (C/10).
 */
#define TAPER_MARGIN 1.25
#define TAPER_VOLTAGE_OFFSET_MV 100

struct cell_datasheet {
	double capacity_mah, charge_mv, cutoff_mv, charger_taper_ma, nominal_mv;
};

struct image_draft {
	const struct gauge_options *options;
	const struct part *part;
	struct cell_datasheet cell;
	cJSON *parameters, *fields;
};

static enum gauge_status parse_datasheet_figure(const char *name, const char *text,
						const char *unit, double lowest, double highest,
						const char *example, double *value,
						struct gauge_error *error)
{
	if (!text)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "give --%s, such as %s", name,
			    example);
	if (quantity_parse(text, unit, value, error) != GAUGE_OK) {
		error_prepend(error, "--%s: ", name);
		return GAUGE_BAD_INPUT;
	}
	if (!(*value >= lowest && *value <= highest))
		return FAIL(
			error, GAUGE_BAD_INPUT, "usage",
			"--%s %.40s means %g %s, which is outside %.0f to %.0f; write it with its "
			"unit and for one cell in series, such as %s",
			name, text, *value, unit, lowest, highest, example);
	*value = round(*value);
	return GAUGE_OK;
}

/* Sets the nominal voltage to the usual one for lithium-ion cells of this charge voltage. */
static enum gauge_status assume_nominal_voltage(struct cell_datasheet *cell,
						struct gauge_error *error)
{
	if (cell->charge_mv < 4100 || cell->charge_mv > 4500)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "a cell that charges to %.0f mV has no usual nominal voltage; give "
			    "--nominal-voltage from its datasheet",
			    cell->charge_mv);
	if (cell->charge_mv < 4300)
		cell->nominal_mv = 3700;
	else if (cell->charge_mv < 4400)
		cell->nominal_mv = 3800;
	else
		cell->nominal_mv = 3850;
	return GAUGE_OK;
}

/*
 * Returns the parameter if a new image should set it, or else NULL. If the gauge keeps its main
 * settings in non-volatile memory, a parameter in RAM is not set, because any reset would restore
 * its default.
 */
static const struct part_parameter *parameter_if_settable(const struct image_draft *draft,
							  const struct part_parameter *parameter)
{
	const struct part_parameter *capacity = cell_find_parameter(draft->part, CELL_CAPACITY);

	if (!parameter || (part_subclass(draft->part, parameter->subclass)->in_ram &&
			   !part_subclass(draft->part, capacity->subclass)->in_ram))
		return NULL;
	return parameter;
}

/*
 * Sets the parameter in the new image to `number`, which is in the stored unit. Does nothing if the
 * parameter is NULL or not settable. Returns GAUGE_REFUSED if the number is outside its limits.
 */
static enum gauge_status set_draft_parameter_if_settable(struct image_draft *draft,
							 const struct part_parameter *parameter,
							 double number, struct gauge_error *error)
{
	uint8_t bytes[VALUE_MAX_SIZE];
	char text[48];

	if (!parameter_if_settable(draft, parameter))
		return GAUGE_OK;
	TRY(value_from_number(parameter, number, bytes, error));
	if (!(draft->options->allowed & ALLOW_RANGE))
		TRY(value_check_limits(parameter, bytes, error));

	const bool has_plain_unit = strcmp(parameter->unit, "mV") == 0 ||
				    strcmp(parameter->unit, "mA") == 0 ||
				    strcmp(parameter->unit, "mAh") == 0;

	snprintf(text, sizeof(text), "%.0f%.3s", value_decode_number(parameter->type, bytes),
		 parameter->unit);
	if (!json_set(draft->parameters, parameter->id,
		      has_plain_unit ? cJSON_CreateString(text) : value_to_json(parameter, bytes)))
		return FAIL_NO_MEMORY(error);
	return GAUGE_OK;
}

/*
 * Sets the parameter to `number`, clamped to the parameter's limits. It is used for values that are
 * computed here, not for those that the user gave.
 */
static enum gauge_status set_draft_parameter_clamped(struct image_draft *draft,
						     const struct part_parameter *parameter,
						     double number, struct gauge_error *error)
{
	if (!parameter)
		return GAUGE_OK;
	return set_draft_parameter_if_settable(
		draft, parameter, fmin(fmax(number, parameter->min), parameter->max), error);
}

static enum gauge_status set_capacity_and_energy_values(struct image_draft *draft,
							struct gauge_error *error)
{
	static const char *const qmax_ids[] = { "qmax_cell_0", "qmax_cell_1", "qmax" };
	const struct part *part = draft->part;
	const struct cell_datasheet *cell = &draft->cell;
	const struct part_parameter *scale =
		parameter_if_settable(draft, cell_find_parameter(part, CELL_ENERGY_SCALE));
	const double factor = scale && cell->capacity_mah > UNSCALED_MAX_MAH ? 10 : 1;

	TRY(set_draft_parameter_if_settable(draft, cell_find_parameter(part, CELL_CAPACITY),
					    cell->capacity_mah, error));
	/*
	 * Set Qmax to the capacity if Qmax is stored in mAh. Other gauge models store Qmax as a
	 * fraction of the capacity, and their default is already right.
	 */
	for (size_t i = 0; i < COUNT(qmax_ids); i++) {
		const struct part_parameter *qmax = part_parameter(part, qmax_ids[i]);

		if (qmax && strcmp(qmax->unit, "mAh") == 0)
			TRY(set_draft_parameter_if_settable(draft, qmax, cell->capacity_mah,
							    error));
	}
	TRY(set_draft_parameter_clamped(draft, cell_find_parameter(part, CELL_CC_THRESHOLD),
					0.9 * cell->capacity_mah, error));
	TRY(set_draft_parameter_if_settable(draft, cell_find_parameter(part, CELL_ENERGY),
					    cell->capacity_mah * cell->nominal_mv / 1000 / factor,
					    error));
	TRY(set_draft_parameter_if_settable(draft, scale, factor, error));
	return set_draft_parameter_if_settable(draft, part_parameter(part, "design_voltage"),
					       cell->nominal_mv, error);
}

static enum gauge_status set_charge_voltages(struct image_draft *draft, struct gauge_error *error)
{
	static const char *const by_temperature[] = {
		"t1_t2_chg_voltage",         "t2_t3_chg_voltage",
		"t3_t4_chg_voltage",         "t4_t5_chg_voltage",
		"cell_charge_voltage_t1_t2", "cell_charge_voltage_t2_t3",
		"cell_charge_voltage_t3_t4",
	};
	const struct part *part = draft->part;
	const struct part_parameter *taper = cell_find_parameter(part, CELL_TAPER_VOLTAGE);
	const double charge_mv = draft->cell.charge_mv;
	double highest = 0;

	TRY(set_draft_parameter_if_settable(draft, cell_find_parameter(part, CELL_CHARGING_VOLTAGE),
					    charge_mv, error));
	TRY(set_draft_parameter_if_settable(draft, cell_find_parameter(part, CELL_V_AT_CHG_TERM),
					    charge_mv, error));
	if (taper_voltage_is_absolute(taper))
		TRY(set_draft_parameter_if_settable(draft, taper,
						    charge_mv - TAPER_VOLTAGE_OFFSET_MV, error));
	/*
	 * Shift the charging voltages of all temperature ranges by the same amount, so that the
	 * highest equals the cell's charge voltage. They must suit the cell, because a host may
	 * read them to control its charger.
	 */
	for (size_t i = 0; i < COUNT(by_temperature); i++)
		highest = fmax(highest,
			       parameter_default_or_nan(part_parameter(part, by_temperature[i])));
	for (size_t i = 0; i < COUNT(by_temperature); i++) {
		const struct part_parameter *voltage = part_parameter(part, by_temperature[i]);

		TRY(set_draft_parameter_if_settable(
			draft, voltage,
			charge_mv - fmax(highest - parameter_default_or_nan(voltage), 0), error));
	}
	return set_draft_parameter_clamped(draft, cell_find_parameter(part, CELL_FC_SET), -1,
					   error);
}

/*
 * Some gauges store a current as an hour rate: the time, in tenths of an hour, that the current
 * takes to drain the capacity. For such a parameter, converts mA to that rate or back; the formula
 * is the same both ways. Otherwise returns `number` unchanged.
 */
static double convert_if_hour_rate(const struct image_draft *draft,
				   const struct part_parameter *parameter, double number)
{
	return parameter_is_hour_rate(parameter) ? 10 * draft->cell.capacity_mah / number : number;
}

static enum gauge_status set_taper_and_threshold_currents(struct image_draft *draft,
							  struct gauge_error *error)
{
	static const struct {
		enum cell_parameter_id value;
		double example_ma;
	} thresholds[] = { { CELL_DSG_THRESHOLD, 45 },
			   { CELL_CHG_THRESHOLD, 40 },
			   { CELL_QUIT, 10 } };
	const struct part_parameter *taper = cell_find_parameter(draft->part, CELL_TAPER);
	const struct cell_datasheet *cell = &draft->cell;
	/*
	 * If Taper Current is too_low mA or less, the gauge may never detect that the battery is
	 * fully charged.
	 */
	double too_low = fmax(cell->charger_taper_ma * (100 + CHARGER_TOLERANCE_PERCENT) / 100,
			      TAPER_WINDOW_MA_S / DEFAULT_TAPER_WINDOW_S);
	double taper_ma = cell->charger_taper_ma * EXAMPLE_TAPER_MA / EXAMPLE_CHARGER_MA;

	for (size_t i = 0; i < COUNT(thresholds); i++) {
		const struct part_parameter *threshold =
			cell_find_parameter(draft->part, thresholds[i].value);

		if (threshold && !parameter_if_settable(draft, threshold))
			too_low = fmax(too_low,
				       convert_if_hour_rate(draft, threshold,
							    parameter_default_or_nan(threshold)));
	}
	taper_ma = fmax(taper_ma, fmax(TAPER_MARGIN * too_low, cell->capacity_mah / 20));
	taper_ma = fmin(ceil(taper_ma), floor(cell->capacity_mah / 10));
	if (taper && !parameter_is_hour_rate(taper))
		taper_ma = fmin(taper_ma, taper->max);
	taper_ma = fmax(taper_ma, floor(too_low) + 1);
	/*
	 * Round down, because an hour rate (capacity divided by current) gets smaller as the
	 * current rises. So rounding cannot make the current drop to too_low.
	 */
	if (taper)
		TRY(set_draft_parameter_if_settable(
			draft, taper, floor(convert_if_hour_rate(draft, taper, taper_ma)), error));
	for (size_t i = 0; i < COUNT(thresholds); i++) {
		const struct part_parameter *threshold =
			cell_find_parameter(draft->part, thresholds[i].value);
		const double current = taper_ma * thresholds[i].example_ma / EXAMPLE_TAPER_MA;

		if (threshold)
			TRY(set_draft_parameter_clamped(
				draft, threshold, convert_if_hour_rate(draft, threshold, current),
				error));
	}
	return GAUGE_OK;
}

static enum gauge_status set_terminate_voltage(struct image_draft *draft, struct gauge_error *error)
{
	const struct part_parameter *terminate =
		cell_find_parameter(draft->part, CELL_TERMINATE_VOLTAGE);

	if (!terminate)
		return GAUGE_OK;

	const double lowest = fmax(terminate->min, parameter_default_or_nan(cell_find_parameter(
							   draft->part, CELL_FLASH_OK_VOLTAGE)));

	if (draft->cell.cutoff_mv < lowest)
		options_warn(
			draft->options, NULL, draft->fields,
			"%s is %.0f mV and not the cell's %.0f mV, which is too low for the %s",
			terminate->id, lowest, draft->cell.cutoff_mv, draft->part->name);
	return set_draft_parameter_if_settable(draft, terminate,
					       fmax(draft->cell.cutoff_mv, lowest), error);
}

static enum gauge_status build_draft_json_from_datasheet(struct image_draft *draft, cJSON *root,
							 struct gauge_error *error)
{
	const struct cell_datasheet *cell = &draft->cell;
	char comment[160];

	snprintf(comment, sizeof(comment),
		 "For a cell of %.0f mAh and %.0f mV, used from %.0f to %.0f mV, and a charger "
		 "that stops at %.0f mA.",
		 cell->capacity_mah, cell->nominal_mv, cell->cutoff_mv, cell->charge_mv,
		 cell->charger_taper_ma);
	json_set_text(root, "format", "gauge-image");
	json_set_number(root, "version", 1);
	json_set_text(root, "comment", comment);
	json_set_text(root, "part", draft->part->name);
	draft->parameters = json_get_or_add_object(root, "parameters");
	TRY(set_capacity_and_energy_values(draft, error));
	TRY(set_charge_voltages(draft, error));
	TRY(set_taper_and_threshold_currents(draft, error));
	TRY(set_terminate_voltage(draft, error));
	if (cell_find_parameter(draft->part, CELL_SERIES_COUNT))
		options_warn(
			draft->options, NULL, draft->fields,
			"this image is for one cell in series; for more, also set the number of "
			"cells, the voltage divider and the design energy by the manual of the %s",
			draft->part->name);
	return GAUGE_OK;
}

/* Prints the new image as JSON and loads that text, so that it is checked like any image file. */
static enum gauge_status make_image_from_draft(const struct image_draft *draft, const cJSON *root,
					       struct gauge_image **image,
					       struct gauge_error *error)
{
	struct block_set contents = { 0 };
	struct buffer text = { 0 };
	enum gauge_status status;

	json_format_into_buffer(root, &text);
	if (text.failed)
		status = FAIL_NO_MEMORY(error);
	else
		status = image_parse(draft->options, "the new image", text.text, text.size, image,
				     error);
	buffer_free(&text);
	TRY(status);
	status = image_build_contents(draft->options, *image, draft->part, &contents, error);
	if (status != GAUGE_OK) {
		gauge_image_free(*image);
		*image = NULL;
		return status;
	}
	json_set_text(draft->fields, "part", draft->part->name);
	json_add_parameters(draft->fields, draft->part, &contents, true);
	image_warn_of_broken_cell_rules(draft->options, *image, &contents, draft->fields);
	return GAUGE_OK;
}

enum gauge_status gauge_image_new(const struct gauge_options *options, const char *capacity,
				  const char *charge_voltage, const char *cutoff,
				  const char *charger_taper, const char *nominal_voltage,
				  struct gauge_image **image, struct gauge_report *report,
				  struct gauge_error *error)
{
	struct image_draft draft = { .options = options,
				     .part = options->part,
				     .fields = report_clear_fields(report) };
	struct cell_datasheet *cell = &draft.cell;

	*image = NULL;
	if (!draft.part)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "name the gauge with --part; 'gaugectl parts' lists them");
	if (!cell_find_parameter(draft.part, CELL_CAPACITY))
		return FAIL(error, GAUGE_BAD_INPUT, "unsupported",
			    "the table of the %s has no design_capacity in mAh; give a fuller one "
			    "with --map",
			    draft.part->name);
	TRY(parse_datasheet_figure("capacity", capacity, "mAh", 20, 1000000, "2200mAh",
				   &cell->capacity_mah, error));
	TRY(parse_datasheet_figure("charge-voltage", charge_voltage, "mV", 1000, 5000, "4.2V",
				   &cell->charge_mv, error));
	TRY(parse_datasheet_figure("cutoff", cutoff, "mV", 800, cell->charge_mv - 1, "3V",
				   &cell->cutoff_mv, error));
	TRY(parse_datasheet_figure("charger-taper", charger_taper, "mA", 1, cell->capacity_mah,
				   "50mA", &cell->charger_taper_ma, error));
	if (nominal_voltage)
		TRY(parse_datasheet_figure("nominal-voltage", nominal_voltage, "mV",
					   cell->cutoff_mv, cell->charge_mv, "3.7V",
					   &cell->nominal_mv, error));
	else
		TRY(assume_nominal_voltage(cell, error));

	cJSON *root = cJSON_CreateObject();
	enum gauge_status status = build_draft_json_from_datasheet(&draft, root, error);

	if (status == GAUGE_OK)
		status = make_image_from_draft(&draft, root, image, error);
	cJSON_Delete(root);
	return status;
}
