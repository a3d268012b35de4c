// SPDX-License-Identifier: MIT
/* Keeps a simulated pack's time and mode, restarts it, and decides whether it answers. */
#include "pack.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define FIRMWARE_ADDRESS 0x55
#define ROM_ADDRESS 0x0b
#define BUS_FREE_US 66
#define ROM_ENTRY (5 * SIM_MS)
#define FIRMWARE_START (40 * SIM_MS)
#define SLOW_START (1500 * SIM_MS)
#define CELL_STEP_S 5
#define CELL_SAVED_EVERY_S 60
#define OSCILLATOR_START (8 * SIM_MS)

bool sim_has_quirk(const struct sim_pack *pack, enum sim_quirk quirk)
{
	return pack->state.quirks >> quirk & 1;
}

void sim_pack_set_quirks(struct sim_pack *pack, uint32_t quirks)
{
	const uint8_t info_was_in = sim_manufacturer_info_subclass_id(pack);

	if (!sim_has_quirk(pack, QUIRK_KEYS_AFTER_RESET))
		sim_keys_latch_stored_keys(pack);
	if (pack->state.quirks != quirks)
		pack->unsaved = true;
	pack->state.quirks = quirks;
	sim_memory_move_subclass(pack, info_was_in, sim_manufacturer_info_subclass_id(pack));
}

void sim_pack_free(struct sim_pack *pack)
{
	if (!pack)
		return;
	for (size_t i = 0; i < pack->breach_count; i++)
		free(pack->breaches[i]);
	sim_code_free(&pack->code);
	if (pack->table && !pack->table_is_borrowed)
		part_free(pack->table);
	explicit_bzero(pack->subclasses, sizeof(pack->subclasses));
	explicit_bzero(pack->previous, sizeof(pack->previous));
	explicit_bzero(pack->loaded, sizeof(pack->loaded));
	explicit_bzero(pack->array, sizeof(pack->array));
	explicit_bzero(&pack->state, sizeof(pack->state));
	free(pack);
}

void sim_pack_start_busy_period(struct sim_pack *pack, const char *after, int64_t documented,
				int64_t actual)
{
	pack->wait = (struct sim_busy_period){ .started_at = pack->state.now,
					       .documented = documented,
					       .actual = actual > documented ? actual : documented,
					       .after = after };
}

static bool is_busy(const struct sim_pack *pack)
{
	return pack->state.now < pack->wait.started_at + pack->wait.actual;
}

/* Simulates the battery cell and the gauge's learning up to the last whole second before `now`. */
static void simulate_cell_until(struct sim_pack *pack, int64_t now)
{
	struct sim_saved_pack_state *state = &pack->state;

	for (int64_t second = state->now / SIM_SECOND; second < now / SIM_SECOND;) {
		const int64_t left = now / SIM_SECOND - second;
		const int64_t step = left < CELL_STEP_S ? left : CELL_STEP_S;

		second += step;
		state->now = second * SIM_SECOND;
		sim_cell_advance_time(pack, step);
		sim_analog_update_readings(pack);
		if (state->mode == SIM_FIRMWARE)
			sim_learning_advance_time(pack, step);
		if (second % CELL_SAVED_EVERY_S < step)
			pack->unsaved = true;
	}
}

void sim_pack_advance_time(struct sim_pack *pack, int64_t now)
{
	struct sim_saved_pack_state *state = &pack->state;

	sim_power_update_shutdown_and_fets(pack, now);
	if (sim_has_cell(pack))
		simulate_cell_until(pack, now);
	if (now > state->now)
		state->now = now;
	if (!is_busy(pack))
		pack->work.count = 0;
	sim_config_update_end_on_timeout(pack);
	if (state->now / SIM_SECOND != pack->sample.number)
		sim_analog_update_readings(pack);
	sim_analog_finish_offset_job_if_due(pack);
}

void sim_pack_change_mode(struct sim_pack *pack, enum sim_mode mode)
{
	struct sim_saved_pack_state *state = &pack->state;

	state->mode = (uint8_t)mode;
	state->offset_job = OFFSET_IDLE;
	state->config_update = state->cal_enabled = state->cal_mode = false;
	state->fullsleep = state->hibernate = state->shutdown = state->hdq_interrupt = false;
	state->checksum_valid = state->eeprom_open = false;
	state->config_flag_stuck = state->chem_changed = state->soc1 = state->socf = false;
	state->config_changes_at = state->keys_locked_until = state->shutdown_at = 0;
	state->last_word = state->chosen_chem_id = 0;
	memset(state->registers, 0, sizeof(state->registers));
	pack->silent_until = state->now + (mode == SIM_ROM ? ROM_ENTRY : FIRMWARE_START);
	pack->wait = (struct sim_busy_period){ 0 };
	pack->selecting = pack->shows_previous = false;
	pack->unsaved = true;
}

static void start_programmed_firmware(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;
	const uint32_t sum = sim_code_sum(&pack->code);

	if (state->runnable_sum >= 0 && state->runnable_sum != sum)
		sim_record_breach(pack, "the firmware was started with the first rows of another");
	else
		state->runnable_sum = sum;
	state->fw_version = sim_code_version(&pack->code);
	if (state->array_erased && sim_pack_switch_to_matching_part_table(pack))
		sim_memory_restore_defaults(pack, false);
}

static void load_data_flash_written_in_rom_mode(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;

	if (state->array_erased && !state->array_programmed)
		sim_record_breach(pack, "the firmware was started on blank data flash");
	if (state->array_erased || state->array_programmed)
		sim_copy_array_to_subclasses(pack);
	/*
	 * A real gauge stores its sealed state and IT_ENABLE in data flash, so erasing clears both.
	 */
	if (state->array_erased)
		state->seals_on_reset = state->gauging = false;
	state->array_erased = state->array_programmed = false;
}

void sim_pack_restart(struct sim_pack *pack)
{
	struct sim_saved_pack_state *state = &pack->state;
	const bool has_code = pack->part->traits.storage == STORAGE_FLASH;

	if (state->mode == SIM_DEAD)
		return;
	state->hdq = state->hdq_chosen;
	if (has_code && !sim_code_has_integrity_word(&pack->code)) {
		sim_pack_change_mode(pack, SIM_ROM);
		return;
	}
	if (has_code)
		start_programmed_firmware(pack);
	load_data_flash_written_in_rom_mode(pack);
	sim_memory_restore_defaults(pack, true);
	sim_keys_latch_stored_keys(pack);
	if (state->mode == SIM_ROM && sim_has_quirk(pack, QUIRK_SLOW_START))
		state->starting_until = state->now + SLOW_START;
	if (has_code && sim_has_quirk(pack, QUIRK_HIDDEN_WRITES))
		sim_array_change_hidden_bytes(pack);
	sim_pack_change_mode(pack, SIM_FIRMWARE);
	state->access = state->seals_on_reset ? SIM_SEALED : SIM_FULL_ACCESS;
	state->power_on_reset = true;
	state->resets++;
	sim_learning_reset(pack);
	sim_blocks_deselect(pack);
	sim_control_set_reply(pack, sim_control_compute_status_word(pack));
	sim_analog_update_readings(pack);
}

static void corrupt_eeprom_if_committing(struct sim_pack *pack, uint8_t reg)
{
	if (pack->work.count == 0 || pack->part->traits.storage != STORAGE_EEPROM ||
	    reg < REG_CLASS || reg > REG_BLOCK_CONTROL)
		return;
	pack->work.bytes[0] ^= 0xff;
	pack->work.count = 0;
	sim_record_breach(
		pack, "a block register was touched during a commit, which corrupts the EEPROM");
}

/*
 * Handles a transfer that arrives while the gauge is busy, and returns true if the gauge answers.
 * In normal mode it does not answer. In ROM mode it answers, but leaves the running command half
 * done.
 */
static bool process_transfer_while_busy(struct sim_pack *pack, uint8_t reg)
{
	const struct sim_busy_period *wait = &pack->wait;
	const int64_t waited = pack->state.now - wait->started_at;

	if (waited < wait->documented)
		sim_record_breach(pack,
				  "addressed %" PRId64 " us after %s, which takes %" PRId64 " ms",
				  waited, wait->after, wait->documented / SIM_MS);
	if (pack->state.mode == SIM_FIRMWARE) {
		corrupt_eeprom_if_committing(pack, reg);
		return false;
	}
	sim_rom_abort_running_command(pack);
	return true;
}

/*
 * Wakes the gauge if it is in FULLSLEEP, and returns true if it answers this transfer. While its
 * oscillator starts, the gauge stretches the I2C clock; an HDQ message is lost.
 */
static bool wake_and_test_if_transfer_is_heard(struct sim_pack *pack, int64_t *stretch)
{
	if (!pack->state.fullsleep || pack->state.now - pack->bus_free_at < SIM_SECOND)
		return true;
	pack->state.fullsleep = false;
	*stretch = pack->state.hdq ? 0 : OSCILLATOR_START;
	return !pack->state.hdq;
}

bool sim_pack_begin_transfer(struct sim_pack *pack, bool hdq, uint8_t address, uint8_t reg,
			     int64_t *stretch)
{
	const struct sim_saved_pack_state *state = &pack->state;
	const int64_t gap = state->now - pack->bus_free_at;

	pack->transfer_started_at = state->now;
	if (state->mode != SIM_FIRMWARE && state->mode != SIM_ROM)
		return false;
	if (hdq != state->hdq || state->now < pack->silent_until)
		return false;
	if (!hdq && address != (state->mode == SIM_ROM ? ROM_ADDRESS : FIRMWARE_ADDRESS))
		return false;
	if (!hdq && gap < BUS_FREE_US)
		sim_record_breach_even_if_paused(
			pack, "the bus was free for %" PRId64 " us between transfers, not %d", gap,
			BUS_FREE_US);
	if (is_busy(pack))
		return process_transfer_while_busy(pack, reg);
	return wake_and_test_if_transfer_is_heard(pack, stretch);
}

enum sim_transfer_result sim_pack_read(struct sim_pack *pack, uint8_t reg, uint8_t *data,
				       size_t count)
{
	if (pack->state.mode == SIM_ROM)
		return sim_rom_read(pack, reg, data, count);
	return sim_firmware_read_registers(pack, reg, data, count);
}

enum sim_transfer_result sim_pack_write(struct sim_pack *pack, uint8_t reg, const uint8_t *data,
					size_t count)
{
	if (pack->state.mode == SIM_ROM)
		return sim_rom_write(pack, reg, data, count);
	return sim_firmware_write_registers(pack, reg, data, count);
}
