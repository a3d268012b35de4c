// SPDX-License-Identifier: MIT
/* The info and status commands. */
#include <string.h>

#include "commands.h"
#include "print.h"

#define VALUE_COLUMN 36

static enum gauge_status run_info_command(struct command_run_context *run)
{
	return gauge_info(run->pack, run->report, &run->error);
}

static enum gauge_status run_status_command(struct command_run_context *run)
{
	const enum gauge_status status = gauge_readings(run->pack, run->report, &run->error);
	const bool watches = option_value(run->invocation, OPTION_WATCH);

	run->repeat = watches && status == GAUGE_OK;
	/* A signal is the normal way to end --watch, so report success and print no result. */
	run->skip_result = watches && status == GAUGE_UNFINISHED;
	return run->skip_result ? GAUGE_OK : status;
}

/* Readings are grouped by their unit. A reading with any other unit goes under the last heading. */
static const struct {
	const char *heading;
	const char *units[4]; /* units without a scale factor, so "K" also matches "0.1K" */
} groups[] = {
	{ "Voltage, current and power", { "mV", "mA", "mW" } },
	{ "Temperature", { "K", "°C" } },
	{ "State of charge and health", { "%" } },
	{ "Capacity and energy", { "mAh", "mWh" } },
	{ "Time", { "min" } },
	{ "Flags and other readings", { NULL } },
};

static size_t find_display_group_by_unit(const cJSON *reading)
{
	const char *unit = get_json_text(reading, "unit");

	unit += strspn(unit, "0123456789. ");
	for (size_t i = 0; i < COUNT(groups); i++)
		for (const char *const *known = groups[i].units; *known; known++)
			if (strcmp(unit, *known) == 0)
				return i;
	return COUNT(groups) - 1;
}

/* Prints one line: the name, the value, and the names of the bits that are set. */
static void print_reading(const char *name, const char *value, const cJSON *bits)
{
	char text[512];
	size_t used = (size_t)snprintf(text, sizeof(text), "%s", value);
	int column = printf("  ");
	const cJSON *bit;

	cJSON_ArrayForEach (bit, bits)
		if (used < sizeof(text))
			used += (size_t)snprintf(text + used, sizeof(text) - used, "%s%s",
						 bit == bits->child ? "  " : ", ",
						 bit->valuestring);
	column += print_sanitised_text(stdout, name);
	column += printf("%*s", column < VALUE_COLUMN ? VALUE_COLUMN - column : 1, "");
	print_wrapped(text, column, VALUE_COLUMN);
}

static void print_status_readings(const struct command_invocation *invocation, const cJSON *result)
{
	static const char *const headline[] = { "voltage", "average_current", "temperature",
						"state_of_charge" };
	const cJSON *readings = cJSON_GetObjectItem(result, "readings"), *reading;

	if (cJSON_HasObjectItem(result, "error"))
		return;
	print_sanitised_text(stdout, get_json_text(result, "part"));
	printf(" (%s)", get_json_text(result, "access"));
	for (size_t i = 0, shown = 0; i < COUNT(headline); i++) {
		if ((reading = cJSON_GetObjectItem(readings, headline[i]))) {
			fputs(shown++ ? ", " : ": ", stdout);
			print_sanitised_text(stdout, get_json_text(reading, "display"));
		}
	}
	puts(cJSON_HasObjectItem(readings, "state_of_charge") ? " charged" : "");
	for (size_t group = 0; group < COUNT(groups); group++) {
		/*
		 * Always print the last group's heading, because control_status is printed under it
		 * after this loop.
		 */
		bool has_heading = group == COUNT(groups) - 1;

		if (has_heading)
			printf("\n%s\n", groups[group].heading);
		cJSON_ArrayForEach (reading, readings) {
			if (find_display_group_by_unit(reading) != group)
				continue;
			if (!has_heading)
				printf("\n%s\n", groups[group].heading);
			has_heading = true;
			print_reading(reading->string, get_json_text(reading, "display"),
				      cJSON_GetObjectItem(reading, "bits"));
		}
	}
	print_reading("control_status", get_json_text(result, "control_status"),
		      cJSON_GetObjectItem(result, "status_bits"));
	if (option_value(invocation, OPTION_WATCH))
		putchar('\n');
}

const struct command_definition info_commands[] = {
	{ .name = "info",
	  .arguments = "",
	  .summary = "Show the gauge's identity, serial and access level",
	  .example = "-a sim:pack.sim info",
	  .target = TARGET_GANG,
	  .unused_options = OPTION_BIT(OPTION_KEYS) | OPTION_BIT(OPTION_REWRITE),
	  .run = run_info_command },
	{ .name = "status",
	  .arguments = "",
	  .summary = "Show every reading, grouped, with the flags decoded",
	  .example = "-a sim:pack.sim status",
	  .options = OPTION_BIT(OPTION_WATCH) | OPTION_BIT(OPTION_COUNT),
	  .target = TARGET_ONE_PACK,
	  .unused_options = OPTION_BIT(OPTION_KEYS) | OPTION_BIT(OPTION_REWRITE),
	  .run = run_status_command,
	  .print = print_status_readings },
	{ 0 },
};
