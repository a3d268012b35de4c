// SPDX-License-Identifier: MIT
/*
 * Checks an image against TI's rules for how a cell's capacity, voltage and current parameters must
 * relate to each other. All values are first converted to mA, mV and mAh.
 */
#include "image/rules.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "image/cell_values.h"
#include "parts/value.h"

/*
 * Terminate Voltage plus Term V Delta must be below this. One chapter of TI's manual says 3400 mV
 * and another 3600 mV; we use the higher.
 */
#define TERM_V_DELTA_TOP_MV 3600
#define HIGHEST_NOMINAL_MV 4000
#define UPDATE_STATUS_LEARNED 0x03
/*
 * On a gauge model without the IT_ENABLE command, setting these bits of Update Status lets the
 * gauge change Qmax and Ra by any amount. They should be set only during a learning cycle.
 */
#define UPDATE_STATUS_FAST_LEARNING 0x03

struct cell_rule_input {
	const struct part_parameter *parameter; /* NULL if the gauge model has no such parameter */
	double number; /* NAN if unknown, so that every comparison with it is false */
	bool is_set;   /* true if the image sets the value; false if it is the default */
	char text[160];
};

struct cell_rule_checker {
	const struct gauge_options *options;
	const char *path;
	cJSON *fields;
	struct cell_rule_input values[CELL_VALUE_COUNT];
};

static void load_rule_input(struct cell_rule_checker *check, const struct part *part,
			    const struct block_set *contents, enum cell_parameter_id which)
{
	const struct part_parameter *parameter = cell_find_parameter(part, which);
	const struct cell_rule_input *capacity = &check->values[CELL_CAPACITY];
	struct cell_rule_input *value = &check->values[which];
	uint8_t bytes[VALUE_MAX_SIZE];

	*value = (struct cell_rule_input){ .parameter = parameter,
					   .number = parameter_default_or_nan(parameter) };
	if (!parameter)
		return;
	value->is_set = block_set_get_value(contents, parameter, bytes);
	if (value->is_set)
		value->number = value_decode_number(parameter->type, bytes);

	const char *origin = value->is_set ? "" : ", the default";
	const double stored = value->number;

	if (!parameter_is_hour_rate(parameter)) {
		snprintf(value->text, sizeof(value->text), "%.60s (%.0f%s%.8s%s)", parameter->id,
			 stored, *parameter->unit ? " " : "", parameter->unit, origin);
		return;
	}
	value->number = stored > 0 ? 10 * capacity->number / stored : NAN;
	snprintf(value->text, sizeof(value->text), "%.60s (%.0f mA, stored as the rate %.0f%s)",
		 parameter->id, value->number, stored, origin);
}

/*
 * Warns that a rule about two values is broken. Says nothing if the image sets neither value,
 * because both are then TI's defaults.
 */
PRINTF_LIKE(5)
static void report_broken_rule_if_input_set(const struct cell_rule_checker *check, const char *rule,
					    const struct cell_rule_input *first,
					    const struct cell_rule_input *second,
					    const char *format, ...)
{
	char text[768];
	va_list arguments;

	if (!first->is_set && !second->is_set)
		return;
	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	options_warn(check->options, NULL, check->fields, "%s: %s", check->path, text);
	json_append(json_get_or_add_array(check->fields, "broken_rules"), cJSON_CreateString(rule));
}

static void check_qmax(const struct cell_rule_checker *check, enum cell_parameter_id which,
		       enum cell_parameter_id update_status)
{
	const struct cell_rule_input *capacity = &check->values[CELL_CAPACITY],
				     *qmax = &check->values[which];
	const double status = check->values[update_status].number;
	const bool learned = status > 0 && ((uint32_t)status & UPDATE_STATUS_LEARNED);

	if (!learned && fabs(qmax->number - capacity->number) > 0)
		report_broken_rule_if_input_set(
			check, which == CELL_QMAX ? "qmax" : "qmax-1", qmax, capacity,
			"%s should equal %s until the gauge has learned: learning "
			"starts from it, and rejects a result that is far away",
			qmax->text, capacity->text);
}

static void check_capacity_rules(const struct cell_rule_checker *check)
{
	const struct cell_rule_input *capacity = &check->values[CELL_CAPACITY];
	const struct cell_rule_input *threshold = &check->values[CELL_CC_THRESHOLD];

	check_qmax(check, CELL_QMAX, CELL_UPDATE_STATUS);
	check_qmax(check, CELL_QMAX_1, CELL_UPDATE_STATUS_1);
	if (threshold->number < 0.8 * capacity->number || threshold->number > capacity->number)
		report_broken_rule_if_input_set(
			check, "cc-threshold", threshold, capacity,
			"%s should be about 90 %% of %s: it is the discharge that "
			"counts as one cycle",
			threshold->text, capacity->text);
}

static void check_design_energy_rules(const struct cell_rule_checker *check)
{
	const struct cell_rule_input *capacity = &check->values[CELL_CAPACITY],
				     *energy = &check->values[CELL_ENERGY];
	const struct cell_rule_input *scale = &check->values[CELL_ENERGY_SCALE];
	const double factor = scale->parameter ? scale->number : 1;
	const double nominal = 1000 * energy->number * factor / capacity->number;

	/*
	 * Skip the energy rules for packs with several cells in series. Their gauges scale units in
	 * ways that the image does not record.
	 */
	if (check->values[CELL_SERIES_COUNT].number > 1)
		return;
	if (!isnan(factor) && factor != 1 && factor != 10)
		report_broken_rule_if_input_set(
			check, "energy-scale", scale, scale,
			"%s must be 1 or 10: the gauge knows no other scale", scale->text);
	else if (scale->number == 1 && capacity->number > UNSCALED_MAX_MAH)
		report_broken_rule_if_input_set(
			check, "energy-scale", scale, capacity,
			"%s should be 10 for %s: above 6000 mAh, energy and power can overflow",
			scale->text, capacity->text);
	if (nominal < check->values[CELL_TERMINATE_VOLTAGE].number || nominal > HIGHEST_NOMINAL_MV)
		report_broken_rule_if_input_set(
			check, "design-energy", energy, capacity,
			"%s and %s mean a cell of %.0f mV; the energy should be the "
			"capacity times the nominal voltage%s, or predictions at "
			"constant power are wrong",
			energy->text, capacity->text, nominal,
			scale->parameter ? ", divided by design_energy_scale" : "");
}

static void check_full_charge_rules(const struct cell_rule_checker *check)
{
	const struct cell_rule_input *values = check->values, *taper = &values[CELL_TAPER];
	const struct cell_rule_input *capacity = &values[CELL_CAPACITY],
				     *window = &values[CELL_TAPER_WINDOW];
	const struct cell_rule_input *voltage = &values[CELL_TAPER_VOLTAGE],
				     *top = &values[CELL_V_AT_CHG_TERM];
	const struct cell_rule_input *charge = &values[CELL_MIN_TAPER_CAPACITY],
				     *fc_set = &values[CELL_FC_SET];
	const double seconds = window->parameter ? window->number : DEFAULT_TAPER_WINDOW_S;
	/*
	 * To detect a full charge, the gauge needs 0.25 mAh to flow in each taper window. That
	 * amount is the default of Min Taper Capacity. Skip this rule if the image sets another
	 * value, because TI's tables disagree on that parameter's unit.
	 */
	const bool needs_quarter_mah =
		!charge->is_set || charge->number == parameter_default_or_nan(charge->parameter);

	if (taper->number > capacity->number / 10)
		report_broken_rule_if_input_set(
			check, "taper-high", taper, capacity,
			"%s should be at most a tenth of %s, or the gauge reports full too early",
			taper->text, capacity->text);
	if (needs_quarter_mah && seconds > 0 && taper->number <= TAPER_WINDOW_MA_S / seconds)
		report_broken_rule_if_input_set(
			check, "taper-low", taper, window,
			"%s must be above %.1f mA: 0.25 mAh must flow in each window of "
			"%.0f s, or the gauge never sees a full charge",
			taper->text, TAPER_WINDOW_MA_S / seconds, seconds);
	if (taper_voltage_is_absolute(voltage->parameter)) {
		if (voltage->number >= top->number)
			report_broken_rule_if_input_set(
				check, "taper-voltage", voltage, top,
				"%s must be below %s, or the gauge never sees a full charge",
				voltage->text, top->text);
	} else if (voltage->number <= 0) {
		report_broken_rule_if_input_set(
			check, "taper-voltage", voltage, voltage,
			"%s leaves no room below the charging voltage, so the gauge may "
			"never see a full charge",
			voltage->text);
	}
	if (fc_set->number >= 0)
		report_broken_rule_if_input_set(
			check, "fc-set", fc_set, fc_set,
			"%s should be -1, so that the FC flag follows the charger's "
			"taper and not the state of charge",
			fc_set->text);
}

static void check_current_threshold_rules(const struct cell_rule_checker *check)
{
	static const struct {
		const char *rule;
		enum cell_parameter_id higher, lower;
		const char *reason;
	} orders[] = {
		{ "taper-chg", CELL_TAPER, CELL_CHG_THRESHOLD,
		  "the gauge may leave charge mode before it sees a full charge" },
		{ "taper-dsg", CELL_TAPER, CELL_DSG_THRESHOLD, "the learning cycle may fail" },
		{ "chg-quit", CELL_CHG_THRESHOLD, CELL_QUIT,
		  "the gauge cannot tell a charge from a rest" },
		{ "dsg-quit", CELL_DSG_THRESHOLD, CELL_QUIT,
		  "the gauge cannot tell a discharge from a rest" },
	};
	const struct cell_rule_input *quit = &check->values[CELL_QUIT],
				     *capacity = &check->values[CELL_CAPACITY];

	for (size_t i = 0; i < COUNT(orders); i++) {
		const struct cell_rule_input *higher = &check->values[orders[i].higher];
		const struct cell_rule_input *lower = &check->values[orders[i].lower];

		if (!(higher->number <= lower->number))
			continue;
		/*
		 * A current stored as an hour rate is a fraction of the capacity. If only one of
		 * the two currents is stored that way, a new capacity alone can break the rule. So
		 * report the rule also when the image sets only the capacity.
		 */
		const bool one_is_rate = parameter_is_hour_rate(higher->parameter) !=
					 parameter_is_hour_rate(lower->parameter);

		report_broken_rule_if_input_set(check, orders[i].rule, higher,
						one_is_rate && capacity->is_set ? capacity : lower,
						"%s must be above %s, or %s", higher->text,
						lower->text, orders[i].reason);
	}
	if (quit->number > capacity->number / 20)
		report_broken_rule_if_input_set(
			check, "quit-high", quit, capacity,
			"%s should be at most a twentieth of %s, or the gauge takes a "
			"voltage under load for one at rest",
			quit->text, capacity->text);
}

static void check_terminate_voltage(const struct cell_rule_checker *check)
{
	const struct cell_rule_input *terminate = &check->values[CELL_TERMINATE_VOLTAGE];
	const struct cell_rule_input *delta = &check->values[CELL_TERM_V_DELTA];
	const struct cell_rule_input *flash = &check->values[CELL_FLASH_OK_VOLTAGE];

	if (terminate->number + delta->number >= TERM_V_DELTA_TOP_MV)
		report_broken_rule_if_input_set(
			check, "term-v-delta", terminate, delta,
			"%s plus %s should be below %d mV, or the gauge's correction "
			"for a nearly empty cell starts too early",
			terminate->text, delta->text, TERM_V_DELTA_TOP_MV);
	if (terminate->number < flash->number)
		report_broken_rule_if_input_set(
			check, "terminate-flash", terminate, flash,
			"%s should not be below %s: under that voltage the gauge cannot "
			"store what it learns",
			terminate->text, flash->text);
}

static void check_fast_learning_bits_clear(const struct cell_rule_checker *check,
					   const struct part *part)
{
	const struct cell_rule_input *status = &check->values[CELL_UPDATE_STATUS];

	if (!part_subcommand(part, "it_enable") && status->number > 0 &&
	    ((uint32_t)status->number & UPDATE_STATUS_FAST_LEARNING))
		report_broken_rule_if_input_set(
			check, "fast-learning", status, status,
			"%s should have bits 0 and 1 clear outside a learning cycle: they "
			"remove the limits on changes of Qmax and Ra",
			status->text);
}

void image_warn_of_broken_cell_rules(const struct gauge_options *options,
				     const struct gauge_image *image,
				     const struct block_set *contents, cJSON *fields)
{
	struct cell_rule_checker check = { .options = options,
					   .path = image->path,
					   .fields = fields };

	json_get_or_add_array(fields, "broken_rules");
	if (!image->target.part)
		return;
	/* The capacity is read first, because converting an hour rate to mA needs it. */
	for (enum cell_parameter_id which = CELL_CAPACITY; which < CELL_VALUE_COUNT; which++)
		load_rule_input(&check, image->target.part, contents, which);
	check_capacity_rules(&check);
	check_design_energy_rules(&check);
	check_full_charge_rules(&check);
	check_current_threshold_rules(&check);
	check_terminate_voltage(&check);
	check_fast_learning_bits_clear(&check, image->target.part);
}
