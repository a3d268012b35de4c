// SPDX-License-Identifier: MIT
/* Gets and sets standard commands by name, such as AtRate(). They need no key. */
#ifndef OPS_REGISTERS_H
#define OPS_REGISTERS_H

#include "device/state.h"

/* The command of this name, or NULL. A parameter of the same name goes first. part may be NULL. */
const struct part_command *register_find(const struct part *part, const char *name);
/* Reads the command into the report's "parameters". */
enum gauge_status register_get(struct session *session, const struct part_command *command);
/* Refuses a command that cannot be written, and a value that it cannot take. */
enum gauge_status register_parse(struct session *session, const struct part_command *command,
				 const char *text, int32_t *value);
/* Writes the value, reads it back, and reports the change. */
enum gauge_status register_set(struct session *session, const struct part_command *command,
			       int32_t value);

#endif
