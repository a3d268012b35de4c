/* gaugectl: the command line of libgauge. See gaugectl(1). */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "complete.h"
#include "console.h"
#include "help.h"
#include "job.h"
#include "parse.h"
#include "setup.h"

static enum gauge_status get_ready(struct call *call, struct gauge_error *error)
{
	TRY(setup_call(call, error));
	TRY(console_open(call, error));
	return call->command->prepare ? call->command->prepare(call, error) : GAUGE_OK;
}

static enum gauge_status run(int argc, char **argv, struct call *call)
{
	struct gauge_error error;
	enum gauge_status status = parse_call(argc, argv, call, &error);

	if (status != GAUGE_OK)
		return job_refuse(call, status, &error);
	if (option_value(&call->given, OPTION_HELP)) {
		help_print(call);
		return GAUGE_OK;
	}
	if (option_value(&call->given, OPTION_VERSION)) {
		printf("gaugectl %s\n", gauge_version());
		return GAUGE_OK;
	}
	status = get_ready(call, &error);
	return status == GAUGE_OK ? job_run_all(call) : job_refuse(call, status, &error);
}

int main(int argc, char **argv)
{
	struct call call = { 0 };

	if (argc > 2 && strcmp(argv[1], COMPLETE_WORD) == 0)
		return (int)complete(argc - 1, argv + 1);
	setvbuf(stderr, NULL, _IOLBF, 0);

	enum gauge_status status = run(argc, argv, &call);

	console_close();
	if (call.prepared)
		call.command->release(call.prepared);
	gauge_gang_free(call.gang);
	gauge_options_free(call.options);
	free(call.arguments);
	free(call.given.uses);
	/* A dump that did not reach its file must not pass. */
	if (fflush(stdout) != 0 || ferror(stdout)) {
		console_say("", "cannot write to standard output");
		status = status == GAUGE_OK ? GAUGE_STATION : status;
	}
	return (int)status;
}
