// SPDX-License-Identifier: MIT
/* The capture command. */
#include "commands.h"
#include "print.h"

static enum gauge_status require_output_option(struct command_invocation *invocation,
					       struct gauge_error *error)
{
	if (!option_value(invocation, OPTION_OUTPUT))
		return FAIL_USAGE(error,
				  "name the file with -o; end it in .df.fs, .bq.fs, .srec or .dfi");
	return GAUGE_OK;
}

static enum gauge_status run_capture(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;

	return gauge_capture(run->pack, option_value(invocation, OPTION_FORMAT),
			     option_value(invocation, OPTION_OUTPUT),
			     option_value(invocation, OPTION_GOLDEN) != NULL, run->report,
			     &run->error);
}

static void print_capture_result(const struct command_invocation *invocation, const cJSON *result)
{
	(void)invocation;
	if (result_has_outcome(result, "pass"))
		print_verdict(result,
			      "the image is read, proved and saved, and the pack runs again");
	else
		print_verdict(result, "%s", result_advice(result));
	if (!result_has_outcome(result, "error"))
		print_field(result, "edits");
	print_field(result, "file");
	print_field(result, "sha256");
}

const struct command_definition capture_commands[] = {
	{ .name = "capture",
	  .arguments = "",
	  .summary = "Read the whole image, chemistry included, in ROM mode",
	  .example = "-a sim:pack.sim capture -o pack.df.fs",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_FORMAT) |
		     OPTION_BIT(OPTION_WITH_KEYS) | OPTION_BIT(OPTION_GOLDEN),
	  .target = TARGET_ONE_PACK,
	  .prepare = require_output_option,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_capture,
	  .print = print_capture_result },
	{ 0 },
};
