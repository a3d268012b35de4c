// SPDX-License-Identifier: MIT
/*
 * Reads and writes standard commands, such as AtRate(), by name. Standard commands work without
 * unsealing the pack.
 */
#ifndef OPS_REGISTERS_H
#define OPS_REGISTERS_H

#include "device/state.h"

/*
 * Returns the standard command with this name. Returns NULL if there is none, if a data flash
 * parameter has the same name, or if `part` is NULL.
 */
const struct part_command *register_find_standard_command(const struct part *part,
							  const char *name);
/* Reads the standard command, and adds its value to the report under "parameters". */
enum gauge_status register_read_and_report(struct session *session,
					   const struct part_command *command);
/*
 * Parses a value for a standard command. Fails if the command is read-only or the value is out of
 * range.
 */
enum gauge_status register_parse_value(struct session *session, const struct part_command *command,
				       const char *text, int32_t *value);
/* Writes the value, reads it back, and reports the change. */
enum gauge_status register_set(struct session *session, const struct part_command *command,
			       int32_t value);

#endif
