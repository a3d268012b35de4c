// SPDX-License-Identifier: MIT
/* The text of --help, made from the tables of commands and options. */
#include "help.h"

#include <stdio.h>
#include <string.h>

#define TEXT_COLUMN 28

/*
 * Prints `text` at TEXT_COLUMN and ends the line. `width` is the number of columns already printed
 * on the line.
 */
static void print_aligned_description(int width, const char *text)
{
	if (width >= TEXT_COLUMN) {
		putchar('\n');
		width = 0;
	}
	printf("%*s%s\n", TEXT_COLUMN - width, "", text);
}

static void print_options(uint64_t options)
{
	if (options)
		puts("\nOptions:");
	for (enum option_id id = 0; id < OPTION_END; id++) {
		const struct option_info *info = &option_table[id];

		if (!(options & OPTION_BIT(id)))
			continue;

		int width = info->letter ? printf("  -%c, ", info->letter) : printf("      ");

		width += printf("--%s", info->name);
		if (info->value)
			width += printf(" %s", info->value);
		print_aligned_description(width, info->help);
	}
}

static int print_command_synopsis(const char *prefix, const struct command_definition *command)
{
	return printf("%s%s%s%s", prefix, command->name, *command->arguments ? " " : "",
		      command->arguments);
}

static void print_command_help(const struct command_definition *command)
{
	print_command_synopsis("Usage: gaugectl [OPTION]... ", command);
	printf("\n%s\n", command->summary);
	print_options(command->options);
	printf("\nExample:\n  gaugectl %s\n\n", command->example);
}

static void print_overview(void)
{
	const struct command_definition *command;

	puts("Usage: gaugectl [OPTION]... COMMAND [ARG]...\n"
	     "Flash, calibrate, seal and authenticate TI bq27xxx fuel gauges.\n\nCommands:");
	for (size_t i = 0; (command = command_at_index(i)); i++)
		print_aligned_description(print_command_synopsis("  ", command), command->summary);
	print_options(COMMON_OPTIONS);
	puts("\nExit: 0 done and verified, 1 the pack failed, 2 bad command line or file,\n"
	     "3 station fault, 4 no key opens the pack, 5 refused for safety, 6 run it again.\n\n"
	     "See gaugectl COMMAND --help, and gaugectl(1).");
}

static bool is_help_requested_for(const struct command_invocation *invocation,
				  const struct command_definition *command)
{
	if (invocation->command || !invocation->argument_count)
		return command == invocation->command;

	const size_t length = strlen(invocation->arguments[0]);

	return strncmp(command->name, invocation->arguments[0], length) == 0 &&
	       command->name[length] == ' ';
}

void help_print(const struct command_invocation *invocation)
{
	const struct command_definition *command;
	bool printed = false;

	for (size_t i = 0; (command = command_at_index(i)); i++) {
		if (is_help_requested_for(invocation, command)) {
			print_command_help(command);
			printed = true;
		}
	}
	if (printed)
		puts("gaugectl --help lists the options that every command takes.");
	else
		print_overview();
}
