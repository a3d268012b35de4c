// SPDX-License-Identifier: MIT
/* The get and set commands. */
#include "commands.h"
#include "print.h"

static enum gauge_status run_get_parameters(struct command_run_context *run)
{
	return gauge_get(run->pack, run->invocation->arguments, run->invocation->argument_count,
			 run->report, &run->error);
}

static void print_parameters(const struct command_invocation *invocation, const cJSON *result)
{
	const cJSON *parameter;

	(void)invocation;
	cJSON_ArrayForEach (parameter, cJSON_GetObjectItem(result, "parameters")) {
		print_sanitised_text(stdout, parameter->string);
		fputs(": ", stdout);
		print_json_value(parameter);
		puts(cJSON_HasObjectItem(parameter, "in_ram") ? " (in RAM: lost on a reset)" : "");
	}
}

static enum gauge_status run_set_parameters(struct command_run_context *run)
{
	return gauge_set(run->pack, run->invocation->arguments, run->invocation->argument_count,
			 run->report, &run->error);
}

const struct command_definition parameter_commands[] = {
	{ .name = "get",
	  .arguments = "NAME...",
	  .min_arguments = 1,
	  .max_arguments = ANY_COUNT,
	  .summary = "Read parameters by name, or by location such as 48/23:I2",
	  .example = "-a sim:pack.sim get design_capacity ot_chg",
	  .options = OPTION_BIT(OPTION_WITH_KEYS),
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_get_parameters,
	  .print = print_parameters },
	{ .name = "set",
	  .arguments = "NAME=VALUE...",
	  .min_arguments = 1,
	  .max_arguments = ANY_COUNT,
	  .summary = "Write parameters and read them back",
	  .example = "-a sim:pack.sim set design_capacity=2200 ot_chg=50C",
	  .target = TARGET_ONE_PACK,
	  .run = run_set_parameters,
	  .print = print_verdict_and_changes },
	{ 0 },
};
