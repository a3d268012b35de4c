// SPDX-License-Identifier: MIT
/* Builds a calibration plan from command-line arguments. */
#include "ops/calibration/plan.h"

#include <stdlib.h>
#include <string.h>

#include "base/suggest.h"
#include "parts/unit.h"
#include "parts/value.h"

#define LONGEST_TIMEOUT_S 3600

const char *const step_names[STEP_COUNT + 1] = {
	"cc-offset", "board-offset", "current", "voltage", "temperature", NULL,
};

const struct calibration_step_info step_info[STEP_COUNT] = {
	{ "cc_offset", "mA", 1, INT16_MIN, INT16_MAX, "0mA", "idle_current_ma" },
	{ "board_offset", "mA", 1, INT16_MIN, INT16_MAX, "0mA", "idle_current_ma" },
	{ "current", "mA", 1, INT16_MIN, INT16_MAX, "-1000mA", "current_error_ma" },
	{ "voltage", "mV", 1, 1000, UINT16_MAX, "3.8V", "voltage_error_mv" },
	{ "temperature", "°C", 0.1, -40, 125, "25C", "temperature_error_c" },
};

enum gauge_status gauge_calibration_new(struct gauge_calibration **calibration,
					struct gauge_error *error)
{
	*calibration = calloc(1, sizeof(**calibration));
	if (!*calibration)
		return FAIL_NO_MEMORY(error);
	(*calibration)->steps[STEP_CURRENT].tolerance = 0.2;
	(*calibration)->steps[STEP_VOLTAGE].tolerance = 2;
	(*calibration)->steps[STEP_TEMPERATURE].tolerance = 0.3;
	(*calibration)->timeout_s = 10;
	return GAUGE_OK;
}

void gauge_calibration_free(struct gauge_calibration *calibration)
{
	if (!calibration)
		return;
	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		command_free(&calibration->steps[step].fixture.command);
	command_free(&calibration->finish.command);
	free(calibration->folder);
	free(calibration);
}

bool calibration_has_step_in_range(const struct gauge_calibration *plan,
				   enum calibration_step first, enum calibration_step end)
{
	for (enum calibration_step step = first; step < end; step++)
		if (plan->steps[step].wanted)
			return true;
	return false;
}

enum gauge_status calibration_parse_reference_value(enum calibration_step step, const char *text,
						    double *value, struct gauge_error *error)
{
	const struct calibration_step_info *info = &step_info[step];
	const char *suffix;

	TRY(quantity_split(text, value, &suffix, error));
	/*
	 * Require a unit for a temperature. The gauge uses both 0.1 K and 0.1 °C, so a bare number
	 * is ambiguous.
	 */
	if (step == STEP_TEMPERATURE && !*suffix)
		return FAIL(error, GAUGE_BAD_INPUT, "value", "'%.80s' needs a unit, as in %s", text,
			    info->example);
	TRY(quantity_parse(text, info->unit, value, error));
	if (*value < info->min || *value > info->max)
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "'%.80s' is not from %g to %g %s; write it as in %s", text, info->min,
			    info->max, info->unit, info->example);
	return GAUGE_OK;
}

static enum gauge_status parse_fixture_command(struct fixture_command *fixture, const char *text,
					       struct gauge_error *error)
{
	const bool per_slot = strncmp(text, "each:", 5) == 0;
	struct external_command command = { 0 };

	if (!per_slot && strncmp(text, "run:", 4) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "'%.80s' is not run:COMMAND or each:COMMAND", text);

	enum gauge_status status = command_split_into_words(&command, strchr(text, ':') + 1, error);

	if (status == GAUGE_OK && command.count == 0)
		status = FAIL(error, GAUGE_BAD_INPUT, "value", "the command is empty");
	if (status != GAUGE_OK) {
		command_free(&command);
		return status;
	}
	command_free(&fixture->command);
	*fixture = (struct fixture_command){ command, per_slot };
	return GAUGE_OK;
}

static enum gauge_status set_step_reference_or_fixture(struct planned_step *planned,
						       enum calibration_step step,
						       const char *reference,
						       struct gauge_error *error)
{
	if (planned->wanted)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "the step is given twice");
	if (step < FIRST_REFERENCED && !reference)
		return GAUGE_OK;
	if (!reference)
		return FAIL(error, GAUGE_BAD_INPUT, "usage",
			    "needs a reference, such as %s or run:COMMAND",
			    step_info[step].example);
	if (step < FIRST_REFERENCED || strchr(reference, ':'))
		return parse_fixture_command(&planned->fixture, reference, error);
	return calibration_parse_reference_value(step, reference, &planned->value, error);
}

enum gauge_status gauge_calibration_add(struct gauge_calibration *calibration, const char *step,
					const char *reference, struct gauge_error *error)
{
	size_t index;

	TRY(find_name_index_or_suggest("calibration step", step, step_names, &index, error));

	const enum gauge_status status = set_step_reference_or_fixture(
		&calibration->steps[index], (enum calibration_step)index, reference, error);

	if (status == GAUGE_OK)
		calibration->steps[index].wanted = true;
	else
		error_prepend(error, "%s: ", step_names[index]);
	return status;
}

enum gauge_status calibration_set_step_tolerance(struct gauge_calibration *plan,
						 enum calibration_step step, const char *text,
						 struct gauge_error *error)
{
	const char *unit = step == STEP_CURRENT ? "%" : step_info[step].unit, *suffix;
	double number, zero, tolerance;

	TRY(quantity_split(text, &number, &suffix, error));
	if (!unit_convert(0, suffix, unit, &zero))
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "'%.80s' is not a tolerance for the %s: give it in %s", text,
			    step_names[step], unit);
	TRY(quantity_parse(text, unit, &tolerance, error));
	/*
	 * A tolerance is a difference, so undo the shift of the zero point that the unit conversion
	 * applied. For example, 0.5 K must become 0.5 °C, not -272.65 °C.
	 */
	tolerance -= zero;
	if (tolerance <= 0 || tolerance > 100)
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "the tolerance '%.80s' must be above 0 and at most 100 %s", text, unit);
	plan->steps[step].tolerance = tolerance;
	return GAUGE_OK;
}

/*
 * Sets one step's tolerance. The unit in `text` selects the step: for example, "2mV" selects the
 * voltage step.
 */
static enum gauge_status set_tolerance_of_step_matching_unit(struct gauge_calibration *plan,
							     const char *text,
							     struct gauge_error *error)
{
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++)
		if (calibration_set_step_tolerance(plan, step, text, error) == GAUGE_OK)
			return GAUGE_OK;
	return FAIL(error, GAUGE_BAD_INPUT, "value",
		    "'%.80s' is not a tolerance such as 2mV, 0.2%% or 0.3C, above 0 and up to 100",
		    text);
}

enum gauge_status gauge_calibration_set(struct gauge_calibration *calibration, const char *setting,
					const char *value, struct gauge_error *error)
{
	static const char *const names[] = { "tolerance", "timeout", "finish", NULL };
	size_t index;

	TRY(find_name_index_or_suggest("calibration setting", setting, names, &index, error));
	if (strcmp(names[index], "finish") == 0)
		return parse_fixture_command(&calibration->finish, value, error);
	if (strcmp(names[index], "timeout") == 0) {
		double seconds;

		TRY(quantity_parse(value, "s", &seconds, error));
		if (seconds <= 0 || seconds > LONGEST_TIMEOUT_S)
			return FAIL(error, GAUGE_BAD_INPUT, "value",
				    "the time limit '%.80s' must be above 0 and at most an hour",
				    value);
		calibration->timeout_s = seconds;
		return GAUGE_OK;
	}

	char *copy = strdup(value), *rest = copy;
	enum gauge_status status = copy ? GAUGE_OK : FAIL_NO_MEMORY(error);

	while (status == GAUGE_OK && rest)
		status =
			set_tolerance_of_step_matching_unit(calibration, strsep(&rest, ","), error);
	free(copy);
	return status;
}
