// SPDX-License-Identifier: MIT
/*
 * Converts the command-line options to the library's gauge_options and gauge_gang (the set of slots
 * to work on).
 */
#ifndef CLI_SETUP_H
#define CLI_SETUP_H

#include "command.h"

/*
 * Creates invocation->options and invocation->gang (the set of slots), and warns of each option
 * that will have no effect.
 */
enum gauge_status setup_invocation(struct command_invocation *invocation,
				   struct gauge_error *error);

#endif
