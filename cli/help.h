// SPDX-License-Identifier: MIT
/* The text of --help, made from the tables of commands and options. */
#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "command.h"

/* Explains the command given, or the commands that start with the word given, or else all. */
void help_print(const struct invocation *invocation);

#endif
