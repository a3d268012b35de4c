// SPDX-License-Identifier: MIT
/* The selftest command. */
#include <string.h>

#include "commands.h"
#include "print.h"

static enum gauge_status run_selftest(struct command_run_context *run)
{
	return gauge_selftest(run->pack, option_value(run->invocation, OPTION_OUTPUT), run->report,
			      &run->error);
}

static void print_checks(const cJSON *checks)
{
	const cJSON *check;

	cJSON_ArrayForEach (check, checks) {
		const int column =
			printf("%-8s %-22s ", get_json_text(check, "outcome"), check->string);

		print_wrapped(get_json_text(check, "text"), column, column);
	}
}

/*
 * Prints `title` and the names of the quirks whose test had this `outcome`, such as "seen". A quirk
 * is a way in which some gauges contradict their datasheet.
 */
static void print_quirks_with_outcome(const cJSON *quirks, const char *outcome, const char *title)
{
	char names[512] = "";
	const cJSON *quirk;

	cJSON_ArrayForEach (quirk, quirks) {
		const size_t used = strlen(names);

		if (strcmp(get_json_text(quirks, quirk->string), outcome) == 0)
			snprintf(names + used, sizeof(names) - used, "%s%s", used ? ", " : "",
				 quirk->string);
	}

	const int column = printf("%-19s", title);

	print_wrapped(*names ? names : "none", column, column);
}

/*
 * Prints the parameters whose values differ from the gauge model's defaults or are outside their
 * allowed range. The other parameters are omitted, so that the unexpected values are easy to see.
 */
static void print_unexpected_parameters(const cJSON *rows)
{
	static const char *const keys[] = { "name",  "at",      "evidence",   "outcome",
					    "found", "default", "default_at", NULL };
	cJSON *table = cJSON_CreateObject();
	const cJSON *row;

	cJSON_ArrayForEach (row, rows) {
		const char *outcome = get_json_text(row, "outcome");

		if (strcmp(outcome, "differs") == 0 || strcmp(outcome, "outside-limits") == 0)
			cJSON_AddItemToObject(table, row->string, cJSON_Duplicate(row, true));
	}
	print_table(table, keys);
	cJSON_Delete(table);
}

static void print_selftest_result(const struct command_invocation *invocation, const cJSON *result)
{
	const cJSON *quirks = cJSON_GetObjectItem(result, "quirks");
	const int confirmed = cJSON_GetArraySize(
		cJSON_GetObjectItem(cJSON_GetObjectItem(result, "map"), "parameters"));

	(void)invocation;
	if (result_has_outcome(result, "pass"))
		print_verdict(result, "no check failed");
	else if (result_has_outcome(result, "fail"))
		print_verdict(result, "a check failed; see below");
	else
		print_verdict(result, "%s", result_advice(result));
	print_checks(cJSON_GetObjectItem(result, "checks"));
	print_unexpected_parameters(cJSON_GetObjectItem(result, "rows"));
	if (quirks) {
		print_quirks_with_outcome(quirks, "seen", "quirks seen:");
		print_quirks_with_outcome(quirks, "not-seen", "quirks not seen:");
		print_quirks_with_outcome(quirks, "not-probed", "quirks not probed:");
	}
	if (confirmed)
		printf("rows confirmed:    %d; to use them, give the file of -o to --map\n",
		       confirmed);
	print_field(result, "file");
}

const struct command_definition selftest_commands[] = {
	{ .name = "selftest",
	  .arguments = "",
	  .summary = "Check the datasheet's claims on a new pack",
	  .example = "-a sim:fresh-pack.sim selftest -o selftest.json",
	  .options = OPTION_BIT(OPTION_OUTPUT),
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_selftest,
	  .print = print_selftest_result },
	{ 0 },
};
