/* The table of each command file. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "command.h"

extern const struct command adapters_commands[];
extern const struct command calibrate_commands[];
extern const struct command image_commands[];
extern const struct command ledger_commands[];
extern const struct command parts_commands[];

#endif
