// SPDX-License-Identifier: MIT
/* The seal, unseal, keys and auth commands. */
#include <errno.h>
#include <libgen.h>
#include <limits.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commands.h"
#include "console.h"
#include "print.h"

static enum gauge_status run_seal(struct command_run_context *run)
{
	return gauge_set_access(run->pack, GAUGE_SEALED, run->report, &run->error);
}

static enum gauge_status run_unseal(struct command_run_context *run)
{
	const bool full = option_value(run->invocation, OPTION_FULL);

	return gauge_set_access(run->pack, full ? GAUGE_FULL_ACCESS : GAUGE_UNSEALED, run->report,
				&run->error);
}

/*
 * Checks, for a dry run, that a key file could be created: the path must not exist, and its folder
 * must be writable.
 */
static enum gauge_status check_key_file_can_be_created(const char *path, struct gauge_error *error)
{
	char copy[PATH_MAX];
	struct stat info;

	if (lstat(path, &info) == 0)
		return fail_with_message(error, GAUGE_BAD_INPUT, "exists",
					 "%s exists and is never overwritten; choose another name",
					 path);
	snprintf(copy, sizeof(copy), "%s", path);
	if (errno != ENOENT || access(dirname(copy), W_OK | X_OK) != 0)
		return fail_with_message(error, GAUGE_BAD_INPUT, "file", "cannot write %s: %s",
					 path, strerror(errno));
	return GAUGE_OK;
}

static enum gauge_status run_keys_new(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	const char *path = option_value(invocation, OPTION_OUTPUT);

	if (!path)
		return FAIL_USAGE(&run->error, "name the new key file with -o");
	if (option_value(invocation, OPTION_DRY_RUN))
		return check_key_file_can_be_created(path, &run->error);
	return gauge_keys_new(path,
			      option_value(invocation, OPTION_MASTER) ? GAUGE_KEYS_MASTER
								      : GAUGE_KEYS_FIXED,
			      run->report, &run->error);
}

static void warn_key_change_not_recorded(const struct command_invocation *invocation,
					 const struct gauge_error *error)
{
	char text[sizeof(error->message) + 64];

	snprintf(text, sizeof(text), "the change will not be recorded: %s", error->message);
	console_print_message("warning: ", text);
	cJSON_AddItemToArray(invocation->warnings, cJSON_CreateString(text));
}

/*
 * Opens the ledger (the production records), so that the key change can be recorded. A failure is
 * an error only if --ledger was given, because keys can be set without a ledger. If $GAUGE_LEDGER
 * named the ledger, a failure is only a warning.
 */
static enum gauge_status open_optional_ledger(struct command_invocation *invocation,
					      struct gauge_error *error)
{
	const char *location = option_value(invocation, OPTION_LEDGER);
	struct gauge_ledger *ledger;
	const enum gauge_status status = gauge_ledger_open(location, &ledger, error);

	invocation->command_data = ledger;
	if (status == GAUGE_OK || location)
		return status;
	if (is_option_or_env_var_set(invocation, OPTION_LEDGER, "GAUGE_LEDGER"))
		warn_key_change_not_recorded(invocation, error);
	return GAUGE_OK;
}

static void close_ledger(void *ledger)
{
	gauge_ledger_close(ledger);
}

static enum gauge_status run_keys_set(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	const char *station = option_value(invocation, OPTION_STATION_NAME);
	const enum gauge_status status = gauge_change_keys(
		run->pack, invocation->arguments[0], invocation->command_data,
		station ? station : gauge_gang_station(invocation->gang),
		option_value(invocation, OPTION_OPERATOR), run->report, &run->error);

	/*
	 * If the ledger's format is too old to record the change, warn and set the keys without it.
	 * But if the user asked for the ledger with --ledger, fail instead.
	 */
	if (status != GAUGE_STATION || strcmp(run->error.code, GAUGE_ERROR_LEDGER_UPGRADE) != 0 ||
	    option_value(invocation, OPTION_LEDGER))
		return status;
	warn_key_change_not_recorded(invocation, &run->error);
	return gauge_set_keys(run->pack, invocation->arguments[0], run->report, &run->error);
}

static enum gauge_status run_keys_derive(struct command_run_context *run)
{
	return gauge_keys_derive(run->invocation->options, run->invocation->arguments[0],
				 run->report, &run->error);
}

static enum gauge_status run_keys_to_token(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	const char *path = option_value(invocation, OPTION_OUTPUT);

	if (!path)
		return FAIL_USAGE(&run->error, "name the new key file with -o");
	return gauge_keys_to_token(invocation->options, invocation->arguments[0],
				   invocation->arguments[1], path, run->report, &run->error);
}

static enum gauge_status run_auth(struct command_run_context *run)
{
	return gauge_authenticate(run->pack, run->report, &run->error);
}

static void print_access_level(const struct command_invocation *invocation, const cJSON *result)
{
	(void)invocation;
	print_field(result, "access");
}

static void print_keys_set_result(const struct command_invocation *invocation, const cJSON *result)
{
	(void)invocation;
	print_verdict(result, "%s",
		      result_has_outcome(result, "pass") ? "the pack has the new keys"
							 : result_advice(result));
	print_field(result, "keys_proved");
	print_field(result, "access");
	if (result_has_outcome(result, "pass") && *get_json_text(result, "attempt"))
		puts("The ledger has recorded the change.");
}

static void print_auth_verdict(const struct command_invocation *invocation, const cJSON *result)
{
	(void)invocation;
	print_field(result, "verdict");
}

const struct command_definition key_commands[] = {
	{ .name = "seal",
	  .arguments = "",
	  .summary = "Seal the pack",
	  .example = "-a sim:pack.sim seal",
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_seal,
	  .print = print_access_level },
	{ .name = "unseal",
	  .arguments = "",
	  .summary = "Unseal the pack, and leave it unsealed",
	  .example = "-a sim:pack.sim unseal --full",
	  .options = OPTION_BIT(OPTION_FULL),
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_unseal,
	  .print = print_access_level },
	{ .name = "keys new",
	  .arguments = "",
	  .summary = "Make a key file of random keys",
	  .example = "keys new --master -o line.keys",
	  .options = OPTION_BIT(OPTION_OUTPUT) | OPTION_BIT(OPTION_MASTER),
	  .makes_key_file = true,
	  .unused_options = OPTION_BIT(OPTION_PART) | OPTION_BIT(OPTION_MAP) |
			    OPTION_BIT(OPTION_KEYS) | OPTION_BIT(OPTION_ALLOW),
	  .run = run_keys_new },
	{ .name = "keys set",
	  .arguments = "FILE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Install a file's keys, prove them, and leave the pack sealed",
	  .example = "-a sim:keyed-pack.sim keys set line.keys --serial PK000001",
	  .options = OPTION_BIT(OPTION_LEDGER) | OPTION_BIT(OPTION_OPERATOR) |
		     OPTION_BIT(OPTION_STATION_NAME),
	  .target = TARGET_ONE_PACK,
	  .prepare = open_optional_ledger,
	  .release = close_ledger,
	  .run = run_keys_set,
	  .print = print_keys_set_result },
	{ .name = "keys derive",
	  .arguments = "SERIAL",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Print one pack's keys, in clear",
	  .example = "-k line.keys keys derive PK000001",
	  .unused_options = OPTION_BIT(OPTION_ALLOW),
	  .run = run_keys_derive },
	{ .name = "keys to-token",
	  .arguments = "FILE URI",
	  .min_arguments = 2,
	  .max_arguments = 2,
	  .summary = "Put a key file's master into a PKCS#11 token",
	  .example = "keys to-token line.keys 'pkcs11:token=line;object=master"
		     "?module-path=/usr/lib/softhsm/libsofthsm2.so' -o token.keys",
	  .options = OPTION_BIT(OPTION_OUTPUT),
	  .makes_key_file = true,
	  .run = run_keys_to_token },
	{ .name = "auth",
	  .arguments = "",
	  .summary = "Check the pack's authentication key with a challenge",
	  .example = "-a sim:keyed-pack.sim -k line.keys auth",
	  .target = TARGET_GANG,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_auth,
	  .print = print_auth_verdict },
	{ 0 },
};
