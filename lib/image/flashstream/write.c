// SPDX-License-Identifier: MIT
/*
 * Generates a FlashStream file that programs the gauge through the firmware's block registers,
 * without entering ROM mode.
 */
#include <string.h>

#include "image/flashstream/analyse.h"
#include "image/writers.h"

#define SELECT_MS 5
/*
 * The waits that TI uses. They are fixed times, because the FlashStream format has no way to poll
 * until the gauge is ready.
 */
#define SAFE_COMMIT_MS 300
#define UNSEAL_MS 1000
#define CONFIG_ENTRY_MS 1100
#define CONFIG_EXIT_MS 2000

static void add_firmware_transfer_line(struct buffer *text, char verb, size_t reg,
				       const uint8_t *data, size_t size)
{
	buffer_printf(text, "%c: %02X %02zX", verb, STREAM_FIRMWARE_ADDRESS, reg);
	for (size_t i = 0; i < size; i++)
		buffer_printf(text, " %02X", data[i]);
	buffer_printf(text, "\n");
}

static void add_register_write_lines(struct image_writer_state *output, size_t reg,
				     const uint8_t *data, size_t size)
{
	const struct part *part = output->image->target.part;
	const size_t step = part && part->traits.multi_byte_writes ? size : 1;

	for (size_t i = 0; i < size; i += step)
		add_firmware_transfer_line(&output->text, 'W', reg + i, data + i, step);
}

static void add_wait_line(struct image_writer_state *output, unsigned milliseconds)
{
	buffer_printf(&output->text, "X: %u\n", milliseconds);
}

static void add_control_write(struct image_writer_state *output, uint16_t word)
{
	add_register_write_lines(output, REG_CONTROL,
				 (uint8_t[]){ (uint8_t)word, (uint8_t)(word >> 8) }, 2);
}

static void add_identity_check(struct image_writer_state *output, uint16_t subcommand,
			       uint16_t expected)
{
	add_control_write(output, subcommand);
	add_wait_line(output, SELECT_MS);
	add_firmware_transfer_line(&output->text, 'C', REG_CONTROL,
				   (uint8_t[]){ (uint8_t)expected, (uint8_t)(expected >> 8) }, 2);
}

static void add_factory_key_writes(struct image_writer_state *output,
				   const uint8_t key[ACCESS_KEY_SIZE])
{
	add_control_write(output, (uint16_t)(key[2] << 8 | key[3]));
	add_control_write(output, (uint16_t)(key[0] << 8 | key[1]));
	add_wait_line(output, UNSEAL_MS);
}

static void add_identity_checks_and_unseal(struct image_writer_state *output,
					   const struct part *part)
{
	uint16_t word;

	buffer_printf(&output->text,
		      "; Data flash blocks for %s%s, written by libgauge.\n"
		      "; Leave 66 us between transfers, and stop at the first compare that fails.\n"
		      "; Check the gauge\n",
		      part ? "the " : "a gauge with no table", part ? part->name : "");
	if (output_get_device_type(output, &word))
		add_identity_check(output, CONTROL_DEVICE_TYPE, word);
	if (output_get_firmware_version(output, &word))
		add_identity_check(output, CONTROL_FW_VERSION, word);
	buffer_printf(&output->text, "; Open it with the factory keys\n");
	add_factory_key_writes(output, part_traits(part)->factory_keys.unseal);
	if (!part || part->traits.has_full_access)
		add_factory_key_writes(output, part_traits(part)->factory_keys.full_access);
}

static void add_block_selection(struct image_writer_state *output, const struct block *block)
{
	add_register_write_lines(output, REG_CLASS, (uint8_t[]){ block->subclass, block->index },
				 2);
	add_wait_line(output, SELECT_MS);
}

static void add_block_verification_lines(struct image_writer_state *output,
					 const struct block *block)
{
	add_block_selection(output, block);
	add_firmware_transfer_line(&output->text, 'C', REG_DATA, block->data, BLOCK_SIZE);
	add_firmware_transfer_line(&output->text, 'C', REG_CHECKSUM,
				   (uint8_t[]){ block_checksum(block->data, BLOCK_SIZE) }, 1);
}

/*
 * Adds the lines that write each block and read it back. On a gauge with CONFIG UPDATE mode, all
 * read-backs come after leaving that mode, because a read soon after a commit can corrupt the
 * block.
 */
static void add_block_writes_and_verification(struct image_writer_state *output,
					      const struct part *part)
{
	const struct block_set *contents = &output->contents;
	const bool config_update = part && part->traits.config_update;

	if (config_update) {
		add_control_write(output, CONTROL_SET_CFGUPDATE);
		add_wait_line(output, CONFIG_ENTRY_MS);
	}
	add_register_write_lines(output, REG_BLOCK_CONTROL, (uint8_t[]){ 0 }, 1);
	for (size_t i = 0; i < contents->count; i++) {
		const struct block *block = &contents->blocks[i];

		buffer_printf(&output->text, "; Subclass %u, block %u\n", block->subclass,
			      block->index);
		add_block_selection(output, block);
		add_register_write_lines(output, REG_DATA, block->data, BLOCK_SIZE);
		add_register_write_lines(output, REG_CHECKSUM,
					 (uint8_t[]){ block_checksum(block->data, BLOCK_SIZE) }, 1);
		add_wait_line(output, SAFE_COMMIT_MS);
		if (!config_update)
			add_block_verification_lines(output, block);
	}
	if (!config_update)
		return;
	buffer_printf(&output->text, "; Leave CONFIG UPDATE, and read back\n");
	add_control_write(output, CONTROL_SOFT_RESET);
	add_wait_line(output, CONFIG_EXIT_MS);
	add_register_write_lines(output, REG_BLOCK_CONTROL, (uint8_t[]){ 0 }, 1);
	for (size_t i = 0; i < contents->count; i++)
		add_block_verification_lines(output, &contents->blocks[i]);
}

/*
 * Adds the lines for a subcommand, register write or register compare of the source stream. Other
 * kinds of action are ignored here.
 */
static void add_lines_for_action(struct image_writer_state *output,
				 const struct image_action *action)
{
	if (action->kind == ACTION_SUBCOMMAND)
		add_control_write(output, action->code);
	else if (action->kind == ACTION_WRITE_REGISTERS)
		add_register_write_lines(output, action->code, action->data, action->count);
	else if (action->kind == ACTION_COMPARE_REGISTERS)
		add_firmware_transfer_line(&output->text, 'C', action->code, action->data,
					   action->count);
	else
		return;
	if (action->wait_ms)
		add_wait_line(output, action->wait_ms);
}

/*
 * Adds the lines for the input file's actions, in their original order but with two exceptions. All
 * blocks are written together, at the position of the first block write. Sealing comes last.
 */
static void add_blocks_and_actions(struct image_writer_state *output)
{
	const struct gauge_image *image = output->image;
	const struct action_list *actions = &image->actions;
	size_t next = 0;
	bool has_command = false, is_reordered = false;

	for (; next < actions->count && actions->items[next].kind != ACTION_WRITE_BLOCK; next++)
		add_lines_for_action(output, &actions->items[next]);
	add_block_writes_and_verification(output, image->target.part);
	for (; next < actions->count; next++) {
		const struct image_action *action = &actions->items[next];

		add_lines_for_action(output, action);
		if (action->kind == ACTION_SUBCOMMAND && action->code != CONTROL_STATUS)
			has_command = true;
		if (action->kind == ACTION_WRITE_BLOCK && has_command)
			is_reordered = true;
	}
	if (action_list_find_first_of_kind(actions, ACTION_SEAL))
		add_control_write(output, CONTROL_SEALED);
	if (is_reordered)
		options_warn(output->options, NULL, NULL,
			     "the subcommands between the blocks of %s now follow its last block",
			     image->path);
}

/*
 * True if the offset is known to be past the end of the subclass. The exact size is known only from
 * the firmware's data flash layout (the address and size of each subclass). The size in the part's
 * subclass list is not used, because it is only a lower bound.
 */
static bool is_past_end_of_subclass(const struct gauge_image *image, uint8_t subclass,
				    size_t offset)
{
	const struct part_memory_layout *layout =
		image_find_data_flash_layout(image, image->target.part);

	for (size_t i = 0; layout && i < layout->region_count; i++)
		if (layout->regions[i].subclass == subclass)
			return offset >= layout->regions[i].size;
	return false;
}

static enum gauge_status check_block_is_complete(const struct gauge_image *image,
						 const struct block *block,
						 struct gauge_error *error)
{
	for (size_t i = 0; i < BLOCK_SIZE; i++)
		if (block->known[i] != 0xff &&
		    !is_past_end_of_subclass(image, block->subclass,
					     (size_t)block->index * BLOCK_SIZE + i))
			return FAIL(
				error, GAUGE_BAD_INPUT, "partial-block",
				"a FlashStream writes whole blocks, and %s has only part of block "
				"%u of subclass %u; flash it to one pack, dump that pack, and "
				"convert the dump",
				image->path, block->index, block->subclass);
	return GAUGE_OK;
}

/*
 * A group is a category of values that differ between packs, such as calibration. Returns those
 * groups in the mask `per_pack` that have bytes in this block. Sets *is_mixed if the block also has
 * other bytes.
 */
static uint32_t per_pack_groups_in_block(const struct part *part, const struct block *block,
					 uint32_t per_pack, bool *is_mixed)
{
	uint32_t groups = 0;

	*is_mixed = false;
	for (size_t i = 0; i < BLOCK_SIZE; i++) {
		const uint32_t group = group_of_data_flash_byte(
			part, block->subclass, (size_t)block->index * BLOCK_SIZE + i);

		groups |= group & per_pack;
		if (!(group & per_pack))
			*is_mixed = true;
	}
	return groups;
}

static void warn_about_snapshot_groups(const struct image_writer_state *output, uint32_t groups,
				       const char *what)
{
	for (uint32_t group = 1; group <= groups; group <<= 1)
		if (groups & group)
			options_warn(output->options, NULL, NULL, "the snapshot's %s %s",
				     group_name((enum parameter_group)group), what);
}

/*
 * For an image that was dumped from a pack, removes the blocks that contain only that pack's own
 * data, such as calibration. If they stayed in the FlashStream, they would be copied to every pack
 * that is programmed with it.
 */
static void drop_per_pack_blocks(struct image_writer_state *output)
{
	const struct gauge_image *image = output->image;
	const uint32_t per_pack = GROUPS_PER_PACK & ~image->include & ~(uint32_t)GROUP_KEYS;
	struct block_set *contents = &output->contents;
	uint32_t dropped = 0, carried = 0;
	size_t kept = 0;

	for (size_t i = 0; i < contents->count; i++) {
		bool is_mixed;
		const uint32_t groups = per_pack_groups_in_block(
			image->target.part, &contents->blocks[i], per_pack, &is_mixed);

		if (is_mixed) {
			carried |= groups;
			contents->blocks[kept++] = contents->blocks[i];
		} else {
			dropped |= groups;
		}
	}
	explicit_bzero(&contents->blocks[kept], (contents->count - kept) * sizeof(struct block));
	contents->count = kept;
	warn_about_snapshot_groups(output, dropped,
				   "blocks are left out, unless its \"include\" names them");
	warn_about_snapshot_groups(output, carried,
				   "values that share a block with settings go to every pack");
}

enum gauge_status write_flashstream_of_blocks(struct image_writer_state *output,
					      struct gauge_error *error)
{
	const struct gauge_image *image = output->image;

	if (image->snapshot)
		drop_per_pack_blocks(output);
	if (output->contents.count == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "empty",
			    "%s holds nothing for a stream to write", image->path);
	for (size_t i = 0; i < output->contents.count; i++)
		TRY(check_block_is_complete(image, &output->contents.blocks[i], error));
	add_identity_checks_and_unseal(output, image->target.part);
	if (image->rom)
		add_block_writes_and_verification(output, image->target.part);
	else
		add_blocks_and_actions(output);
	return GAUGE_OK;
}
