// SPDX-License-Identifier: MIT
/*
 * The "log" commands, which record, check and export a gauge's readings, and the "learn" command,
 * which runs the learning cycle.
 */
#include "commands.h"
#include "parse.h"
#include "print.h"

static enum gauge_status require_output_option(struct command_invocation *invocation,
					       struct gauge_error *error)
{
	if (!option_value(invocation, OPTION_OUTPUT))
		return FAIL_USAGE(error, "'%s' needs -o to say where to write",
				  invocation->command->name);
	return GAUGE_OK;
}

static enum gauge_status run_log(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	const char *count = option_value(invocation, OPTION_COUNT);
	uint32_t rows = 0;

	if (count)
		TRY(parse_number("--count", count, UINT32_MAX, &rows, &run->error));
	return gauge_log(run->pack, option_value(invocation, OPTION_OUTPUT),
			 option_value(invocation, OPTION_INTERVAL), rows, run->report, &run->error);
}

static enum gauge_status run_log_check(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;

	return gauge_log_check(invocation->options, invocation->arguments[0],
			       option_value(invocation, OPTION_CAPACITY),
			       option_value(invocation, OPTION_HTML), run->report, &run->error);
}

static double get_json_number(const cJSON *object, const char *key)
{
	return cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(object, key));
}

static void print_log_check_result(const struct command_invocation *invocation, const cJSON *result)
{
	const cJSON *item;
	size_t number = 0;

	(void)invocation;
	print_field(result, "verdict");
	cJSON_ArrayForEach (item, cJSON_GetObjectItemCaseSensitive(result, "phases")) {
		if (number == 0)
			puts("phase  kind       start h  length h     mAh  mean mA  end mV  "
			     "status");
		printf("%5zu  %-9s  %7.2f  %8.2f  %6.0f  %7.0f  %6.0f", ++number,
		       get_json_text(item, "kind"), get_json_number(item, "start_s") / 3600,
		       get_json_number(item, "duration_s") / 3600,
		       get_json_number(item, "charge_mah"),
		       get_json_number(item, "mean_current_ma"),
		       get_json_number(item, "end_voltage_mv"));
		if (cJSON_HasObjectItem(item, "update_status"))
			printf("  %02x", (uint32_t)get_json_number(item, "update_status"));
		putchar('\n');
	}
	cJSON_ArrayForEach (item, cJSON_GetObjectItemCaseSensitive(result, "findings"))
		printf("%s, phase %.0f: %s\n  %s\n", get_json_text(item, "code"),
		       get_json_number(item, "phase"), get_json_text(item, "message"),
		       get_json_text(item, "cure"));
	print_field(result, "file");
}

static enum gauge_status run_log_export(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;

	if (!option_value(invocation, OPTION_GPCCHEM))
		return FAIL_USAGE(&run->error, "'log export' needs a format: --gpcchem");
	return gauge_log_export(invocation->options, invocation->arguments[0], "gpcchem",
				option_value(invocation, OPTION_OUTPUT), run->report, &run->error);
}

static enum gauge_status run_learn(struct command_run_context *run)
{
	const char *log = option_value(run->invocation, OPTION_OUTPUT);

	return gauge_learn(run->pack, run->invocation->arguments[0], log ? log : "learn.csv",
			   run->report, &run->error);
}

const struct command_definition log_commands[] = {
	{ .name = "log",
	  .arguments = "",
	  .summary = "Write readings, flags and the learning state to a CSV file",
	  .example = "-a sim:pack.sim log -o pack.csv --interval 10s --count 6",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_INTERVAL) |
		     OPTION_BIT(OPTION_COUNT),
	  .target = TARGET_ONE_PACK,
	  .prepare = require_output_option,
	  .run = run_log },
	{ .name = "log check",
	  .arguments = "LOG",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Split a log into phases, and say why learning failed",
	  .example = "log check examples/simulated-cycle.csv --html cycle.html",
	  .options = OPTION_BIT(OPTION_HTML) | OPTION_BIT(OPTION_CAPACITY),
	  .run = run_log_check,
	  .print = print_log_check_result },
	{ .name = "log export",
	  .arguments = "LOG",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Write the files that TI's chemistry finder takes",
	  .example = "log export examples/simulated-cycle.csv --gpcchem -o gpcchem",
	  .options = OPTION_BIT(OPTION_GPCCHEM) | OPTION_BIT(OPTION_OUTPUT),
	  .prepare = require_output_option,
	  .run = run_log_export },
	{ .name = "learn",
	  .arguments = "PLAN",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Run the learning cycle, or go on with it",
	  .example = "-a sim:cell.sim learn golden/bq27542-G1.learn.json -o cycle.csv --dry-run",
	  .options = OPTION_BIT(OPTION_OUTPUT),
	  .target = TARGET_ONE_PACK,
	  .run = run_learn },
	{ 0 },
};
