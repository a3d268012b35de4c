// SPDX-License-Identifier: MIT
/* Models how a gauge's firmware responds to a stream's subcommands and block writes. */
#include <string.h>

#include "image/flashstream/analyse.h"

static bool is_factory_key_word(uint16_t word)
{
	const uint8_t *key = default_traits.factory_keys.unseal;

	return word == (key[0] << 8 | key[1]) || word == (key[2] << 8 | key[3]) || word == 0xffff ||
	       word == 0x8000;
}

/*
 * Simulates a subcommand that may leave CONFIG UPDATE, and returns the role of its lines. If it
 * does leave that mode, also marks the earlier subcommand 0x0013 as the entry to the mode. That
 * could not be decided sooner, because 0x0013 has another meaning on gauge models without CONFIG
 * UPDATE.
 */
static enum step_role simulate_config_update_exit(struct stream_analysis *analysis)
{
	struct simulated_firmware_state *firmware = &analysis->firmware;
	struct stream_step *step = firmware->config_entry;

	firmware->config_entry = NULL;
	if (!step || firmware->subcommand == CONTROL_RESET)
		return ROLE_OTHER;
	for (; step <= firmware->config_entry_end || step->verb == STEP_WAIT; step++)
		step->role = ROLE_CONFIG_ENTRY;
	analysis->image->actions.items[firmware->config_entry_action].kind =
		ACTION_ENTER_CONFIG_UPDATE;
	return ROLE_CONFIG_EXIT;
}

/*
 * Applies the subcommand to the simulated firmware, and returns the role (the purpose) of the lines
 * that sent it.
 */
static enum step_role simulate_subcommand(struct stream_analysis *analysis)
{
	struct simulated_firmware_state *firmware = &analysis->firmware;
	const uint16_t word = firmware->subcommand;

	if (word == CONTROL_DEVICE_TYPE || word == CONTROL_FW_VERSION) {
		firmware->reply.size = 2;
		return ROLE_IDENTITY;
	}
	if (word == CONTROL_ROM_MODE) {
		analysis->in_rom = true;
		return ROLE_ROM_ENTRY;
	}
	if (word >= CONTROL_FIRST_KEY_WORD) {
		if (!is_factory_key_word(word))
			analysis_warn_once(
				analysis, WARN_KEYS_SENT,
				"the stream sends keys other than the factory's: keep it secret");
		return ROLE_KEYS;
	}
	if (word == CONTROL_SET_CFGUPDATE) {
		firmware->config_entry = firmware->control_step;
		firmware->config_entry_end = analysis->step;
		firmware->config_entry_action = analysis->image->actions.count;
		firmware->config_has_blocks = false;
	}
	if (word >= CONTROL_RESET && word <= CONTROL_EXIT_RESIM)
		return simulate_config_update_exit(analysis);
	return word == CONTROL_SEALED ? ROLE_SEAL : ROLE_OTHER;
}

static enum gauge_status simulate_control_write(struct stream_analysis *analysis, size_t reg,
						uint8_t value)
{
	struct simulated_firmware_state *firmware = &analysis->firmware;

	if (reg == REG_CONTROL) {
		firmware->control_low = value;
		firmware->control_step = analysis->step;
		return GAUGE_OK;
	}
	if (!firmware->control_step)
		return ANALYSIS_FAIL(analysis,
				     "the second byte of Control() is written without the first");
	firmware->subcommand = (uint16_t)(value << 8 | firmware->control_low);
	if (firmware->subcommand == CONTROL_CAL_MODE)
		return ANALYSIS_FAIL(analysis,
				     "CAL_MODE (0x0040) is never sent: no way out of it is known");
	firmware->reply = (struct simulated_gauge_reply){ 0 };

	const enum step_role role = simulate_subcommand(analysis);
	struct image_action action = { .kind = ACTION_SUBCOMMAND, .code = firmware->subcommand };

	analysis_set_role_of_steps_since(analysis, firmware->control_step, role);
	firmware->control_step = NULL;
	/*
	 * Add no action for identity checks, keys or ROM mode entry: when flashing, the library
	 * does these itself instead of replaying the stream's lines.
	 */
	if (role == ROLE_IDENTITY || role == ROLE_KEYS || role == ROLE_ROM_ENTRY)
		return GAUGE_OK;
	if (role == ROLE_SEAL)
		action.kind = ACTION_SEAL;
	if (role == ROLE_CONFIG_EXIT)
		action.kind = ACTION_LEAVE_CONFIG_UPDATE;
	return analysis_add_action(analysis, action);
}

static enum gauge_status check_block_was_committed(struct stream_analysis *analysis)
{
	if (!analysis->firmware.uncommitted)
		return GAUGE_OK;
	return ANALYSIS_FAIL(
		analysis,
		"the data for block %u of subclass %u is never committed by a checksum; the "
		"file is cut off or damaged",
		analysis->firmware.index, analysis->firmware.subclass);
}

static enum gauge_status simulate_block_commit(struct stream_analysis *analysis, uint8_t checksum)
{
	struct simulated_firmware_state *firmware = &analysis->firmware;

	if (!firmware->has_subclass || !firmware->uncommitted ||
	    firmware->index >= SUBCLASS_MAX_SIZE / BLOCK_SIZE)
		return ANALYSIS_FAIL(analysis,
				     "a checksum is written without a subclass, a block from 0 "
				     "to 7 and its data");
	if (firmware->uncommitted != UINT32_MAX)
		analysis_warn_once(
			analysis, WARN_PART_OF_BLOCK,
			"only part of the block is written, so its checksum cannot be checked");
	else if (checksum != block_checksum(firmware->data, BLOCK_SIZE))
		return ANALYSIS_FAIL(
			analysis,
			"wrong checksum for block %u of subclass %u; the file is damaged "
			"or was edited: export it again",
			firmware->index, firmware->subclass);
	for (size_t i = 0; i < BLOCK_SIZE; i++)
		if (firmware->uncommitted >> i & 1 &&
		    block_set_put_bytes(&analysis->image->blocks, firmware->subclass,
					(size_t)firmware->index * BLOCK_SIZE + i,
					&firmware->data[i], 1, analysis->error) != GAUGE_OK)
			return ANALYSIS_FAIL(analysis, "more than %d blocks, which no gauge has",
					     BLOCK_SET_CAPACITY);

	struct image_action action = { .kind = ACTION_WRITE_BLOCK,
				       .block = *block_set_find(&analysis->image->blocks,
								firmware->subclass,
								firmware->index) };

	firmware->uncommitted = 0;
	firmware->just_committed = firmware->config_has_blocks = true;
	return analysis_add_action(analysis, action);
}

static enum gauge_status simulate_register_write(struct stream_analysis *analysis, size_t reg,
						 uint8_t value)
{
	struct simulated_firmware_state *firmware = &analysis->firmware;

	if (reg <= REG_CONTROL + 1)
		return simulate_control_write(analysis, reg, value);
	if (reg == REG_CHECKSUM)
		return simulate_block_commit(analysis, value);
	if (reg == REG_CLASS) {
		TRY(check_block_was_committed(analysis));
		firmware->subclass = value;
		firmware->has_subclass = true;
	} else if (reg == REG_BLOCK) {
		TRY(check_block_was_committed(analysis));
		firmware->index = value;
	} else if (reg >= REG_DATA && reg < REG_CHECKSUM) {
		firmware->data[reg - REG_DATA] = value;
		firmware->uncommitted |= 1u << (reg - REG_DATA);
	}
	return GAUGE_OK;
}

static enum gauge_status take_identity_from_compared_byte(struct stream_analysis *analysis,
							  size_t index, uint8_t value)
{
	struct simulated_firmware_state *firmware = &analysis->firmware;
	struct simulated_gauge_reply *reply = &firmware->reply;
	struct image_target *target = &analysis->image->target;
	const bool is_type = firmware->subcommand == CONTROL_DEVICE_TYPE;
	uint32_t *line = is_type ? &firmware->type_line : &firmware->version_line;
	uint16_t *word = is_type ? &target->device_type : &target->firmware;

	reply->bytes[index] = value;
	reply->compared |= (uint8_t)(1u << index);
	if (reply->compared != 3)
		return GAUGE_OK;

	const uint16_t expected = (uint16_t)(reply->bytes[1] << 8 | reply->bytes[0]);

	if (*line && *word != expected)
		return ANALYSIS_FAIL(analysis, "this check contradicts that on line %u", *line);
	*word = expected;
	*line = analysis->step->line;
	reply->compared = 0;
	return GAUGE_OK;
}

static enum gauge_status simulate_block_compare(struct stream_analysis *analysis, size_t reg,
						uint8_t value)
{
	struct simulated_firmware_state *firmware = &analysis->firmware;
	const struct block_set *blocks = &analysis->image->blocks;
	const size_t start = (size_t)firmware->index * BLOCK_SIZE;
	const bool is_checksum = reg == REG_CHECKSUM;
	const bool checks_commit = is_checksum && firmware->just_committed;
	uint8_t data[BLOCK_SIZE];
	bool differs;

	if (is_checksum)
		firmware->just_committed = false;
	if (checks_commit && !block_set_find(blocks, firmware->subclass, firmware->index))
		return ANALYSIS_FAIL(analysis,
				     "the stream checks block %u of subclass %u, but wrote another",
				     firmware->index, firmware->subclass);
	if (is_checksum)
		differs =
			block_set_get_bytes(blocks, firmware->subclass, start, data, BLOCK_SIZE) &&
			block_checksum(data, BLOCK_SIZE) != value;
	else
		differs = block_set_get_bytes(blocks, firmware->subclass, start + reg - REG_DATA,
					      data, 1) &&
			  data[0] != value;
	explicit_bzero(data, sizeof(data));
	if (!checks_commit && !firmware->uncommitted &&
	    !block_set_find(blocks, firmware->subclass, firmware->index))
		return ANALYSIS_FAIL(
			analysis,
			"the stream compares block %u of subclass %u, which it has not written; "
			"flashing would not make that check: remove it, and run 'verify' with "
			"an image of those bytes first",
			firmware->index, firmware->subclass);
	if (differs && !firmware->uncommitted)
		return ANALYSIS_FAIL(
			analysis,
			"the compare disagrees with what the stream wrote to block %u of "
			"subclass %u; the file is damaged or was edited: export it again",
			firmware->index, firmware->subclass);
	return GAUGE_OK;
}

/*
 * Adds an action if the current line accesses registers other than Control() and the block
 * registers.
 */
static enum gauge_status add_register_action(struct stream_analysis *analysis)
{
	const struct stream_step *step = analysis->step;
	size_t first = step->reg, end = first + step->count;
	enum action_kind kind = ACTION_WRITE_REGISTERS;

	if (step->verb != STEP_WRITE) {
		if (step->role != ROLE_OTHER)
			return GAUGE_OK;
		kind = step->verb == STEP_READ ? ACTION_READ_REGISTERS : ACTION_COMPARE_REGISTERS;
	} else if (first <= REG_BLOCK_CONTROL) {
		if (first < REG_CONTROL + 2)
			first = REG_CONTROL + 2;
		if (end > REG_CLASS)
			end = REG_CLASS;
	}
	if (first >= end)
		return GAUGE_OK;
	return analysis_add_action(
		analysis, (struct image_action){
				  .kind = kind,
				  .code = (uint16_t)first,
				  .count = (uint16_t)(end - first),
				  .data = step->data ? step->data + (first - step->reg) : NULL });
}

enum gauge_status analysis_simulate_firmware_step(struct stream_analysis *analysis)
{
	struct stream_step *step = analysis->step;

	if (step->reg >= REG_CLASS && step->reg <= REG_BLOCK_CONTROL)
		step->role = ROLE_BLOCK;
	else if (step->verb != STEP_WRITE && step->reg < analysis->firmware.reply.size)
		step->role = ROLE_IDENTITY;
	for (size_t i = 0, reg = step->reg; step->data && i < step->count; i++, reg++) {
		if (step->verb == STEP_WRITE)
			TRY(simulate_register_write(analysis, reg, step->data[i]));
		else if (reg < analysis->firmware.reply.size)
			TRY(take_identity_from_compared_byte(analysis, reg, step->data[i]));
		else if (reg >= REG_DATA && reg <= REG_CHECKSUM)
			TRY(simulate_block_compare(analysis, reg, step->data[i]));
	}
	return add_register_action(analysis);
}

enum gauge_status analysis_check_firmware_end_state(struct stream_analysis *analysis)
{
	const struct simulated_firmware_state *firmware = &analysis->firmware;

	TRY(check_block_was_committed(analysis));
	if (firmware->control_step)
		return ANALYSIS_FAIL(analysis, "the subcommand on line %u lacks its second byte",
				     firmware->control_step->line);
	if (firmware->config_entry && firmware->config_has_blocks)
		return ANALYSIS_FAIL(
			analysis,
			"the stream ends without leaving the CONFIG UPDATE mode that line "
			"%u entered; the file is cut off: copy or export it again",
			firmware->config_entry->line);
	return GAUGE_OK;
}
