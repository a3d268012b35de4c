// SPDX-License-Identifier: MIT
/* The commands calibrate, calibrate show and calibrate average. */
#include <ctype.h>
#include <string.h>

#include "commands.h"
#include "print.h"

/*
 * Tells a reference value (the true voltage, current or temperature) from the name of a calibration
 * step. Returns true for a number, and for a shell command that supplies the value, which starts
 * with "run:" or "each:".
 */
static bool looks_like_calibration_reference(const char *word)
{
	return word && (!isalpha((unsigned char)word[0]) || strchr(word, ':'));
}

static enum gauge_status parse_calibration_steps(struct command_invocation *invocation,
						 struct gauge_error *error)
{
	static const struct {
		enum option_id id;
		const char *name;
	} settings[] = {
		{ OPTION_TOLERANCE, "tolerance" },
		{ OPTION_TIMEOUT, "timeout" },
		{ OPTION_FINISH, "finish" },
	};
	struct gauge_calibration *calibration;

	TRY(gauge_calibration_new(&calibration, error));
	invocation->command_data = calibration;
	for (size_t i = 0; i < invocation->argument_count; i++) {
		const char *step = invocation->arguments[i];
		const char *reference =
			looks_like_calibration_reference(invocation->arguments[i + 1])
				? invocation->arguments[++i]
				: NULL;

		TRY(gauge_calibration_add(calibration, step, reference, error));
	}
	for (size_t i = 0; i < COUNT(settings); i++) {
		const char *value = option_value(invocation, settings[i].id);

		if (value)
			TRY(gauge_calibration_set(calibration, settings[i].name, value, error));
	}
	return GAUGE_OK;
}

static void free_calibration(void *calibration)
{
	gauge_calibration_free(calibration);
}

static enum gauge_status run_calibrate(struct command_run_context *run)
{
	return gauge_calibrate(run->pack, run->invocation->command_data, run->report, &run->error);
}

static void print_calibration_result(const struct command_invocation *invocation,
				     const cJSON *result)
{
	static const char *const columns[] = { "step",     "reference", "before", "after",
					       "residual", "tolerance", "unit",   NULL };

	print_verdict(result, "%s",
		      result_has_outcome(result, "pass") ? "calibrated and checked"
							 : result_advice(result));
	print_table(cJSON_GetObjectItem(result, "calibration"), columns);
	print_change_summary(invocation, result);
}

static enum gauge_status run_calibrate_show(struct command_run_context *run)
{
	return gauge_calibrate_show(run->pack, run->report, &run->error);
}

static enum gauge_status run_calibrate_average(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;

	return gauge_calibrate_average(
		invocation->options, invocation->arguments, invocation->argument_count,
		option_value(invocation, OPTION_OUTPUT), run->report, &run->error);
}

static void print_calibration_averages(const struct command_invocation *invocation,
				       const cJSON *result)
{
	static const char *const columns[] = {
		"parameter", "mean", "deviation", "min", "max", NULL
	};

	(void)invocation;
	print_field(result, "packs");
	print_table(cJSON_GetObjectItem(result, "parameters"), columns);
	print_field(result, "file");
}

const struct command_definition calibrate_commands[] = {
	{ .name = "calibrate",
	  .arguments = "STEP [REFERENCE]...",
	  .min_arguments = 1,
	  .max_arguments = ANY_COUNT,
	  .summary = "cc-offset, board-offset, voltage V, current I, temperature T",
	  .example = "-a sim:pack.sim,current=-1A calibrate voltage 3.8V current -1000mA",
	  .options = OPTION_BIT(OPTION_TOLERANCE) | OPTION_BIT(OPTION_TIMEOUT) |
		     OPTION_BIT(OPTION_FINISH),
	  .target = TARGET_GANG,
	  .prepare = parse_calibration_steps,
	  .release = free_calibration,
	  .run = run_calibrate,
	  .print = print_calibration_result },
	{ .name = "calibrate show",
	  .arguments = "",
	  .summary = "Show the stored calibration, with milliohms",
	  .example = "-a sim:pack.sim calibrate show",
	  .target = TARGET_GANG,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_calibrate_show },
	{ .name = "calibrate average",
	  .arguments = "DUMP...",
	  .min_arguments = 1,
	  .max_arguments = ANY_COUNT,
	  .summary = "Average sample packs; -o puts the mean into a golden image",
	  .example = "calibrate average samples/*.json -o golden.json",
	  .options = OPTION_BIT(OPTION_OUTPUT),
	  .unused_options = OPTION_BIT(OPTION_KEYS),
	  .run = run_calibrate_average,
	  .print = print_calibration_averages },
	{ 0 },
};
