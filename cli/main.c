// SPDX-License-Identifier: MIT
/* gaugectl, the command line of libgauge; see gaugectl(1). */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "complete.h"
#include "console.h"
#include "help.h"
#include "parse.h"
#include "run.h"
#include "setup.h"

static enum gauge_status parse_and_run(int argc, char **argv, struct command_invocation *invocation)
{
	struct gauge_error error;
	enum gauge_status status = parse_command_line(argc, argv, invocation, &error);

	if (status != GAUGE_OK)
		return print_early_failure(invocation, status, &error);
	if (option_value(invocation, OPTION_HELP)) {
		help_print(invocation);
		return GAUGE_OK;
	}
	if (option_value(invocation, OPTION_VERSION)) {
		printf("gaugectl %s\n", gauge_version());
		return GAUGE_OK;
	}
	status = setup_invocation(invocation, &error);
	if (status == GAUGE_OK)
		status = console_open(invocation, &error);
	if (status == GAUGE_OK && invocation->command->prepare)
		status = invocation->command->prepare(invocation, &error);
	if (status != GAUGE_OK)
		return print_early_failure(invocation, status, &error);
	return run_command_on_files_or_all_slots(invocation);
}

int main(int argc, char **argv)
{
	struct command_invocation invocation = { 0 };

	if (argc > 2 && strcmp(argv[1], COMPLETE_WORD) == 0)
		return (int)print_shell_completions(argc - 1, argv + 1);
	setvbuf(stderr, NULL, _IOLBF, 0);

	enum gauge_status status = parse_and_run(argc, argv, &invocation);

	if (invocation.command_data)
		invocation.command->release(invocation.command_data);
	console_close();
	cJSON_Delete(invocation.warnings);
	gauge_gang_free(invocation.gang);
	gauge_options_free(invocation.options);
	free(invocation.arguments);
	free(invocation.given.uses);
	/*
	 * Fail if stdout could not be written, so that a dump to a full disk does not exit with 0.
	 */
	if (fflush(stdout) != 0 || ferror(stdout)) {
		console_print_message(
			"", "cannot write to standard output; check the disk or the pipe");
		if (status == GAUGE_OK)
			status = GAUGE_STATION;
	}
	return (int)status;
}
