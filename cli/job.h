/* Runs a call's command, once or per slot, and prints each result. */
#ifndef CLI_JOB_H
#define CLI_JOB_H

#include "command.h"

enum gauge_status job_run_all(struct call *call);
/* Prints the result of a call that failed before any job ran, and returns the status. */
enum gauge_status job_refuse(const struct call *call, enum gauge_status status,
			     const struct gauge_error *error);

#endif
