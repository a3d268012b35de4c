/* The firmware's side on paper: Control() and the block interface. */
#include <string.h>

#include "device/block.h"
#include "image/paper.h"

static bool is_factory_word(uint16_t word)
{
	const uint8_t *key = factory_keys.unseal;

	return word == (key[0] << 8 | key[1]) || word == (key[2] << 8 | key[3]) || word == 0xffff ||
	       word == 0x8000;
}

/* 0x0013 means SET_CFGUPDATE only on the parts whose blocks are followed by a reset. */
static enum step_role leave_config_update(struct paper *paper)
{
	struct paper_firmware *firmware = &paper->firmware;
	struct stream_step *step = firmware->config_entry;

	firmware->config_entry = NULL;
	if (!step || firmware->subcommand != STREAM_SOFT_RESET)
		return ROLE_OTHER;
	for (; step <= firmware->config_entry_end || step->verb == STEP_WAIT; step++)
		step->role = ROLE_CONFIG_ENTRY;
	return ROLE_CONFIG_EXIT;
}

static enum step_role run_subcommand(struct paper *paper)
{
	struct paper_firmware *firmware = &paper->firmware;
	const uint16_t word = firmware->subcommand;

	if (word == STREAM_DEVICE_TYPE || word == STREAM_FW_VERSION) {
		firmware->reply.size = 2;
		return ROLE_IDENTITY;
	}
	if (word == STREAM_ROM_MODE) {
		paper->in_rom = true;
		return ROLE_ROM_ENTRY;
	}
	if (word >= STREAM_FIRST_KEY_WORD) {
		if (!is_factory_word(word))
			paper_warn(
				paper, WARN_KEYS_SENT,
				"the stream sends keys other than the factory's: keep it secret");
		return ROLE_KEYS;
	}
	if (word == STREAM_SET_CFGUPDATE) {
		firmware->config_entry = firmware->control_step;
		firmware->config_entry_end = paper->step;
		firmware->config_has_blocks = false;
	}
	if (word >= STREAM_RESET && word <= STREAM_EXIT_RESIM)
		return leave_config_update(paper);
	return word == STREAM_SEALED ? ROLE_SEAL : ROLE_OTHER;
}

static enum gauge_status write_control(struct paper *paper, size_t reg, uint8_t value)
{
	struct paper_firmware *firmware = &paper->firmware;

	if (reg == STREAM_REG_CONTROL) {
		firmware->control_low = value;
		firmware->control_step = paper->step;
		return GAUGE_OK;
	}
	if (!firmware->control_step)
		return PAPER_FAIL(paper,
				  "the second byte of Control() is written without the first");
	firmware->subcommand = (uint16_t)(value << 8 | firmware->control_low);
	if (firmware->subcommand == STREAM_CAL_MODE)
		return PAPER_FAIL(paper,
				  "CAL_MODE (0x0040) is never sent: no way out of it is known");
	firmware->reply = (struct paper_reply){ 0 };
	paper_assign(paper, firmware->control_step, run_subcommand(paper));
	firmware->control_step = NULL;
	return GAUGE_OK;
}

static enum gauge_status check_committed(struct paper *paper)
{
	if (!paper->firmware.fresh)
		return GAUGE_OK;
	return PAPER_FAIL(
		paper,
		"the data for block %u of subclass %u is never committed by a checksum; the "
		"file is cut off or damaged",
		paper->firmware.index, paper->firmware.subclass);
}

static enum gauge_status commit(struct paper *paper, uint8_t checksum)
{
	struct paper_firmware *firmware = &paper->firmware;

	if (!firmware->has_subclass || !firmware->fresh ||
	    firmware->index >= SUBCLASS_MAX_SIZE / BLOCK_SIZE)
		return PAPER_FAIL(paper, "a checksum is written without a subclass, a block from 0 "
					 "to 7 and its data");
	if (firmware->fresh != UINT32_MAX)
		paper_warn(paper, WARN_PART_OF_BLOCK,
			   "only part of the block is written, so its checksum cannot be checked");
	else if (checksum != block_checksum(firmware->data, BLOCK_SIZE))
		return PAPER_FAIL(paper,
				  "wrong checksum for block %u of subclass %u; the file is damaged "
				  "or was edited: export it again",
				  firmware->index, firmware->subclass);
	for (size_t i = 0; i < BLOCK_SIZE; i++)
		if (firmware->fresh >> i & 1 &&
		    contents_put(&paper->stream->blocks, firmware->subclass,
				 (size_t)firmware->index * BLOCK_SIZE + i, &firmware->data[i], 1,
				 paper->error) != GAUGE_OK)
			return PAPER_FAIL(paper, "more than %d blocks, which no gauge has",
					  CONTENTS_MAX_BLOCKS);
	firmware->fresh = 0;
	firmware->just_committed = firmware->config_has_blocks = true;
	return GAUGE_OK;
}

static enum gauge_status write_register(struct paper *paper, size_t reg, uint8_t value)
{
	struct paper_firmware *firmware = &paper->firmware;

	if (reg <= STREAM_REG_CONTROL + 1)
		return write_control(paper, reg, value);
	if (reg == STREAM_REG_CHECKSUM)
		return commit(paper, value);
	if (reg == STREAM_REG_SUBCLASS) {
		TRY(check_committed(paper));
		firmware->subclass = value;
		firmware->has_subclass = true;
	} else if (reg == STREAM_REG_BLOCK) {
		TRY(check_committed(paper));
		firmware->index = value;
	} else if (reg >= STREAM_REG_DATA && reg < STREAM_REG_CHECKSUM) {
		firmware->data[reg - STREAM_REG_DATA] = value;
		firmware->fresh |= 1u << (reg - STREAM_REG_DATA);
	}
	return GAUGE_OK;
}

static enum gauge_status compare_identity(struct paper *paper, size_t index, uint8_t value)
{
	struct paper_firmware *firmware = &paper->firmware;
	struct paper_reply *reply = &firmware->reply;
	struct image_target *target = &paper->image->target;
	const bool is_type = firmware->subcommand == STREAM_DEVICE_TYPE;
	uint32_t *line = is_type ? &firmware->type_line : &firmware->version_line;
	uint16_t *word = is_type ? &target->device_type : &target->firmware;

	reply->bytes[index] = value;
	reply->seen |= (uint8_t)(1u << index);
	if (reply->seen != 3)
		return GAUGE_OK;

	const uint16_t expected = (uint16_t)(reply->bytes[1] << 8 | reply->bytes[0]);

	if (*line && *word != expected)
		return PAPER_FAIL(paper, "this check contradicts that on line %u", *line);
	*word = expected;
	*line = paper->step->line;
	reply->seen = 0;
	return GAUGE_OK;
}

static enum gauge_status compare_block(struct paper *paper, size_t reg, uint8_t value)
{
	struct paper_firmware *firmware = &paper->firmware;
	const struct contents *blocks = &paper->stream->blocks;
	const size_t start = (size_t)firmware->index * BLOCK_SIZE;
	const bool is_checksum = reg == STREAM_REG_CHECKSUM;
	const bool checks_commit = is_checksum && firmware->just_committed;
	uint8_t data[BLOCK_SIZE];
	bool differs;

	firmware->just_committed &= !is_checksum;
	if (checks_commit && !contents_find(blocks, firmware->subclass, firmware->index))
		return PAPER_FAIL(paper,
				  "the stream checks block %u of subclass %u, but wrote another",
				  firmware->index, firmware->subclass);
	if (is_checksum)
		differs = contents_get(blocks, firmware->subclass, start, data, BLOCK_SIZE) &&
			  block_checksum(data, BLOCK_SIZE) != value;
	else
		differs = contents_get(blocks, firmware->subclass, start + reg - STREAM_REG_DATA,
				       data, 1) &&
			  data[0] != value;
	explicit_bzero(data, sizeof(data));
	if (!checks_commit && !firmware->fresh &&
	    !contents_find(blocks, firmware->subclass, firmware->index))
		return PAPER_FAIL(
			paper,
			"the stream compares block %u of subclass %u, which it has not written; "
			"flashing would not make that check: remove it, and run 'verify' with "
			"an image of those bytes first",
			firmware->index, firmware->subclass);
	if (differs && !firmware->fresh)
		return PAPER_FAIL(paper,
				  "the compare disagrees with what the stream wrote to block %u of "
				  "subclass %u; the file is damaged or was edited: export it again",
				  firmware->index, firmware->subclass);
	return GAUGE_OK;
}

enum gauge_status paper_firmware_play(struct paper *paper)
{
	struct stream_step *step = paper->step;

	if (step->reg >= STREAM_REG_SUBCLASS && step->reg <= STREAM_REG_BLOCK_CONTROL)
		step->role = ROLE_BLOCK;
	else if (step->verb != STEP_WRITE && step->reg < paper->firmware.reply.size)
		step->role = ROLE_IDENTITY;
	for (size_t i = 0, reg = step->reg; step->data && i < step->count; i++, reg++) {
		if (step->verb == STEP_WRITE)
			TRY(write_register(paper, reg, step->data[i]));
		else if (reg < paper->firmware.reply.size)
			TRY(compare_identity(paper, reg, step->data[i]));
		else if (reg >= STREAM_REG_DATA && reg <= STREAM_REG_CHECKSUM)
			TRY(compare_block(paper, reg, step->data[i]));
	}
	return GAUGE_OK;
}

enum gauge_status paper_firmware_finish(struct paper *paper)
{
	const struct paper_firmware *firmware = &paper->firmware;

	TRY(check_committed(paper));
	if (firmware->control_step)
		return PAPER_FAIL(paper, "the subcommand on line %u lacks its second byte",
				  firmware->control_step->line);
	if (firmware->config_entry && firmware->config_has_blocks)
		return PAPER_FAIL(
			paper,
			"the stream ends without leaving the CONFIG UPDATE mode that line "
			"%u entered; the file is cut off: copy or export it again",
			firmware->config_entry->line);
	return GAUGE_OK;
}
