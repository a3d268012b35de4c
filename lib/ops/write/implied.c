// SPDX-License-Identifier: MIT
/*
 * Adds to a plan the extra writes that its values make necessary on this gauge model, such as an
 * updated checksum parameter.
 */
#include "ops/write/implied.h"

#include <string.h>

#include "device/block.h"
#include "device/control.h"
#include "ops/write/compare.h"
#include "parts/limits.h"
#include "parts/value.h"

/* The sign bit of TI's 4-byte float type F4, which is the top bit of its second byte. */
#define F4_SIGN_BIT 23

/* Computes the value that the parameter will have once `wanted` is written. */
static enum gauge_status compute_value_after_write(struct session *session,
						   const struct block_set *wanted,
						   const struct part_parameter *row, double *number)
{
	struct value_after_write after;

	TRY(block_get_parameter_bytes(session, row, after.bytes));
	value_compute_after_write(row, wanted, &session->block_cache, &after);
	*number = value_decode_number(row->type, after.bytes);
	return GAUGE_OK;
}

/*
 * True if the user set this parameter. False if `wanted` lacks it, or holds it only as an unchanged
 * copy from the dump of a pack.
 */
static bool is_parameter_edited(const struct block_set *wanted, const struct part_parameter *row)
{
	struct value_after_write after;

	value_compute_after_write(row, wanted, NULL, &after);
	return after.is_edited;
}

/*
 * Makes the plan write these bytes to the field. If an action already writes the field's block, the
 * bytes go into that action. With a second action, the pack would briefly store the first action's
 * value.
 */
static enum gauge_status add_field_to_plan(struct write_plan *plan, const struct part_field *field,
					   const uint8_t *bytes, struct gauge_error *error)
{
	struct block_set blocks = { 0 };

	TRY(block_set_put_field(&blocks, field, bytes, error));
	for (size_t i = 0; i < blocks.count; i++) {
		const struct block *block = &blocks.blocks[i];
		struct block *last = NULL;

		for (size_t j = 0; j < plan->actions.count; j++) {
			struct image_action *action = &plan->actions.items[j];

			if (action->kind == ACTION_WRITE_BLOCK &&
			    action->block.subclass == block->subclass &&
			    action->block.index == block->index)
				last = &action->block;
		}
		if (!last) {
			const struct image_action write = { .kind = ACTION_WRITE_BLOCK,
							    .block = *block };

			TRY(action_list_add(&plan->actions, &write, error));
			continue;
		}
		block_overlay(last, block, last->data);
		for (size_t at = 0; at < BLOCK_SIZE; at++)
			last->known[at] |= block->known[at];
	}
	return block_set_merge(&plan->wanted, &blocks, error);
}

/* Computes the value that a checksum parameter must have once `wanted` is written. */
static enum gauge_status compute_sum_parameter_value(struct session *session,
						     const struct block_set *wanted,
						     const struct part_parameter *checksum,
						     uint8_t *bytes)
{
	double sum = 0, term;

	for (size_t i = 0; i < checksum->sum_count; i++) {
		TRY(compute_value_after_write(session, wanted,
					      part_parameter(session->part, checksum->sum_of[i]),
					      &term));
		sum += term;
	}
	return value_from_number(checksum, sum, bytes, session->error);
}

/*
 * Adds the correct value of a checksum parameter to the plan, if the plan writes the checksum or a
 * value that the checksum covers. If the plan comes from an image, the checksum is always added,
 * which also repairs a wrong checksum on the pack.
 */
static enum gauge_status add_checksum_parameter_to_plan(struct session *session,
							struct write_plan *plan,
							const struct part_parameter *checksum)
{
	bool is_concerned = plan->image || block_set_has_any_bit_of_value(&plan->wanted, checksum);
	uint8_t bytes[VALUE_MAX_SIZE];
	char text[VALUE_TEXT_SIZE];
	double given;

	for (size_t i = 0; i < checksum->sum_count; i++)
		if (block_set_has_any_bit_of_value(
			    &plan->wanted, part_parameter(session->part, checksum->sum_of[i])))
			is_concerned = true;
	if (!is_concerned)
		return GAUGE_OK;
	TRY(compute_sum_parameter_value(session, &plan->wanted, checksum, bytes));
	TRY(compute_value_after_write(session, &plan->wanted, checksum, &given));
	if (is_parameter_edited(&plan->wanted, checksum) &&
	    given != value_decode_number(checksum->type, bytes)) {
		if (session_allows(session, ALLOW_RANGE))
			return GAUGE_OK;
		return FAIL(
			session->error, GAUGE_REFUSED, "range",
			"%s must be %.20s to match the values that it adds up, or the gauge turns "
			"the pack's output off; give that, or leave it out to have it worked "
			"out; --allow=range lifts this",
			checksum->id, value_format_text(checksum, bytes, text));
	}
	return add_field_to_plan(plan, &(struct part_field){ *checksum, true, -1 }, bytes,
				 session->error);
}

/*
 * If CC Gain would be negative after the plan, makes the plan clear its sign bit. Does nothing if
 * the absolute value is outside CC Gain's limits, because the part table's location for it may then
 * be wrong.
 */
static enum gauge_status add_cc_gain_sign_correction(struct session *session,
						     struct write_plan *plan)
{
	static const uint8_t cleared[VALUE_MAX_SIZE];
	const struct part_parameter *row = part_parameter(session->part, "cc_gain");
	double gain;

	if (!row || row->type.kind != VALUE_FLOAT || is_parameter_edited(&plan->wanted, row))
		return GAUGE_OK;
	TRY(compute_value_after_write(session, &plan->wanted, row, &gain));
	if (gain > 0 || -gain < row->min || -gain > row->max)
		return GAUGE_OK;
	SESSION_WARN(
		session,
		"this gauge has started with a negative cc_gain, which reverses the sign of the "
		"current; every write by gaugectl makes it positive");
	return add_field_to_plan(plan, &(struct part_field){ *row, false, F4_SIGN_BIT }, cleared,
				 session->error);
}

/*
 * If the plan changes the Chem ID to that of a chemistry built into the gauge, adds the subcommand
 * that selects that chemistry. The subcommand goes before all block writes, because it would
 * otherwise overwrite values that the plan has written.
 */
static enum gauge_status add_chemistry_subcommand_to_plan(struct session *session,
							  struct write_plan *plan)
{
	const struct part *part = session->part;
	const struct part_parameter *row = part_parameter(part, "chem_id");
	const struct part_subcommand *choice = NULL;
	double now, wanted;

	if (!row || !part->traits.config_update ||
	    !block_set_has_any_bit_of_value(&plan->wanted, row))
		return GAUGE_OK;
	TRY(compute_value_after_write(session, &(struct block_set){ 0 }, row, &now));
	TRY(compute_value_after_write(session, &plan->wanted, row, &wanted));
	for (size_t i = 0; i < part->subcommand_count; i++)
		if (part->subcommands[i].selects_chem_id &&
		    part->subcommands[i].selects_chem_id == wanted)
			choice = &part->subcommands[i];
	if (!choice || now == wanted)
		return GAUGE_OK;

	const struct image_action first[] = {
		{ .kind = ACTION_ENTER_CONFIG_UPDATE,
		  .code = part_subcommand(part, "set_cfgupdate")->code },
		{ .kind = ACTION_SUBCOMMAND, .code = choice->code },
		{ .kind = ACTION_LEAVE_CONFIG_UPDATE,
		  .code = part_subcommand(part, "soft_reset")->code },
	};
	const size_t count = plan->actions.count;

	for (size_t i = 0; i < COUNT(first); i++)
		TRY(action_list_add(&plan->actions, &first[i], session->error));

	struct image_action *items = plan->actions.items;

	memmove(items + COUNT(first), items, count * sizeof(*items));
	memcpy(items, first, sizeof(first));
	/*
	 * Remove the Chem ID from the block writes, so that only the subcommand sets it. Otherwise,
	 * if the subcommand failed, the pack would show the ID of a chemistry that it does not use.
	 */
	for (struct image_action *action = items; action < items + plan->actions.count; action++)
		for (size_t at = row->offset; at < (size_t)row->offset + row->type.size; at++)
			if (action->kind == ACTION_WRITE_BLOCK &&
			    action->block.subclass == row->subclass &&
			    action->block.index == at / BLOCK_SIZE)
				action->block.known[at % BLOCK_SIZE] = 0;
	plan->chosen_chem_id = choice->selects_chem_id;
	return GAUGE_OK;
}

/*
 * If a FlashStream selects a chemistry by subcommand, adds that Chem ID to plan->wanted, so that it
 * is verified although no action writes it. Does nothing if a later RESET undoes the selection, or
 * if the stream writes a Chem ID itself.
 */
static enum gauge_status add_selected_chem_id_to_wanted(struct session *session,
							struct write_plan *plan)
{
	const struct part_parameter *row = part_parameter(session->part, "chem_id");
	uint8_t bytes[VALUE_MAX_SIZE];

	if (!row || block_set_has_any_bit_of_value(&plan->wanted, row))
		return GAUGE_OK;
	for (size_t i = 0; i < plan->actions.count; i++) {
		const struct image_action *action = &plan->actions.items[i];
		const struct part_subcommand *known =
			action->kind == ACTION_SUBCOMMAND
				? part_subcommand_by_code(session->part, action->code)
				: NULL;

		if (known && (known->selects_chem_id || known->code == CONTROL_RESET))
			plan->chosen_chem_id = known->selects_chem_id;
	}
	if (!plan->chosen_chem_id)
		return GAUGE_OK;
	TRY(value_from_number(row, plan->chosen_chem_id, bytes, session->error));
	return block_set_put_field(&plan->wanted, &(struct part_field){ *row, true, -1 }, bytes,
				   session->error);
}

/*
 * Removes the reseal bit of Update Status from the values to write and verify, because the gauge
 * sets that bit itself when it is sealed. If the image has the bit set, adds a seal to the plan.
 */
static enum gauge_status turn_reseal_bit_into_seal(struct session *session, struct write_plan *plan)
{
	const struct part_parameter *row = part_parameter(session->part, "update_status");
	const uint16_t mask =
		row && row->type.size == 1 ? bit_mask_for_name(row->bits, "reseal") : 0;
	uint8_t value;

	if (!mask ||
	    !(block_set_get_byte(&plan->wanted, row->subclass, row->offset, &value) & mask))
		return GAUGE_OK;

	const struct block *found =
		block_set_find(&plan->wanted, row->subclass, row->offset / BLOCK_SIZE);
	struct block *block = &plan->wanted.blocks[found - plan->wanted.blocks];

	block->known[row->offset % BLOCK_SIZE] &= (uint8_t)~mask;
	block->data[row->offset % BLOCK_SIZE] &= (uint8_t)~mask;
	return value & mask ? plan_add_seal(plan, session->error) : GAUGE_OK;
}

enum gauge_status implied_writes_add_to_plan(struct session *session, struct write_plan *plan)
{
	const struct part *part = session->part;
	const bool is_stream = plan->image && plan->image->source == SOURCE_STREAM;

	if (!part || plan_get_rom_image(plan) || plan->has_implied_values)
		return GAUGE_OK;
	if (is_stream)
		TRY(add_selected_chem_id_to_wanted(session, plan));
	if (plan->wanted.count == 0)
		return GAUGE_OK;
	plan->has_implied_values = true;
	for (size_t i = 0; i < part->parameter_count; i++)
		if (part->parameters[i].sum_count > 0)
			TRY(add_checksum_parameter_to_plan(session, plan, &part->parameters[i]));
	if (part->traits.cc_gain_may_be_negative)
		TRY(add_cc_gain_sign_correction(session, plan));
	if (plan->image)
		TRY(turn_reseal_bit_into_seal(session, plan));
	return is_stream ? GAUGE_OK : add_chemistry_subcommand_to_plan(session, plan);
}

enum gauge_status implied_writes_verify_on_pack(struct session *session,
						const struct write_plan *plan)
{
	const struct part *part = session->part;
	uint16_t chem_id;

	/*
	 * After programming a ROM image, verify each checksum parameter against the values read
	 * from the pack. This cannot be done beforehand in the image file, because the parameters'
	 * addresses in the image may be unknown.
	 */
	for (size_t i = 0; part && plan_get_rom_image(plan) && i < part->parameter_count; i++) {
		const struct part_field field = { part->parameters[i], true, -1 };
		struct block_set expected = { 0 };
		uint8_t bytes[VALUE_MAX_SIZE];

		if (field.parameter.sum_count == 0)
			continue;
		TRY(compute_sum_parameter_value(session, &expected, &field.parameter, bytes));
		TRY(block_set_put_field(&expected, &field, bytes, session->error));
		TRY(compare_pack_with_wanted_blocks(session, &expected, 0));
	}
	if (!plan->chosen_chem_id)
		return GAUGE_OK;
	TRY(control_run_until_replies_agree(session, "chem_id", &chem_id));
	if (chem_id != plan->chosen_chem_id)
		return FAIL(session->error, GAUGE_FAILED, "differs",
			    "the gauge was told to use chemistry 0x%04x, but reports 0x%04x",
			    plan->chosen_chem_id, chem_id);
	return GAUGE_OK;
}
