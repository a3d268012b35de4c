// SPDX-License-Identifier: MIT
/* The table of commands that each file in commands/ defines. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "command.h"

extern const struct command adapters_commands[];
extern const struct command calibrate_commands[];
extern const struct command capture_commands[];
extern const struct command dump_commands[];
extern const struct command flash_commands[];
extern const struct command restore_commands[];
extern const struct command image_commands[];
extern const struct command info_commands[];
extern const struct command key_commands[];
extern const struct command ledger_commands[];
extern const struct command line_commands[];
extern const struct command log_commands[];
extern const struct command mfg_commands[];
extern const struct command parameter_commands[];
extern const struct command parts_commands[];
extern const struct command raw_commands[];
extern const struct command selftest_commands[];

#endif
