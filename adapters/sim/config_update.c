// SPDX-License-Identifier: MIT
/* Enters and leaves CONFIG UPDATE, the mode in which some gauges accept block writes. */
#include "pack.h"

#define MODE_DELAY (500 * SIM_MS)
#define MODE_LIMIT (240 * SIM_SECOND)

/*
 * True if the gauge is in CONFIG UPDATE mode now. Entering or leaving the mode takes time:
 * state.config_update holds the host's request, which takes effect only at config_changes_at.
 */
bool sim_in_config_update(const struct sim_pack *pack)
{
	return pack->state.config_update == (pack->state.now >= pack->state.config_changes_at);
}

static void schedule_config_update_mode_change(struct sim_pack *pack, bool wanted)
{
	struct sim_saved_pack_state *state = &pack->state;

	if (state->config_update != wanted) {
		const bool is_there_already = sim_in_config_update(pack) == wanted;

		state->config_changes_at = state->now + (is_there_already ? 0 : MODE_DELAY);
	}
	/*
	 * If the CFGUPMODE flag is stuck at 1, enter the mode without the usual delay, because the
	 * host cannot see when that delay ends. Real gauges with this fault do accept writes from
	 * Linux's driver.
	 */
	if (wanted && state->config_flag_stuck)
		state->config_changes_at = state->now;
	if (state->config_update && sim_has_quirk(pack, QUIRK_CFGUPMODE_STUCK))
		state->config_flag_stuck = true;
	state->config_update = wanted;
}

void sim_config_update_enter(struct sim_pack *pack)
{
	schedule_config_update_mode_change(pack, true);
}

void sim_config_update_leave(struct sim_pack *pack, bool is_soft_reset)
{
	struct sim_saved_pack_state *state = &pack->state;
	const bool was_in_mode = state->config_update;

	schedule_config_update_mode_change(pack, false);
	state->power_on_reset = false;
	sim_keys_latch_stored_keys(pack);
	if (is_soft_reset && state->chosen_chem_id != 0) {
		sim_chemistry_fill_subclasses(pack, state->chosen_chem_id);
		state->chosen_chem_id = 0;
		state->chem_changed = true;
	}
	if (was_in_mode && sim_config_bit_is_set(pack, BIT_RESEAL))
		sim_access_seal_and_start_lockout(pack, state->config_changes_at);
}

/*
 * Ends CONFIG UPDATE mode if it has lasted longer than MODE_LIMIT. Unlike an exit by subcommand,
 * this does not clear ITPOR, because the host has not finished configuring the gauge.
 */
void sim_config_update_end_on_timeout(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;
	const int64_t ends_at = state->config_changes_at + MODE_LIMIT;

	if (!state->config_update || state->now <= ends_at)
		return;
	state->config_update = false;
	pack->unsaved = true;
	if (sim_config_bit_is_set(pack, BIT_RESEAL))
		sim_access_seal_and_start_lockout(pack, ends_at);
}
