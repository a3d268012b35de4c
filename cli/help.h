// SPDX-License-Identifier: MIT
/* The text of --help, made from the tables of commands and options. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "command.h"

/*
 * Prints the help for the command that was given. Given only a first word such as "ledger", prints
 * the help for each command that starts with it. Otherwise prints the overview.
 */
void help_print(const struct command_invocation *invocation);

#endif
