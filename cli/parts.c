#include "commands.h"
#include "print.h"

static enum gauge_status run_parts(struct job *job)
{
	return gauge_parts(job->call->options, job->call->arguments[0], job->report, &job->error);
}

const struct command parts_commands[] = {
	{ .name = "parts",
	  .arguments = "[NAME]",
	  .max_arguments = 1,
	  .summary = "List the known parts, or one part's parameters",
	  .example = "parts bq27542-G1",
	  .run = run_parts },
	{ 0 },
};
