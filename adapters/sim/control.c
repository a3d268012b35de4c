// SPDX-License-Identifier: MIT
/* Executes the subcommands and keys that are written to Control(), and computes CONTROL_STATUS. */
#include <string.h>

#include "pack.h"

#define DM_CODE_OF_G1A 0x0048

enum subcommand_code {
	CONTROL_STATUS = 0x0000,
	DEVICE_TYPE = 0x0001,
	FW_VERSION = 0x0002,
	HW_VERSION = 0x0003,
	DF_CHECKSUM = 0x0004,
	RESET_DATA = 0x0005,
	PREV_MACWRITE = 0x0007,
	CHEM_ID = 0x0008,
	BOARD_OFFSET = 0x0009,
	CC_OFFSET = 0x000a,
	CC_OFFSET_SAVE = 0x000b,
	SET_FULLSLEEP = 0x0010,
	SET_HIBERNATE = 0x0011,
	CLEAR_HIBERNATE = 0x0012,
	SET_SHUTDOWN = 0x0013,
	CLEAR_SHUTDOWN = 0x0014,
	SET_HDQINTEN = 0x0015,
	CLEAR_HDQINTEN = 0x0016,
	STATIC_CHEM_CHKSUM = 0x0017,
	ALL_DF_CHKSUM = 0x0018,
	STATIC_DF_CHKSUM = 0x0019,
	SEALED = 0x0020,
	IT_ENABLE = 0x0021,
	IF_CHECKSUM = 0x0022,
	CAL_ENABLE = 0x002d,
	CAL_MODE = 0x0040,
	RESET = 0x0041,
	SOFT_RESET = 0x0042,
	EXIT_CFGUPDATE = 0x0043,
	EXIT_RESIM = 0x0044,
	EXIT_CAL = 0x0080,
	ENTER_CAL = 0x0081,
	OFFSET_CAL = 0x0082,
	ENTER_ROM = 0x0f00,
};

uint16_t sim_control_compute_status_word(const struct sim_pack *pack)
{
	const struct sim_saved_pack_state *state = &pack->state;
	const struct sim_impedance_track_state *learning = &state->learning;
	const struct bit_names *names = &pack->part->status_bits;
	const bool gauging = state->gauging && state->now >= state->gauging_at;
	const bool has_cell = sim_has_cell(pack);
	const bool bits[16] = {
		[14] = pack->part->traits.has_full_access && state->access != SIM_FULL_ACCESS,
		[13] = state->access == SIM_SEALED && state->now >= pack->ss_bit_set_at,
		[12] = state->cal_mode || state->checksum_valid,
		[11] = sim_analog_is_measuring_cc_offset(pack) ||
		       sim_has_quirk(pack, QUIRK_CCA_STUCK),
		[10] = state->offset_job == OFFSET_BOARD,
		[8] = state->hdq_interrupt,
		[7] = state->shutdown,
		[6] = state->hibernate,
		[3] = sim_get_stored_value(pack, "load_mode", pack->part->traits.config_update) !=
		      0,
		[2] = has_cell ? learning->rup_dis : !gauging,
		[1] = has_cell ? learning->vok : gauging,
		[0] = gauging,
	};
	/*
	 * Only some gauge models have the following status bits, so look up their positions in the
	 * part table.
	 */
	const struct {
		const char *name;
		bool is_set;
	} named[] = {
		{ "qmax_up", learning->qmax_up },
		{ "res_up", learning->res_up },
		{ "qmaxupdate", learning->qmax_toggle },
		{ "ocvtaken", learning->ocv_taken },
		{ "shutdownen", state->shutdown },
		{ "chem_change", state->chem_changed },
		{ "initcomp", pack->part->traits.storage == STORAGE_RAM },
	};
	uint16_t word = 0;

	for (size_t bit = 0; bit < COUNT(bits); bit++)
		word |= (uint16_t)(bits[bit] << bit);
	for (size_t i = 0; i < COUNT(named); i++)
		if (named[i].is_set)
			word |= bit_mask_for_name(names, named[i].name);
	return word;
}

void sim_control_set_reply(struct sim_pack *pack, uint16_t word)
{
	pack->state.registers[REG_CONTROL] = (uint8_t)(word % 0x100);
	pack->state.registers[REG_CONTROL + 1] = (uint8_t)(word / 0x100);
}

static void enable_gauging(struct sim_pack *pack)
{
	if (sim_compute_flash_checksum(pack, CHECKSUM_CHEMISTRY) & 0x8000)
		return;
	sim_learning_enable_impedance_track(pack);
	if (!pack->state.gauging)
		pack->state.gauging_at = pack->state.now + pack->variations.qen_ms * SIM_MS;
	pack->state.gauging = true;
}

/* Executes a subcommand whose code has the same meaning on every gauge model. Returns the reply. */
static uint16_t run_subcommand_by_code(struct sim_pack *pack, uint16_t word)
{
	struct sim_saved_pack_state *state = &pack->state;
	const bool has_config_update = pack->part->traits.config_update;

	switch (word) {
	case DEVICE_TYPE:
		return state->device_type;
	case FW_VERSION:
		return state->fw_version;
	case HW_VERSION:
		return state->hw_version;
	case RESET_DATA:
		return (uint8_t)state->resets;
	case PREV_MACWRITE:
		return state->last_word < FIRST_KEY_WORD ? state->last_word : 0;
	case CHEM_ID:
		return sim_chemistry_id(pack);
	case DF_CHECKSUM:
		state->checksum_valid = true;
		return sim_compute_flash_checksum(pack, CHECKSUM_ALL) & 0x7fff;
	case IF_CHECKSUM:
		state->checksum_valid = true;
		return (uint16_t)sim_code_sum(&pack->code);
	case STATIC_CHEM_CHKSUM:
		return sim_compute_flash_checksum(pack, CHECKSUM_CHEMISTRY);
	case ALL_DF_CHKSUM:
		return sim_compute_flash_checksum(pack, CHECKSUM_ALL);
	case STATIC_DF_CHKSUM:
		return sim_compute_flash_checksum(pack, CHECKSUM_STATIC);
	case OFFSET_CAL:
		return state->cc_offset;
	case BOARD_OFFSET:
	case CC_OFFSET:
		if (state->offset_job != OFFSET_IDLE)
			break;
		state->offset_job = word == CC_OFFSET ? OFFSET_CC : OFFSET_BOARD;
		state->offset_started_at = state->now;
		break;
	case CC_OFFSET_SAVE:
		if (sim_analog_is_measuring_cc_offset(pack))
			sim_record_breach(pack,
					  "the CC offset was saved while it was being measured");
		else if (state->offset_started_at > 0)
			sim_store_value(pack, "cc_offset", state->cc_offset);
		break;
	case CAL_ENABLE:
		state->cal_enabled = !state->cal_enabled;
		break;
	case ENTER_CAL:
	case EXIT_CAL:
		state->cal_mode = word == ENTER_CAL && state->cal_enabled;
		break;
	case SET_FULLSLEEP:
		state->fullsleep = true;
		break;
	case SET_HIBERNATE:
	case CLEAR_HIBERNATE:
		state->hibernate = word == SET_HIBERNATE;
		break;
	case SET_SHUTDOWN: /* on gauges with CONFIG UPDATE mode, this code means SET_CFGUPDATE */
		if (has_config_update)
			sim_config_update_enter(pack);
		else
			state->shutdown = true;
		break;
	case CLEAR_SHUTDOWN:
		state->shutdown = false;
		break;
	case SOFT_RESET:
	case EXIT_CFGUPDATE:
	case EXIT_RESIM:
		if (has_config_update)
			sim_config_update_leave(pack, word == SOFT_RESET);
		break;
	case SET_HDQINTEN:
	case CLEAR_HDQINTEN:
		state->hdq_interrupt = word == SET_HDQINTEN && pack->part->traits.has_hdq;
		break;
	case SEALED:
		sim_access_seal(pack);
		break;
	case IT_ENABLE:
		enable_gauging(pack);
		break;
	case RESET:
		sim_pack_restart(pack);
		break;
	default:
		break;
	}
	return sim_control_compute_status_word(pack);
}

/*
 * Executes a subcommand whose code differs between gauge models, and so is recognised by its id in
 * the part table. Any other subcommand is passed to run_subcommand_by_code(). Returns the reply.
 */
static uint16_t run_subcommand_by_id(struct sim_pack *pack,
				     const struct part_subcommand *subcommand)
{
	struct sim_saved_pack_state *state = &pack->state;
	const char *id = subcommand->id;

	if (strcmp(id, "df_version") == 0)
		return (uint16_t)sim_get_stored_value(pack, "df_config_version", 0);
	if (strcmp(id, "dm_code") == 0)
		return DM_CODE_OF_G1A;
	if (strcmp(id, "protector_version") == 0)
		return state->hw_version;
	if (strcmp(id, "prot_chksum") == 0)
		return sim_protector_checksum(pack);

	if (subcommand->shuts_down) {
		sim_power_handle_shutdown_command(pack);
	} else if (subcommand->selects_chem_id != 0) {
		state->chosen_chem_id = subcommand->selects_chem_id;
	} else if (strcmp(id, "shutdown_enable") == 0) {
		state->shutdown = true;
	} else if (strcmp(id, "bat_remove") == 0) {
		state->battery_out = true;
	} else if (strcmp(id, "bat_insert") == 0) {
		state->battery_out = false;
		state->learning.qmax_up = state->learning.res_up = false;
	} else if (strcmp(id, "smooth_sync") != 0) {
		return run_subcommand_by_code(pack, subcommand->code);
	}
	return sim_control_compute_status_word(pack);
}

static bool find_or_assume_subcommand(const struct sim_pack *pack, uint16_t word,
				      struct part_subcommand *found)
{
	for (size_t i = 0; i < pack->part->subcommand_count; i++) {
		*found = pack->part->subcommands[i];
		if (found->code == word)
			return true;
	}
	*found = (struct part_subcommand){
		.id = "a subcommand",
		.code = word,
		.when_sealed = word <= HW_VERSION || word == CHEM_ID,
		.replies = word <= CHEM_ID,
	};
	if (!pack->table)
		return true;
	/*
	 * The subcommand is not in the part table, so reject it. The exceptions are EXIT_CFGUPDATE
	 * and EXIT_RESIM on a gauge with EEPROM, which supports both although its datasheet omits
	 * them.
	 */
	return pack->part->traits.config_update && pack->part->traits.storage != STORAGE_RAM &&
	       (word == EXIT_CFGUPDATE || word == EXIT_RESIM);
}

static uint16_t validate_and_run_subcommand(struct sim_pack *pack, uint16_t word)
{
	const bool sealed = pack->state.access == SIM_SEALED;
	struct part_subcommand subcommand;

	if (word == CAL_MODE && !sealed)
		sim_record_breach(pack, "CAL_MODE was sent, from which no way out is known");
	if (!find_or_assume_subcommand(pack, word, &subcommand)) {
		if (!sealed)
			sim_record_breach(pack, "a %s has no subcommand 0x%04x", pack->part->name,
					  word);
		return sim_control_compute_status_word(pack);
	}
	if (sealed && !subcommand.when_sealed) {
		if (word != SEALED)
			sim_record_breach(pack, "subcommand 0x%04x is not available when sealed",
					  word);
		return sim_control_compute_status_word(pack);
	}

	const uint16_t reply = run_subcommand_by_id(pack, &subcommand);

	if (!subcommand.replies)
		pack->unsaved = true;
	if (subcommand.wait_ms > 0)
		sim_pack_start_busy_period(pack, subcommand.id, subcommand.wait_ms * SIM_MS, 0);
	return reply;
}

void sim_control_execute_word(struct sim_pack *pack, uint16_t word)
{
	if (word == DEVICE_TYPE)
		pack->excuse.type_was_asked = true;
	if (word == CONTROL_STATUS)
		pack->excuse.status_was_asked = true;
	if (word == ENTER_ROM && pack->state.access == SIM_FULL_ACCESS) {
		if (pack->part->traits.storage != STORAGE_RAM) {
			sim_end_breach_pause_if_identified(pack);
			sim_copy_subclasses_to_array(pack);
			sim_pack_change_mode(pack, SIM_ROM);
			return;
		}
		if (pack->table)
			sim_record_breach(pack, "a %s has no ROM mode", pack->part->name);
	}

	const bool opened = sim_access_try_key(pack, word);

	if (opened || word >= FIRST_KEY_WORD) {
		pack->last_work_at = pack->state.now;
		sim_control_set_reply(pack, sim_control_compute_status_word(pack));
	} else {
		sim_control_set_reply(pack, validate_and_run_subcommand(pack, word));
	}
	pack->state.last_word = opened ? CONTROL_STATUS : word;
}
