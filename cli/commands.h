// SPDX-License-Identifier: MIT
/* The table of commands that each file in commands/ defines. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "command.h"

extern const struct command_definition adapters_commands[];
extern const struct command_definition calibrate_commands[];
extern const struct command_definition capture_commands[];
extern const struct command_definition dump_commands[];
extern const struct command_definition flash_commands[];
extern const struct command_definition restore_commands[];
extern const struct command_definition image_commands[];
extern const struct command_definition info_commands[];
extern const struct command_definition key_commands[];
extern const struct command_definition ledger_commands[];
extern const struct command_definition line_commands[];
extern const struct command_definition log_commands[];
extern const struct command_definition mfg_commands[];
extern const struct command_definition parameter_commands[];
extern const struct command_definition parts_commands[];
extern const struct command_definition raw_commands[];
extern const struct command_definition selftest_commands[];

#endif
