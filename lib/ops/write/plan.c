// SPDX-License-Identifier: MIT
/* Builds write plans, either from an image file or by adding blocks and actions one at a time. */
#include "ops/write/plan.h"

#include <string.h>

#include "device/block.h"
#include "ops/write/gate.h"
#include "ops/write/implied.h"
#include "parts/value.h"

static enum gauge_status add_block_actions(struct write_plan *plan, const struct block_set *blocks,
					   struct gauge_error *error)
{
	enum gauge_status status = GAUGE_OK;
	struct image_action action = { .kind = ACTION_WRITE_BLOCK };

	for (size_t i = 0; i < blocks->count && status == GAUGE_OK; i++) {
		action.block = blocks->blocks[i];
		status = action_list_add(&plan->actions, &action, error);
	}
	explicit_bzero(&action, sizeof(action));
	return status;
}

enum gauge_status plan_add_blocks(struct write_plan *plan, const struct block_set *blocks,
				  struct gauge_error *error)
{
	TRY(block_set_merge(&plan->wanted, blocks, error));
	return add_block_actions(plan, blocks, error);
}

enum gauge_status plan_add_seal(struct write_plan *plan, struct gauge_error *error)
{
	return action_list_add(&plan->actions, &(struct image_action){ .kind = ACTION_SEAL },
			       error);
}

void plan_free(struct write_plan *plan)
{
	action_list_free(&plan->actions);
	explicit_bzero(plan, sizeof(*plan));
}

const struct rom_image *plan_get_rom_image(const struct write_plan *plan)
{
	return plan->image ? plan->image->rom : NULL;
}

bool plan_has_action(const struct write_plan *plan, enum action_kind kind)
{
	return action_list_find_first_of_kind(&plan->actions, kind) != NULL;
}

enum gauge_status plan_add_action_bits_to_blocks(const struct write_plan *plan,
						 const struct image_action *action,
						 struct block_set *blocks,
						 struct gauge_error *error)
{
	const struct block *wanted =
		block_set_find(&plan->wanted, action->block.subclass, action->block.index);
	struct block block = action->block;

	for (size_t i = 0; i < BLOCK_SIZE; i++)
		block.known[i] &= wanted ? wanted->known[i] : 0;

	const enum gauge_status status = block_set_merge_block(blocks, &block, error);

	explicit_bzero(&block, sizeof(block));
	return status;
}

/*
 * Fills plan->wanted from the image. To convert a value such as 37Wh to its stored form, a scale
 * parameter such as Design Energy Scale is needed. If the image does not set that parameter, it is
 * read from the pack.
 */
static enum gauge_status build_wanted_blocks_from_image(struct session *session,
							struct write_plan *plan)
{
	struct pack_scale_lookup pack = { .current = &session->block_cache };
	uint8_t scale[VALUE_MAX_SIZE];

	do {
		TRY(image_build_contents_for_pack(session->options, plan->image, plan->part, &pack,
						  &plan->wanted, session->error));
		if (pack.needed)
			TRY(block_get_parameter_bytes(session, pack.needed, scale));
	} while (pack.needed);
	return GAUGE_OK;
}

/*
 * Removes the parameter groups listed in --keep from the values to write. A chemistry checksum set
 * by the image is still written, even if its group (history) is kept, because it must match the
 * image's chemistry. This exception does not apply to a ROM image, for which rom_flash_image()
 * recomputes the checksum.
 */
static enum gauge_status drop_kept_groups(struct write_plan *plan, bool has_own_history,
					  struct gauge_error *error)
{
	const struct part_parameter *row =
		plan->part ? part_parameter(plan->part, "static_chem_chksum") : NULL;
	uint8_t bytes[VALUE_MAX_SIZE];
	const bool sets_checksum = row && plan->keep & row->group && has_own_history &&
				   !plan_get_rom_image(plan) &&
				   block_set_get_value(&plan->wanted, row, bytes);

	block_set_drop_groups(&plan->wanted, plan->part, plan->keep);
	if (!sets_checksum)
		return GAUGE_OK;
	return block_set_put_field(&plan->wanted, &(struct part_field){ *row, true, -1 }, bytes,
				   error);
}

enum gauge_status plan_identify_and_build_from_image(struct session *session,
						     const struct gauge_image *image, uint32_t keep,
						     uint32_t include, struct write_plan *plan)
{
	const bool is_stream = image->source == SOURCE_STREAM;

	plan_free(plan);
	plan->image = image;
	plan->keep = keep;
	if (image->rom && image->rom->kind == ROM_IMAGE_FIRMWARE)
		TRY(session_identify_for_firmware_update(session));
	else
		TRY(session_identify_pack(session, image->rom ? NEED_GAUGE : NEED_FIRMWARE));
	TRY(gate_check_image_matches_pack(session, image));

	/*
	 * If a FlashStream identifies its gauge model, use that model's part table rather than the
	 * connected gauge's, because the stream may install different firmware.
	 */
	plan->part = is_stream && image->target.part ? image->target.part : session->part;
	if (keep & ~(uint32_t)GROUP_KEYS && !plan->part && !session_in_rom(session))
		TRY(session_check_requirement(session, NEED_TABLE));
	TRY(build_wanted_blocks_from_image(session, plan));
	TRY(drop_kept_groups(plan, !image->snapshot || (include | image->include) & GROUP_HISTORY,
			     session->error));
	if (is_stream) {
		for (size_t i = 0; i < image->actions.count; i++)
			TRY(action_list_add(&plan->actions, &image->actions.items[i],
					    session->error));
		return implied_writes_add_to_plan(session, plan);
	}
	if (image->snapshot) {
		const uint32_t skipped = block_set_drop_groups(
			&plan->wanted, plan->part, GROUPS_PER_PACK & ~(include | image->include));

		json_set(session->fields, "skipped_groups", groups_to_json(skipped));
	}
	TRY(add_block_actions(plan, &plan->wanted, session->error));
	return implied_writes_add_to_plan(session, plan);
}
