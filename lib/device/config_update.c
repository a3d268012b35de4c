// SPDX-License-Identifier: MIT
/* Enters and leaves CONFIG UPDATE mode, and confirms each change by the CFGUPMODE flag. */
#include "device/config_update.h"

#include "device/access.h"
#include "device/reading.h"

/* TI's own FlashStream files wait this long after entering and after leaving the mode. */
#define ENTRY_WAIT MILLISECONDS(1100)
#define EXIT_WAIT MILLISECONDS(2000)
#define POLLS 6
#define ROUNDS 2

void config_update_set_subcommands(struct session *session, struct part_subcommand entry,
				   struct part_subcommand exit)
{
	session->config_entry = entry;
	session->config_exit = exit;
}

static enum gauge_status read_cfgupmode_flag(struct session *session, bool *is_set)
{
	int32_t flags;

	TRY(reading_read_number_by_id(session, "flags", &flags));
	*is_set =
		flags & bit_mask_for_name(part_command(session->part, "flags")->bits, "cfgupmode");
	return GAUGE_OK;
}

/*
 * Sends the subcommand that enters CONFIG UPDATE (if `on`) or leaves it, and polls the CFGUPMODE
 * flag until it changes. A timeout is only a warning, because some bq27425 gauges never change that
 * flag. Failed writes are still detected later, when the blocks are read back.
 */
static enum gauge_status switch_config_update_mode(struct session *session,
						   const struct part_subcommand *subcommand,
						   bool on)
{
	/*
	 * When leaving the mode, skip the polling if an earlier poll of CFGUPMODE timed out in this
	 * session. Wait a fixed time instead, as TI's FlashStream files do.
	 */
	if (session->warned & WARNING_CONFIG_FLAG && !on) {
		TRY(control_run_subcommand(session, subcommand, NULL));
		link_sleep(session->link, EXIT_WAIT);
		return GAUGE_OK;
	}
	for (size_t round = 0; round < ROUNDS; round++) {
		TRY(access_unlock(session, GAUGE_UNSEALED));
		TRY(control_run_subcommand(session, subcommand, NULL));
		link_sleep(session->link,
			   session->warned & WARNING_CONFIG_FLAG ? ENTRY_WAIT : READING_INTERVAL);
		for (size_t poll = 0; poll < POLLS; poll++) {
			bool is_set;

			TRY(read_cfgupmode_flag(session, &is_set));
			if (is_set == on)
				return GAUGE_OK;
		}
	}
	if (session_note_warning_if_first(session, WARNING_CONFIG_FLAG))
		SESSION_WARN(session,
			     "the gauge does not confirm that it has %s CONFIG UPDATE mode; going "
			     "by what reads back",
			     on ? "entered" : "left");
	return GAUGE_OK;
}

enum gauge_status config_update_enter(struct session *session)
{
	const bool by_table = session->traits->config_update;

	if (session->mode == MODE_CONFIG_UPDATE || (!by_table && !session->config_entry.code))
		return GAUGE_OK;
	TRY(control_fail_if_shutdown_code(session, CONTROL_SET_CFGUPDATE));
	TRY(access_unlock(session, GAUGE_UNSEALED));
	session->mode = MODE_CONFIG_UPDATE;
	if (!by_table)
		return control_run_subcommand(session, &session->config_entry, NULL);
	return switch_config_update_mode(session, part_subcommand(session->part, "set_cfgupdate"),
					 true);
}

enum gauge_status config_update_leave(struct session *session)
{
	const struct part_subcommand *exit =
		part_subcommand_by_code(session->part, session->config_exit.code);
	bool is_in_mode = session->mode == MODE_CONFIG_UPDATE;

	if (!is_in_mode && session->traits->config_update &&
	    !(session->warned & WARNING_CONFIG_FLAG))
		TRY(read_cfgupmode_flag(session, &is_in_mode));
	if (!is_in_mode)
		return GAUGE_OK;
	TRY(access_unlock(session, GAUGE_UNSEALED));
	session->mode = MODE_CONFIG_UPDATE;
	if (!session->traits->config_update)
		TRY(control_run_subcommand(session, &session->config_exit, NULL));
	else if (exit && session->config_exit.code)
		TRY(switch_config_update_mode(session, exit, false));
	else
		TRY(switch_config_update_mode(session, part_subcommand(session->part, "soft_reset"),
					      false));
	session->mode = MODE_FIRMWARE;
	/*
	 * Read the access level again, because some gauge models seal themselves when they leave
	 * CONFIG UPDATE.
	 */
	TRY(control_read_status(session));
	if (session->access == GAUGE_SEALED)
		access_start_unseal_delay(session);
	return GAUGE_OK;
}
