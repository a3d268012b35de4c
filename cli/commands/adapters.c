// SPDX-License-Identifier: MIT
/* The adapters command. */
#include "commands.h"
#include "print.h"

static enum gauge_status run_adapters_command(struct command_run_context *run)
{
	return gauge_adapters(run->report, &run->error);
}

static void print_adapters(const struct command_invocation *invocation, const cJSON *result)
{
	const cJSON *adapters = cJSON_GetObjectItemCaseSensitive(result, "adapters");

	(void)invocation;
	if (cJSON_GetArraySize(adapters) > 0)
		print_table(adapters, (const char *const[]){ "spec", "description", NULL });
	else if (adapters)
		fputs("No adapter is attached. I2C buses appear after 'modprobe i2c-dev'; "
		      "sim:FILE needs no hardware.\n",
		      stderr);
}

const struct command_definition adapters_commands[] = {
	{ .name = "adapters",
	  .arguments = "",
	  .summary = "List the attached adapters, each with its SPEC",
	  .example = "adapters",
	  .unused_options = OPTION_BIT(OPTION_PART) | OPTION_BIT(OPTION_MAP) |
			    OPTION_BIT(OPTION_KEYS) | OPTION_BIT(OPTION_ALLOW),
	  .run = run_adapters_command,
	  .print = print_adapters },
	{ 0 },
};
