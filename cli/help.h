#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "command.h"

/* For the call's command, for the commands that start with its first word, or for all. */
void help_print(const struct invocation *invocation);

#endif
