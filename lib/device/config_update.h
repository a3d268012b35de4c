// SPDX-License-Identifier: MIT
/* Enters and leaves CONFIG UPDATE mode. Some gauge models accept block writes only in that mode. */
#ifndef DEVICE_CONFIG_UPDATE_H
#define DEVICE_CONFIG_UPDATE_H

#include "device/state.h"

/* Enters CONFIG UPDATE. Does nothing if the gauge model does not have that mode. */
enum gauge_status config_update_enter(struct session *session);
/*
 * Leaves CONFIG UPDATE, even if an earlier, interrupted run entered it. Does nothing if the gauge
 * is not in that mode.
 */
enum gauge_status config_update_leave(struct session *session);

/*
 * Tells the session which subcommands a FlashStream file uses to enter and leave CONFIG UPDATE. If
 * no part table describes that mode, the session will send both. Otherwise it sends the table's own
 * entry subcommand, and sends `exit` only if the table lists it.
 */
void config_update_set_subcommands(struct session *session, struct part_subcommand entry,
				   struct part_subcommand exit);

#endif
