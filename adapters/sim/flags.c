// SPDX-License-Identifier: MIT
/* Computes the Flags() register, including the low-charge flags SOC1 and SOCF. */
#include <string.h>

#include "pack.h"

#define DSG 0x0001
#define CFGUPMODE 0x0010
#define ITPOR 0x0020

uint16_t sim_compute_flags_register(const struct sim_pack *pack)
{
	const struct sim_saved_pack_state *state = &pack->state;
	const struct part_command *command = sim_find_command_at_register(pack, pack->core.flags);
	const bool is_full =
		sim_has_cell(pack) ? state->learning.fc : sim_reported_state_of_charge(pack) >= 1;
	const struct {
		const char *name;
		bool is_set;
	} named[] = {
		{ "fc", is_full },
		{ "chg", !is_full },
		{ "ocvtaken", state->learning.ocv_taken },
		{ "ocv_gd", state->learning.ocv_good },
		{ "bat_det", !state->battery_out },
		{ "soc1", state->soc1 },
		{ "socf", state->socf },
	};
	uint16_t word = pack->sample.current <= 0 ? DSG : 0;

	for (size_t i = 0; command && i < COUNT(named); i++)
		if (named[i].is_set)
			word |= bit_mask_for_name(command->bits, named[i].name);
	if (!pack->part->traits.config_update)
		return word;
	if (sim_in_config_update(pack) || state->config_flag_stuck)
		word |= CFGUPMODE;
	if (state->power_on_reset)
		word |= ITPOR;
	return word;
}

/*
 * Sets *flag when the remaining charge falls to the value of the parameter `set_id`. Clears it when
 * the charge rises to the value of `clear_id`. These parameters are in percent or in mAh. If
 * `set_id` holds -1, the flag stays clear.
 */
static void update_flag_from_thresholds(const struct sim_pack *pack, const char *set_id,
					const char *clear_id, bool *flag)
{
	const struct part_parameter *set = sim_find_parameter(pack, set_id);

	if (!set)
		return;

	const double set_at = sim_get_stored_value(pack, set_id, 0);
	const bool is_off = set_at == (set->type.size == 1 ? UINT8_MAX : UINT16_MAX);
	const double full = strcmp(set->unit, "%") == 0 ? 100 : sim_full_capacity(pack);
	const double left = full * sim_reported_state_of_charge(pack);

	if (!is_off && left <= set_at)
		*flag = true;
	else if (is_off || left >= sim_get_stored_value(pack, clear_id, set_at))
		*flag = false;
}

void sim_flags_update_soc1_and_socf(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;
	const uint16_t low = sim_get_host_written_word(pack, "btp_soc1_set");
	const uint16_t high = sim_get_host_written_word(pack, "btp_soc1_clear");
	const bool is_enabled =
		!pack->bits[BIT_BTP_EN].parameter || sim_config_bit_is_set(pack, BIT_BTP_EN);

	update_flag_from_thresholds(pack, "socf_set_threshold", "socf_clear_threshold",
				    &state->socf);
	if (!is_enabled || (low == 0 && high == 0)) {
		update_flag_from_thresholds(pack, "soc1_set_threshold", "soc1_clear_threshold",
					    &state->soc1);
		return;
	}

	/*
	 * The host has written battery trip points, so they control SOC1 instead of the data flash
	 * thresholds. SOC1 is then cleared only when the host writes a new trip point.
	 */
	const double remaining = sim_full_capacity(pack) * sim_reported_state_of_charge(pack);

	if (pack->sample.current < 0 && remaining <= low)
		state->soc1 = true;
	if (pack->sample.current > 0 && high != 0 && remaining >= high)
		state->soc1 = true;
}
