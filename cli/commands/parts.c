// SPDX-License-Identifier: MIT
/* The parts command. */
#include <ctype.h>
#include <string.h>

#include "commands.h"
#include "print.h"

static enum gauge_status run_parts(struct command_run_context *run)
{
	return gauge_parts(run->invocation->options, run->invocation->arguments[0], run->report,
			   &run->error);
}

/*
 * Shortens the columns of one parameter's row, so that the row fits on one line of the terminal.
 * --json still prints the full values.
 */
static void format_parameter_row_for_table(cJSON *row)
{
	const char *factory_value = get_json_text(row, "default");
	char text[16];

	snprintf(text, sizeof(text), "%s:%s", get_json_text(row, "at"), get_json_text(row, "type"));
	cJSON_AddStringToObject(row, "location", text);
	snprintf(text, sizeof(text), "%c", toupper((unsigned char)*get_json_text(row, "evidence")));
	cJSON_AddStringToObject(row, "ev", text);
	if (strcmp(get_json_text(row, "group"), "none") == 0)
		cJSON_DeleteItemFromObject(row, "group");
	if (strlen(factory_value) > 9) {
		snprintf(text, sizeof(text), "%.6s...", factory_value);
		cJSON_ReplaceItemInObject(row, "default", cJSON_CreateString(text));
	}
}

static void print_part_list_or_parameters(const struct command_invocation *invocation,
					  const cJSON *result)
{
	static const char *const part_keys[] = { "part", "parameter_count", "unconfirmed_count",
						 NULL };
	static const char *const row_keys[] = { "id",   "location", "min", "max", "default",
						"unit", "group",    "ev",  NULL };
	cJSON *rows = cJSON_Duplicate(cJSON_GetObjectItem(result, "parameters"), true), *row;

	(void)invocation;
	print_table(cJSON_GetObjectItem(result, "parts"), part_keys);
	if (!rows)
		return;
	print_field(result, "part");
	print_field(result, "evidence");
	puts("\nThe column ev gives each row's evidence: D datasheet, R real data, U "
	     "unconfirmed.\n");
	cJSON_ArrayForEach (row, rows)
		format_parameter_row_for_table(row);
	print_table(rows, row_keys);
	cJSON_Delete(rows);
}

const struct command_definition parts_commands[] = {
	{ .name = "parts",
	  .arguments = "[NAME]",
	  .max_arguments = 1,
	  .summary = "List the known parts, or one part's parameters",
	  .example = "parts bq27542-G1",
	  .unused_options =
		  OPTION_BIT(OPTION_PART) | OPTION_BIT(OPTION_KEYS) | OPTION_BIT(OPTION_ALLOW),
	  .run = run_parts,
	  .print = print_part_list_or_parameters },
	{ 0 },
};
