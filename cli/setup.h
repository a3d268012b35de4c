// SPDX-License-Identifier: MIT
/* Turns the options on the command line into the library's options and gang. */
#ifndef CLI_SETUP_H
#define CLI_SETUP_H

#include "command.h"

/* Makes the invocation's options and gang, and warns of each option that will have no effect. */
enum gauge_status setup_invocation(struct invocation *invocation, struct gauge_error *error);

#endif
