#include <string.h>

#include "commands.h"
#include "print.h"

static enum gauge_status run_selftest(struct command_run *run)
{
	return gauge_selftest(run->pack, option_value(run->invocation, OPTION_OUTPUT), run->report,
			      &run->error);
}

static void print_checks(const cJSON *checks)
{
	const cJSON *check;

	cJSON_ArrayForEach (check, checks) {
		printf("%-8s %-22s ", text_of(check, "outcome"), check->string);
		print_text(stdout, text_of(check, "text"));
		putchar('\n');
	}
}

/* The rows that are as expected would bury the others. */
static void print_odd_rows(const cJSON *rows)
{
	static const char *const keys[] = { "name",  "at",      "evidence",   "outcome",
					    "found", "default", "default_at", NULL };
	cJSON *table = cJSON_CreateArray();
	const cJSON *row;

	cJSON_ArrayForEach (row, rows) {
		const char *outcome = text_of(row, "outcome");

		if (strcmp(outcome, "differs") != 0 && strcmp(outcome, "outside-limits") != 0)
			continue;

		cJSON *line = cJSON_Duplicate(row, true);

		cJSON_AddStringToObject(line, "name", row->string);
		cJSON_AddItemToArray(table, line);
	}
	print_table(table, keys);
	cJSON_Delete(table);
}

static void print_selftest(const struct invocation *invocation, const cJSON *result)
{
	(void)invocation;
	print_checks(cJSON_GetObjectItem(result, "checks"));
	print_odd_rows(cJSON_GetObjectItem(result, "rows"));
	print_field(result, "file");
}

const struct command selftest_commands[] = {
	{ .name = "selftest",
	  .arguments = "",
	  .summary = "Check on a fresh pack what was taken from datasheets",
	  .example = "-a sim:fresh-pack.sim selftest -o selftest.json",
	  .options = OPTION_BIT(OPTION_OUTPUT),
	  .target = TARGET_ONE_PACK,
	  .run = run_selftest,
	  .print = print_selftest },
	{ 0 },
};
