/* Runs a call's command, once or per slot, and prints each result. */
#ifndef CLI_RUN_H
#define CLI_RUN_H

#include "command.h"

enum gauge_status run_command(struct invocation *invocation);
/* Prints the result of a call that failed before any job ran, and returns the status. */
enum gauge_status print_early_failure(const struct invocation *invocation, enum gauge_status status,
				      const struct gauge_error *error);

#endif
