// SPDX-License-Identifier: MIT
/* Runs the command, once or for each slot, and prints each result. */
#ifndef CLI_RUN_H
#define CLI_RUN_H

#include "command.h"

/* Runs the parsed command in every slot, prints the results, and returns the exit status. */
enum gauge_status run_command_on_files_or_all_slots(struct command_invocation *invocation);

/* Prints the result of a failure that came before the command ran, and returns the status. */
enum gauge_status print_early_failure(const struct command_invocation *invocation,
				      enum gauge_status status, const struct gauge_error *error);

#endif
