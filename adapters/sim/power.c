// SPDX-License-Identifier: MIT
/*
 * Simulates how the gauge turns off and on. A power loss or the shutdown subcommand turns it off.
 * Restored power or a connected charger turns it on.
 */
#include <string.h>

#include "pack.h"
#include "random.h"

#define SHUTDOWN_DELAY SIM_SECOND
#define CHECKSUM_FAILED 0x8000

/*
 * Simulates a power loss during an erase or write. A data flash block ends up entirely old or
 * entirely new, because a real gauge keeps a spare copy while it writes. An EEPROM block ends up
 * half written.
 */
static void interrupt_flash_operation(struct sim_pack *pack)
{
	struct sim_running_flash_operation *work = &pack->work;

	if (work->count > 0 && work->is_block) {
		size_t written = work->count / 2;

		if (pack->part->traits.storage == STORAGE_FLASH)
			written = sim_random(&pack->faults->random) % 2 * work->count;
		memcpy(work->bytes + written, work->before + written, work->count - written);
	} else if (work->count > 0) {
		sim_rom_abort_running_command(pack);
	}
	work->count = 0;
}

void sim_power_simulate_brownout(struct sim_pack *pack)
{
	interrupt_flash_operation(pack);
	if (pack->state.mode != SIM_UNPOWERED)
		sim_pack_restart(pack);
}

void sim_power_apply_action(struct sim_pack *pack, enum sim_power_action power)
{
	if (pack->state.mode == SIM_DEAD || power == POWER_UNCHANGED)
		return;
	if (power != POWER_ON && pack->state.mode != SIM_UNPOWERED) {
		interrupt_flash_operation(pack);
		sim_pack_change_mode(pack, SIM_UNPOWERED);
	}
	if (power != POWER_OFF && pack->state.mode == SIM_UNPOWERED)
		sim_pack_restart(pack);
}

/*
 * Executes the shutdown subcommand. A gauge that has the SHUTDOWN_ENABLE subcommand must receive
 * SHUTDOWN_ENABLE first, and then shuts down at once. Other gauges shut down after SHUTDOWN_DELAY.
 */
void sim_power_handle_shutdown_command(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;

	if (!part_subcommand(pack->part, "shutdown_enable")) {
		state->shutdown = true;
		state->shutdown_at = state->now + SHUTDOWN_DELAY;
	} else if (state->shutdown) {
		sim_pack_change_mode(pack, SIM_SHUT_DOWN);
	} else {
		sim_record_breach(pack, "SHUTDOWN was sent without SHUTDOWN_ENABLE");
	}
}

uint16_t sim_protector_checksum(const struct sim_pack *pack)
{
	const struct part_parameter *checksum = pack->protector_checksum;
	uint16_t sum = 0;

	if (!checksum)
		return 0;
	for (size_t i = 0; i < checksum->sum_count; i++)
		sum += (uint16_t)sim_get_stored_value(pack, checksum->sum_of[i], 0);
	sum &= CHECKSUM_FAILED - 1;
	return sum == sim_get_stored_value(pack, checksum->id, 0) ? sum : sum | CHECKSUM_FAILED;
}

void sim_power_update_shutdown_and_fets(struct sim_pack *pack, int64_t now)
{
	struct sim_saved_pack_state *state = &pack->state;
	const bool has_charger =
		state->applied.microamps > 0 || state->instruments.supply_microamps > 0;

	if (state->shutdown && state->shutdown_at != 0 && now >= state->shutdown_at && !has_charger)
		sim_pack_change_mode(pack, SIM_SHUT_DOWN);
	if (!pack->protector_checksum)
		return;
	if (state->mode == SIM_SHUT_DOWN && has_charger)
		sim_pack_restart(pack);
	state->fets_off =
		state->mode == SIM_SHUT_DOWN || (sim_protector_checksum(pack) & CHECKSUM_FAILED);
}
