/* gaugectl: the command line of libgauge. See gaugectl(1). */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "complete.h"
#include "console.h"
#include "help.h"
#include "parse.h"
#include "run.h"
#include "setup.h"

static enum gauge_status get_ready(struct invocation *invocation, struct gauge_error *error)
{
	TRY(setup_invocation(invocation, error));
	TRY(console_open(invocation, error));
	return invocation->command->prepare ? invocation->command->prepare(invocation, error)
					    : GAUGE_OK;
}

static enum gauge_status parse_and_run(int argc, char **argv, struct invocation *invocation)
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
	status = get_ready(invocation, &error);
	return status == GAUGE_OK ? run_command(invocation)
				  : print_early_failure(invocation, status, &error);
}

int main(int argc, char **argv)
{
	struct invocation invocation = { 0 };

	if (argc > 2 && strcmp(argv[1], COMPLETE_WORD) == 0)
		return (int)complete(argc - 1, argv + 1);
	setvbuf(stderr, NULL, _IOLBF, 0);

	enum gauge_status status = parse_and_run(argc, argv, &invocation);

	console_close();
	if (invocation.command_data)
		invocation.command->release(invocation.command_data);
	gauge_gang_free(invocation.gang);
	gauge_options_free(invocation.options);
	free(invocation.arguments);
	free(invocation.given.uses);
	/* A dump that did not reach its file must not pass. */
	if (fflush(stdout) != 0 || ferror(stdout)) {
		console_message("", "cannot write to standard output");
		status = status == GAUGE_OK ? GAUGE_STATION : status;
	}
	return (int)status;
}
