// SPDX-License-Identifier: MIT
/*
 * Joins the command tables into one list, and defines the function that commands use to report an
 * error.
 */
#include "commands.h"

#include <stdarg.h>
#include <stdio.h>

static const struct command_definition *const tables[] = {
	info_commands,    parameter_commands, dump_commands,   capture_commands, flash_commands,
	restore_commands, image_commands,     mfg_commands,    key_commands,     calibrate_commands,
	log_commands,     line_commands,      ledger_commands, raw_commands,     adapters_commands,
	parts_commands,   selftest_commands,
};

const struct command_definition *command_at_index(size_t index)
{
	for (size_t i = 0; i < COUNT(tables); i++)
		for (const struct command_definition *command = tables[i]; command->name; command++)
			if (index-- == 0)
				return command;
	return NULL;
}

enum gauge_status fail_with_message(struct gauge_error *error, enum gauge_status status,
				    const char *code, const char *format, ...)
{
	va_list arguments;

	snprintf(error->code, sizeof(error->code), "%s", code);
	va_start(arguments, format);
	vsnprintf(error->message, sizeof(error->message), format, arguments);
	va_end(arguments);
	/*
	 * Keep only printable ASCII, because the message may quote arbitrary bytes from the command
	 * line.
	 */
	for (char *at = error->message; *at; at++)
		if (*at < ' ' || *at > '~')
			*at = '?';
	return status;
}
