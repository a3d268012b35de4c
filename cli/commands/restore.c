// SPDX-License-Identifier: MIT
/* The restore command. */
#include <stdlib.h>
#include <string.h>

#include "commands.h"
#include "console.h"
#include "print.h"

struct restore_command_data {
	struct gauge_image *image;
	bool is_waiting; /* true if, with --watch, the gauge did not answer the last check */
};

static enum gauge_status load_restore_command_data(struct command_invocation *invocation,
						   struct gauge_error *error)
{
	struct restore_command_data *state = calloc(1, sizeof(*state));

	if (!state)
		return FAIL_NO_MEMORY(error);
	invocation->command_data = state;
	return gauge_image_load(invocation->options, invocation->arguments[0], &state->image,
				error);
}

static void free_restore_command_data(void *data)
{
	struct restore_command_data *state = data;

	if (state)
		gauge_image_free(state->image);
	free(state);
}

static enum gauge_status run_restore(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	struct restore_command_data *state = invocation->command_data;
	const enum gauge_status status =
		gauge_restore(run->pack, state->image, option_value(invocation, OPTION_INCLUDE),
			      run->report, &run->error);

	if (!option_value(invocation, OPTION_WATCH))
		return status;

	const bool was_waiting = state->is_waiting;
	double restored;

	/*
	 * Keep watching if the gauge does not answer, because it may just have lost power. Any
	 * other failure ends --watch.
	 */
	state->is_waiting =
		status != GAUGE_OK && (strcmp(run->error.code, GAUGE_ERROR_NO_GAUGE) == 0 ||
				       strcmp(run->error.code, GAUGE_ERROR_CONTACT_LOST) == 0);
	run->repeat = status == GAUGE_OK || state->is_waiting;
	if (status == GAUGE_OK) {
		run->skip_result = run->earlier_runs > 0 && !was_waiting &&
				   gauge_report_number(run->report, "restored", &restored) &&
				   restored == 0;
		return GAUGE_OK;
	}
	/*
	 * With --watch, a gauge that does not answer gives only a warning, and other failures are
	 * returned. But with --count, a silent gauge is a failure too, because this check may be
	 * the last one.
	 */
	if (!state->is_waiting || option_value(invocation, OPTION_COUNT))
		return status;
	if (!was_waiting)
		console_print_message("warning: ", "the gauge does not answer; waiting for it");
	run->skip_result = true;
	return GAUGE_OK;
}

static void print_restore_result(const struct command_invocation *invocation, const cJSON *result)
{
	if (!result_has_outcome(result, "pass")) {
		print_verdict_and_changes(invocation, result);
	} else if (cJSON_IsTrue(cJSON_GetObjectItem(result, "restored"))) {
		print_verdict(result, "the gauge had lost the image; written and verified");
		print_change_summary(invocation, result);
	} else {
		print_verdict(result, "the gauge still holds the image");
	}
}

const struct command_definition restore_commands[] = {
	{ .name = "restore",
	  .arguments = "IMAGE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Write an image again if a gauge has lost it from RAM",
	  .example = "-a sim:ram.sim,part=bq27426 restore golden/bq27426.json",
	  .options =
		  OPTION_BIT(OPTION_INCLUDE) | OPTION_BIT(OPTION_WATCH) | OPTION_BIT(OPTION_COUNT),
	  .target = TARGET_ONE_PACK,
	  .prepare = load_restore_command_data,
	  .release = free_restore_command_data,
	  .run = run_restore,
	  .print = print_restore_result },
	{ 0 },
};
