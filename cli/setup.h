#ifndef CLI_SETUP_H
#define CLI_SETUP_H

#include "command.h"

/* Makes the call's library options and its gang from the options given and the environment. */
enum gauge_status setup_invocation(struct invocation *invocation, struct gauge_error *error);

#endif
