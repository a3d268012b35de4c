// SPDX-License-Identifier: MIT
/* Control(): subcommands, keys and CONTROL_STATUS. */
#include <string.h>

#include "pack.h"

#define CONFIG_UPDATE_DELAY (500 * SIM_MS)
#define SLOW_SEAL SIM_SECOND
#define FIRST_KEY_WORD 0x0100
#define KEY_LOCKOUT (4 * SIM_SECOND)
#define LAST_WORD_IN_LOCKOUT 0x001a /* a higher word starts the lockout anew */

enum subcommand {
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
	SET_CFGUPDATE = 0x0013,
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

bool sim_in_config_update(const struct sim_pack *pack)
{
	return pack->state.config_update == (pack->state.now >= pack->state.config_changes_at);
}

uint16_t sim_control_status(const struct sim_pack *pack)
{
	const struct sim_state *state = &pack->state;
	const bool gauging = state->gauging && state->now >= state->gauging_at;
	const struct sim_learning *learning = &state->learning;
	const struct bit_names *names = &pack->part->status_bits;
	const bool has_cell = sim_has_cell(pack);
	const bool bits[16] = {
		[14] = pack->part->traits.has_full_access && state->access != SIM_FULL_ACCESS,
		[13] = state->access == SIM_SEALED && state->now >= pack->seal_shows_at,
		[12] = state->cal_mode || state->checksum_valid,
		[11] = sim_analog_measures_cc(pack) || sim_has_quirk(pack, QUIRK_CCA_STUCK),
		[10] = state->offset_job == OFFSET_BOARD,
		[8] = state->hdq_interrupt,
		[7] = state->shutdown,
		[6] = state->hibernate,
		[3] = sim_stored(pack, "load_mode", pack->part->traits.config_update) != 0,
		[2] = has_cell ? learning->rup_dis : !gauging,
		[1] = has_cell ? learning->vok : gauging,
		[0] = gauging,
	};
	uint16_t word = 0;

	for (size_t bit = 0; bit < COUNT(bits); bit++)
		word |= (uint16_t)(bits[bit] << bit);
	if (learning->qmax_up)
		word |= bit_mask(names, "qmax_up");
	if (learning->res_up)
		word |= bit_mask(names, "res_up");
	if (learning->qmax_toggle)
		word |= bit_mask(names, "qmaxupdate");
	if (learning->ocv_taken)
		word |= bit_mask(names, "ocvtaken");
	return word;
}

void sim_control_reply(struct sim_pack *pack, uint16_t word)
{
	pack->state.registers[REG_CONTROL] = (uint8_t)(word % 0x100);
	pack->state.registers[REG_CONTROL + 1] = (uint8_t)(word / 0x100);
}

/* A key is stored high word first and sent low word first. */
static bool try_key(struct sim_pack *pack, uint16_t word)
{
	struct sim_state *state = &pack->state;
	const bool sealed = state->access == SIM_SEALED;
	const uint8_t *key = sim_keys_in_use(pack) + (sealed ? 0 : 4);

	if (state->access == SIM_FULL_ACCESS)
		return false;

	const bool locked = state->now < state->keys_locked_until;

	if (locked || sim_big_endian(key + 2, 2) != state->last_word ||
	    sim_big_endian(key, 2) != word) {
		const bool is_wrong_key =
			state->last_word >= FIRST_KEY_WORD && word >= FIRST_KEY_WORD;

		if (sim_has_quirk(pack, QUIRK_KEY_LOCKOUT) &&
		    (is_wrong_key || (locked && word > LAST_WORD_IN_LOCKOUT))) {
			state->keys_locked_until = state->now + KEY_LOCKOUT;
			pack->unsaved = true;
		}
		return false;
	}
	state->access =
		sealed && pack->part->traits.has_full_access ? SIM_UNSEALED : SIM_FULL_ACCESS;
	pack->unsaved = true;
	return true;
}

static void seal(struct sim_pack *pack)
{
	pack->state.access = SIM_SEALED;
	pack->state.seals_on_reset = true;
	pack->worked_at = pack->state.now;
	if (pack->table && pack->part->traits.config_update)
		pack->seal_shows_at = pack->state.now + SLOW_SEAL;
	sim_blocks_deselect(pack);
}

static void start_gauging(struct sim_pack *pack)
{
	if (sim_checksum(pack, CHECKSUM_CHEMISTRY) & 0x8000)
		return;
	sim_learning_enable(pack);
	if (!pack->state.gauging)
		pack->state.gauging_at = pack->state.now + pack->variations.qen_ms * SIM_MS;
	pack->state.gauging = true;
}

static void set_config_update(struct sim_pack *pack, bool wanted)
{
	struct sim_state *state = &pack->state;

	if (state->config_update != wanted)
		state->config_changes_at =
			state->now +
			(sim_in_config_update(pack) != wanted ? CONFIG_UPDATE_DELAY : 0);
	/* A host that finds the flag set cannot wait for it, and Linux's writes then succeed. */
	if (wanted && state->config_flag_stuck)
		state->config_changes_at = state->now;
	if (state->config_update && sim_has_quirk(pack, QUIRK_CFGUPMODE_STUCK))
		state->config_flag_stuck = true;
	state->config_update = wanted;
}

static void start_offset(struct sim_pack *pack, enum sim_offset_job job)
{
	if (pack->state.offset_job != OFFSET_IDLE)
		return;
	pack->state.offset_job = (uint8_t)job;
	pack->state.offset_started_at = pack->state.now;
}

static void calibrate(struct sim_pack *pack, uint16_t word)
{
	struct sim_state *state = &pack->state;

	switch (word) {
	case BOARD_OFFSET:
	case CC_OFFSET:
		start_offset(pack, word == CC_OFFSET ? OFFSET_CC : OFFSET_BOARD);
		break;
	case CC_OFFSET_SAVE:
		if (sim_analog_measures_cc(pack))
			sim_breach(pack, "the CC offset was saved while it was being measured");
		else if (state->offset_started_at > 0)
			sim_store(pack, "cc_offset", state->cc_offset);
		break;
	case CAL_ENABLE:
		state->cal_enabled = !state->cal_enabled;
		break;
	case ENTER_CAL:
	case EXIT_CAL:
		state->cal_mode = word == ENTER_CAL && state->cal_enabled;
		break;
	default:
		break;
	}
}

static void act(struct sim_pack *pack, uint16_t word)
{
	struct sim_state *state = &pack->state;
	const bool config_update = pack->part->traits.config_update;

	if (config_update && word == SET_CFGUPDATE) {
		set_config_update(pack, true);
	} else if (config_update && word >= SOFT_RESET && word <= EXIT_RESIM) {
		set_config_update(pack, false);
		state->power_on_reset = false;
		sim_keys_reload(pack);
	} else if (word == SET_FULLSLEEP) {
		state->fullsleep = true;
	} else if (word == SET_HIBERNATE || word == CLEAR_HIBERNATE) {
		state->hibernate = word == SET_HIBERNATE;
	} else if (word == SET_SHUTDOWN || word == CLEAR_SHUTDOWN) {
		state->shutdown = word == SET_SHUTDOWN;
	} else if (word == SET_HDQINTEN || word == CLEAR_HDQINTEN) {
		state->hdq_interrupt = word == SET_HDQINTEN && pack->part->traits.has_hdq;
	} else if (word == DF_CHECKSUM || word == IF_CHECKSUM) {
		state->checksum_valid = true;
	} else if (word == SEALED) {
		seal(pack);
	} else if (word == IT_ENABLE) {
		start_gauging(pack);
	} else if (word == RESET) {
		sim_pack_restart(pack);
	} else {
		calibrate(pack, word);
	}
}

static uint16_t reply_to(const struct sim_pack *pack, uint16_t word)
{
	const struct sim_state *state = &pack->state;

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
		return sim_checksum(pack, CHECKSUM_ALL) & 0x7fff;
	case IF_CHECKSUM:
		return (uint16_t)sim_code_sum(&pack->code);
	case STATIC_CHEM_CHKSUM:
		return sim_checksum(pack, CHECKSUM_CHEMISTRY);
	case ALL_DF_CHKSUM:
		return sim_checksum(pack, CHECKSUM_ALL);
	case STATIC_DF_CHKSUM:
		return sim_checksum(pack, CHECKSUM_STATIC);
	case OFFSET_CAL:
		return state->cc_offset;
	default:
		return sim_control_status(pack);
	}
}

/* These have other codes on other parts. Returns the reply. */
static uint16_t run_by_name(struct sim_pack *pack, const char *id, uint16_t reply)
{
	if (strcmp(id, "bat_insert") == 0 || strcmp(id, "bat_remove") == 0)
		pack->state.battery_out = strcmp(id, "bat_remove") == 0;
	if (strcmp(id, "bat_insert") == 0)
		pack->state.learning.qmax_up = pack->state.learning.res_up = false;
	if (strcmp(id, "df_version") == 0)
		return (uint16_t)sim_stored(pack, "df_config_version", 0);
	return reply;
}

static bool find_subcommand(const struct sim_pack *pack, uint16_t word,
			    struct part_subcommand *found)
{
	for (size_t i = 0; i < pack->part->subcommand_count; i++) {
		*found = pack->part->subcommands[i];
		if (found->code == word)
			return true;
	}
	*found = (struct part_subcommand){
		.id = "a subcommand",
		.when_sealed = word <= HW_VERSION || word == CHEM_ID,
		.replies = word <= CHEM_ID,
	};
	/* Streams for the RAM parts leave CONFIG UPDATE with these, whatever a manual lists. */
	if (pack->part->traits.config_update && (word == EXIT_CFGUPDATE || word == EXIT_RESIM))
		return true;
	return !pack->table;
}

static uint16_t run_subcommand(struct sim_pack *pack, uint16_t word)
{
	const bool sealed = pack->state.access == SIM_SEALED;
	struct part_subcommand subcommand;

	if (word == CAL_MODE && !sealed)
		sim_breach(pack, "CAL_MODE was sent, from which no way out is known");
	if (!find_subcommand(pack, word, &subcommand)) {
		if (!sealed)
			sim_breach(pack, "a %s has no subcommand 0x%04x", pack->part->name, word);
		return sim_control_status(pack);
	}
	if (sealed && !subcommand.when_sealed) {
		if (word != SEALED)
			sim_breach(pack, "subcommand 0x%04x is not available when sealed", word);
		return sim_control_status(pack);
	}
	act(pack, word);
	pack->unsaved |= !subcommand.replies;
	if (subcommand.wait_ms > 0)
		sim_pack_wait(pack, subcommand.id, subcommand.wait_ms * SIM_MS, 0);
	return run_by_name(pack, subcommand.id, reply_to(pack, word));
}

static bool enters_rom(const struct sim_pack *pack, uint16_t word)
{
	return word == ENTER_ROM && pack->state.access == SIM_FULL_ACCESS &&
	       (pack->table || !pack->part->traits.config_update);
}

void sim_control_run(struct sim_pack *pack, uint16_t word)
{
	if (word == DEVICE_TYPE)
		pack->accident.type_was_asked = true;
	if (word == CONTROL_STATUS)
		pack->accident.status_was_asked = true;
	if (enters_rom(pack, word)) {
		sim_accident_may_end(pack);
		sim_array_from_subclasses(pack);
		sim_pack_change_mode(pack, SIM_ROM);
		return;
	}

	const bool opened = try_key(pack, word);

	if (opened || word >= FIRST_KEY_WORD) {
		pack->worked_at = pack->state.now;
		sim_control_reply(pack, sim_control_status(pack));
	} else {
		sim_control_reply(pack, run_subcommand(pack, word));
	}
	pack->state.last_word = opened ? CONTROL_STATUS : word;
}
