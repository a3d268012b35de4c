/* seal, unseal, keys and auth. */
#include "commands.h"
#include "print.h"

static enum gauge_status run_seal(struct job *job)
{
	return gauge_set_access(job->pack, GAUGE_SEALED, job->report, &job->error);
}

static enum gauge_status run_unseal(struct job *job)
{
	const bool full = option_value(&job->call->given, OPTION_FULL);

	return gauge_set_access(job->pack, full ? GAUGE_FULL_ACCESS : GAUGE_UNSEALED, job->report,
				&job->error);
}

static enum gauge_status run_new(struct job *job)
{
	const struct option_values *given = &job->call->given;
	const char *path = option_value(given, OPTION_OUTPUT);

	if (!path)
		return FAIL_USAGE(&job->error, "name the new key file with -o");
	if (option_value(given, OPTION_DRY_RUN))
		return GAUGE_OK;
	return gauge_keys_new(
		path, option_value(given, OPTION_MASTER) ? GAUGE_KEYS_MASTER : GAUGE_KEYS_FIXED,
		job->report, &job->error);
}

static enum gauge_status run_set(struct job *job)
{
	return gauge_set_keys(job->pack, job->call->arguments[0], job->report, &job->error);
}

static enum gauge_status run_derive(struct job *job)
{
	return gauge_keys_derive(job->call->options, job->call->arguments[0], job->report,
				 &job->error);
}

static enum gauge_status run_auth(struct job *job)
{
	return gauge_authenticate(job->pack, job->report, &job->error);
}

static void print_state(const struct call *call, const cJSON *result)
{
	(void)call;
	print_field(result, "keys_proved");
	print_field(result, "access");
}

static void print_verdict(const struct call *call, const cJSON *result)
{
	(void)call;
	print_field(result, "verdict");
}

const struct command key_commands[] = {
	{ .name = "seal",
	  .arguments = "",
	  .summary = "Seal the pack",
	  .example = "-a sim:pack.sim seal",
	  .reach = REACH_PACK,
	  .run = run_seal,
	  .print = print_state },
	{ .name = "unseal",
	  .arguments = "",
	  .summary = "Unseal the pack, and leave it so",
	  .example = "-a sim:pack.sim unseal --full",
	  .options = OPTION_BIT(OPTION_FULL),
	  .reach = REACH_PACK,
	  .run = run_unseal,
	  .print = print_state },
	{ .name = "keys new",
	  .arguments = "",
	  .summary = "Make a key file of random keys",
	  .example = "keys new --master -o line.keys",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_MASTER),
	  .run = run_new },
	{ .name = "keys set",
	  .arguments = "FILE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Install a file's keys, prove them, and leave the pack sealed",
	  .example = "-a sim:keyed-pack.sim keys set line.keys --serial PK000001",
	  .reach = REACH_PACK,
	  .run = run_set,
	  .print = print_state },
	{ .name = "keys derive",
	  .arguments = "SERIAL",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Print one pack's keys, in clear",
	  .example = "-k line.keys keys derive PK000001",
	  .run = run_derive },
	{ .name = "auth",
	  .arguments = "",
	  .summary = "Challenge the pack to show that it holds our key",
	  .example = "-a sim:keyed-pack.sim -k line.keys auth",
	  .reach = REACH_GANG,
	  .run = run_auth,
	  .print = print_verdict },
	{ 0 },
};
