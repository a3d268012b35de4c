// SPDX-License-Identifier: MIT
/* CONFIG UPDATE, the mode in which some parts take block writes. */
#ifndef DEVICE_CONFIG_UPDATE_H
#define DEVICE_CONFIG_UPDATE_H

#include "device/state.h"

/* These two do nothing on a part without the mode. */
enum gauge_status config_update_enter(struct session *session);
/* Also leaves a mode that a run before this one was cut short in. */
enum gauge_status config_update_leave(struct session *session);

/*
 * Takes over a stream's way into the mode and out of it. A gauge with no table needs both; a part
 * with a table uses only the way out, and only if its table has that subcommand.
 */
void config_update_follow_stream(struct session *session, struct part_subcommand entry,
				 struct part_subcommand exit);

#endif
