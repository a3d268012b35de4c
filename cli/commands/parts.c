#include "commands.h"
#include "print.h"

static enum gauge_status run_parts(struct command_run *run)
{
	return gauge_parts(run->invocation->options, run->invocation->arguments[0], run->report,
			   &run->error);
}

static void print_parts(const struct invocation *invocation, const cJSON *result)
{
	static const char *const part_keys[] = { "part", "parameter_count", "unconfirmed_count",
						 NULL };
	static const char *const row_keys[] = { "id",      "at",   "type",  "min",      "max",
						"default", "unit", "group", "evidence", NULL };
	cJSON *rows = cJSON_Duplicate(cJSON_GetObjectItem(result, "parameters"), true), *row;

	(void)invocation;
	print_table(cJSON_GetObjectItem(result, "parts"), part_keys);
	print_field(result, "part");
	print_field(result, "evidence");
	cJSON_ArrayForEach (row, rows)
		cJSON_AddStringToObject(row, "id", row->string);
	print_table(rows, row_keys);
	cJSON_Delete(rows);
}

const struct command parts_commands[] = {
	{ .name = "parts",
	  .arguments = "[NAME]",
	  .max_arguments = 1,
	  .summary = "List the known parts, or one part's parameters",
	  .example = "parts bq27542-G1",
	  .run = run_parts,
	  .print = print_parts },
	{ 0 },
};
