/* info and status. */
#include "commands.h"
#include "print.h"

static enum gauge_status run_info(struct command_run *run)
{
	return gauge_info(run->pack, run->report, &run->error);
}

static enum gauge_status run_status(struct command_run *run)
{
	const enum gauge_status status = gauge_readings(run->pack, run->report, &run->error);
	const bool watches = option_value(run->invocation, OPTION_WATCH);

	run->repeat = watches && status == GAUGE_OK;
	/* A signal is how a watch ends. */
	run->skip_result = watches && status == GAUGE_UNFINISHED;
	return run->skip_result ? GAUGE_OK : status;
}

static void print_status(const struct invocation *invocation, const cJSON *result)
{
	const cJSON *reading;

	print_field(result, "access");
	print_field(result, "status_bits");
	cJSON_ArrayForEach (reading, cJSON_GetObjectItem(result, "readings")) {
		const cJSON *bits = cJSON_GetObjectItem(reading, "bits");

		print_text(stdout, reading->string);
		fputs(": ", stdout);
		print_value(reading);
		if (bits && bits->child) {
			putchar(' ');
			print_value(bits);
		}
		putchar('\n');
	}
	if (option_value(invocation, OPTION_WATCH))
		putchar('\n');
}

const struct command info_commands[] = {
	{ .name = "info",
	  .arguments = "",
	  .summary = "Show the gauge's identity, serial and access level",
	  .example = "-a sim:pack.sim info",
	  .target = TARGET_GANG,
	  .run = run_info },
	{ .name = "status",
	  .arguments = "",
	  .summary = "Show every reading, with the flags decoded",
	  .example = "-a sim:pack.sim status",
	  .options = OPTION_BIT(OPTION_WATCH) | OPTION_BIT(OPTION_COUNT),
	  .target = TARGET_ONE_PACK,
	  .run = run_status,
	  .print = print_status },
	{ 0 },
};
