// SPDX-License-Identifier: MIT
/*
 * Enters and leaves CONFIG UPDATE, the mode in which some gauge models must be to accept block
 * writes.
 */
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
 * Records the subcommands with which a FlashStream enters and leaves CONFIG UPDATE. If no part
 * table describes the mode, both are used. Otherwise only `exit` is used, and only if the table
 * lists that subcommand.
 */
void config_update_set_subcommands(struct session *session, struct part_subcommand entry,
				   struct part_subcommand exit);

#endif
