// SPDX-License-Identifier: MIT
/*
 * Runs the safety checks on a plan before anything is written. This file checks each action of the
 * plan. It calls the other gate_*.c files to check the gauge model, the values and the keys.
 */
#include "ops/write/gate.h"

#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/rom.h"
#include "ops/write/divider.h"
#include "ops/write/implied.h"
#include "parts/limits.h"

/* If `status` is a refusal, prefixes its message with the action's file name and line number. */
static enum gauge_status add_file_position_to_refusal(const struct write_plan *plan,
						      const struct image_action *action,
						      enum gauge_status status,
						      struct gauge_error *error)
{
	if (status == GAUGE_REFUSED && plan->image && action->line)
		error_prepend(error, "%s:%u: ", plan->image->path, action->line);
	return status;
}

/*
 * Refuses a RESET that follows a write to a parameter that the gauge keeps in RAM. RESET would
 * restore the parameter's default, so the final verification would always fail.
 */
static enum gauge_status check_reset_keeps_ram_values(struct session *session,
						      const struct write_plan *plan,
						      const struct image_action *reset)
{
	const struct image_action *end = plan->actions.items + plan->actions.count;
	const struct part *part = session->part;

	for (size_t i = 0; part && i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];
		const struct part_subclass *subclass = part_subclass(part, row->subclass);
		bool is_written_later = false;
		uint8_t bytes[VALUE_MAX_SIZE];

		if (!subclass || !subclass->in_ram || !row->factory ||
		    (plan->chosen_chem_id && strcmp(row->id, "chem_id") == 0) ||
		    !block_set_get_value(&plan->wanted, row, bytes) ||
		    memcmp(bytes, row->factory, row->type.size) == 0)
			continue;
		for (const struct image_action *later = reset + 1; later < end; later++)
			if (later->kind == ACTION_WRITE_BLOCK &&
			    later->block.subclass == row->subclass &&
			    later->block.index == row->offset / BLOCK_SIZE)
				is_written_later = true;
		if (!is_written_later)
			return FAIL(session->error, GAUGE_REFUSED, "stream",
				    "this RESET would undo the value written to %s, which the %s "
				    "keeps in RAM; move it to the start of the file, or use "
				    "SOFT_RESET (0x0042)",
				    row->id, part->name);
	}
	return GAUGE_OK;
}

static enum gauge_status check_subcommand_allowed(struct session *session,
						  const struct write_plan *plan, uint16_t code)
{
	if (code == CONTROL_CAL_MODE || code == CONTROL_ROM_MODE)
		return FAIL(session->error, GAUGE_REFUSED, "mode",
			    "subcommand 0x%04x enters a mode that this command could not leave",
			    code);
	TRY(control_fail_if_shutdown_code(session, code));
	if (session_allows(session, ALLOW_SUBCOMMAND))
		return GAUGE_OK;
	if (code >= CONTROL_FIRST_KEY_WORD)
		return FAIL(session->error, GAUGE_REFUSED, "subcommand",
			    "a word from 0x0100 on is a key, and keys belong in a key file; "
			    "--allow=subcommand lifts this");
	if (plan->is_explicit_request || !session->part ||
	    part_subcommand_by_code(session->part, code))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_REFUSED, "subcommand",
		    "the %s has no subcommand 0x%04x; --allow=subcommand lifts this",
		    session->part->name, code);
}

static bool action_overlaps_registers(const struct image_action *action, uint8_t first,
				      uint8_t last)
{
	return action->code <= last && action->code + action->count > first;
}

/*
 * Refuses a raw register write that could commit a block, change the keys or send a forbidden
 * subcommand. Such a write would bypass the checks that block writes get.
 */
static enum gauge_status check_register_write_allowed(struct session *session,
						      const struct write_plan *plan,
						      const struct image_action *action)
{
	bool has_keys_selected = false;

	if (action_overlaps_registers(action, REG_CHECKSUM, REG_CHECKSUM))
		return FAIL(session->error, GAUGE_REFUSED, "commit",
			    "writing register 0x60 commits a block unchecked: use 'block write'");
	if (action_overlaps_registers(action, REG_DATA, REG_CHECKSUM)) {
		TRY(block_query_keys_are_selected(session, &has_keys_selected));
		if (action_overlaps_registers(action, REG_CLASS, REG_CLASS) &&
		    part_subclass_is_secret(session->part, action->data[REG_CLASS - action->code]))
			has_keys_selected = true;
	}
	if (has_keys_selected)
		return FAIL(session->error, GAUGE_REFUSED, "keys",
			    "the block registers hold the keys: use 'keys set FILE'");
	if (!action_overlaps_registers(action, REG_CONTROL, REG_CONTROL + 1))
		return GAUGE_OK;
	if (action->code != REG_CONTROL || action->count != 2)
		return FAIL(
			session->error, GAUGE_REFUSED, "mode",
			"Control() takes exactly one word: half of one could make any subcommand");
	return check_subcommand_allowed(session, plan,
					(uint16_t)(action->data[0] | action->data[1] << 8));
}

/*
 * Checks the parameter limits for a block write that a later write in the same FlashStream
 * overwrites. These temporary values must be valid too, because the gauge uses them until the later
 * write.
 */
static enum gauge_status check_intermediate_values(struct session *session,
						   const struct write_plan *plan,
						   const struct image_action *action)
{
	const struct block *last =
		block_set_find(&plan->wanted, action->block.subclass, action->block.index);
	const struct part_parameter *offender;
	struct block_set passing = { 0 };

	if (!last || block_matches_wanted_bits(&action->block, last) || session_in_rom(session) ||
	    last->subclass == session->traits->key_subclass || session_allows(session, ALLOW_RANGE))
		return GAUGE_OK;
	TRY(plan_add_action_bits_to_blocks(plan, action, &passing, session->error));
	TRY(block_read_missing_into_cache(session, &passing));
	return limits_check_edited_values(session->part, &passing, &session->block_cache,
					  LIMITS_OF_ALL, &offender, session->error);
}

static enum gauge_status check_hdq_switch_allowed(struct session *session)
{
	if (session->link->bus->wire == GAUGE_WIRE_HDQ)
		return GAUGE_OK;
	if (session->part && !session->traits->has_hdq)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported",
			    "switching the %s to HDQ is not supported", session->part->name);
	if (!session_allows(session, ALLOW_HDQ))
		return FAIL(session->error, GAUGE_REFUSED, "hdq",
			    "the switch to HDQ can never be undone; --allow=hdq lifts this");
	if (session_in_rom(session))
		return GAUGE_OK;
	TRY(access_unlock(session, GAUGE_FULL_ACCESS));
	return gate_check_flash_write_voltage(session, NULL);
}

static enum gauge_status check_action_allowed(struct session *session,
					      const struct write_plan *plan,
					      const struct image_action *action)
{
	switch (action->kind) {
	case ACTION_WRITE_BLOCK:
		return check_intermediate_values(session, plan, action);
	case ACTION_SUBCOMMAND:
		if (action->code == CONTROL_RESET)
			TRY(check_reset_keeps_ram_values(session, plan, action));
		return check_subcommand_allowed(session, plan, action->code);
	case ACTION_ENTER_CONFIG_UPDATE:
		/*
		 * Refuse SET_CFGUPDATE (0x0013) if the gauge model has no CONFIG UPDATE mode,
		 * because on some such models 0x0013 is the shutdown subcommand.
		 */
		if (session->part && !session->traits->config_update)
			return FAIL(session->error, GAUGE_REFUSED, "part",
				    "the stream enters CONFIG UPDATE mode, which the %s lacks, so "
				    "it is for another part",
				    session->part->name);
		return GAUGE_OK;
	case ACTION_WRITE_REGISTERS:
		return check_register_write_allowed(session, plan, action);
	case ACTION_SWITCH_TO_HDQ:
		if (session_in_rom(session) && !plan_get_rom_image(plan))
			TRY(rom_fail_if_integrity_word_missing(session));
		return check_hdq_switch_allowed(session);
	default:
		return GAUGE_OK;
	}
}

static bool image_keys_match_key_file(const struct gauge_image *image, const struct part *part,
				      const struct key_file *file)
{
	return file && image_installs_given_keys(image, part, &file->fixed,
						 offsetof(struct pack_keys, auth));
}

enum gauge_status gate_check_rom_file(const struct gauge_options *options,
				      const struct gauge_image *image, const struct part *part,
				      const struct key_file *new_keys, struct gauge_error *error)
{
	const struct image_target *target = &image->target;
	const enum rom_image_kind kind = image->rom->kind;

	if (kind == ROM_IMAGE_DFI && !target->has_firmware)
		return FAIL(error, GAUGE_BAD_INPUT, "firmware",
			    "%s does not say which firmware it is for: name it with --firmware",
			    image->path);
	if (kind == ROM_IMAGE_DFI && options->has_firmware && options->firmware != target->firmware)
		return FAIL(error, GAUGE_REFUSED, "firmware",
			    "%s stores the sum of firmware 0x%04x, so it is not for the 0x%04x "
			    "that --firmware names",
			    image->path, target->firmware, options->firmware);
	if (kind == ROM_IMAGE_EEPROM && options->flags & GAUGE_READBACK)
		return FAIL(error, GAUGE_REFUSED, "no-read-out",
			    "%s programs an EEPROM, which ROM mode cannot read back; leave out "
			    "--readback",
			    image->path);
	if (kind == ROM_IMAGE_EEPROM && !image_find_data_flash_layout(image, part) &&
	    !(options->allowed & ALLOW_UNVERIFIED))
		return FAIL(
			error, GAUGE_REFUSED, "unverified",
			"the layout of %s is not known, and an EEPROM has no sum, so nothing could "
			"be read back; --allow=unverified lifts this",
			image->path);
	for (size_t i = 0; i < options->key_file_count; i++)
		if (image_writes_any_keys(image, part) &&
		    image_keys_match_key_file(image, part, &options->key_files[i]))
			return GAUGE_OK;
	if (!image_writes_any_keys(image, part) || image_installs_factory_keys(image, part) ||
	    options->allowed & ALLOW_IMAGE_KEYS || image_keys_match_key_file(image, part, new_keys))
		return GAUGE_OK;
	return FAIL(error, GAUGE_REFUSED, "image-keys",
		    "%s would install access keys that are neither the factory's nor those of "
		    "--keys; --allow=image-keys lifts this",
		    image->path);
}

/*
 * Checks that the gauge will still accept flash writes with the ROM image's voltage divider
 * settings. If not, this normally only warns, because another image can always be programmed in ROM
 * mode. It refuses if values must be written after the image, because the gauge would ignore those
 * writes.
 */
static enum gauge_status check_rom_image_voltage_divider(struct session *session,
							 const struct write_plan *plan)
{
	struct block_set contents = { 0 };

	if (session_allows(session, ALLOW_UNVERIFIED))
		return GAUGE_OK;

	enum gauge_status status = image_build_contents(session->options, plan->image, plan->part,
							&contents, session->error);

	if (status == GAUGE_OK)
		status = divider_check_voltage(session, &contents);
	block_set_wipe(&contents);
	/*
	 * With --keep, check again, using the pack's own values for the kept parameter groups. The
	 * pack may then combine its own Voltage Divider with the image's number of cells, and the
	 * two must match.
	 */
	if (status == GAUGE_OK && plan->keep)
		status = divider_check_voltage(session, &plan->wanted);
	if (status != GAUGE_REFUSED || plan->keep || plan->is_intermediate)
		return status;
	SESSION_WARN(session, "%s may be for another board: %s", plan->image->path,
		     session->error->message);
	return GAUGE_OK;
}

static enum gauge_status check_rom_plan_and_load_kept_groups(struct session *session,
							     struct write_plan *plan)
{
	const struct gauge_image *image = plan->image;
	const enum rom_image_kind kind = image->rom->kind;

	TRY(gate_check_rom_file(session->options, image, plan->part, session->new_keys,
				session->error));
	TRY(gate_check_image_model_is_known(session, image));
	TRY(image_check_ranges_and_keys(session->options, image, plan->part, &plan->wanted,
					session->error));
	if (session_in_rom(session))
		return kept_groups_load_from_file_or_pack(session, image, plan->keep,
							  &plan->preserved);
	TRY(access_unlock(session, GAUGE_FULL_ACCESS));
	TRY(kind == ROM_IMAGE_EEPROM ? gate_check_flash_write_voltage(session, NULL)
				     : gate_check_erase_voltage(session));
	if (part_has_divider(session->part) && plan->part == session->part)
		TRY(check_rom_image_voltage_divider(session, plan));
	if (plan->keep & ~(uint32_t)GROUP_KEYS) {
		TRY(session_check_requirement(session, NEED_TABLE));
		if (kind == ROM_IMAGE_FIRMWARE &&
		    !part_has_identity(session->part, session->device_type, image->target.firmware))
			return FAIL(session->error, GAUGE_REFUSED, "keep",
				    "%s brings firmware with another layout than the %s has, so no "
				    "group can be kept",
				    image->path, session->part->name);
	}
	if (plan->keep & GROUP_KEYS && !(plan->keep & GROUP_INFO))
		TRY(gate_check_serial_change_allowed(session));
	return kept_groups_load_from_file_or_pack(session, image, plan->keep, &plan->preserved);
}

enum gauge_status gate_check_plan(struct session *session, struct write_plan *plan)
{
	const struct gauge_image *image = plan->image;

	if (image)
		TRY(gate_check_image_matches_pack(session, image));
	if (image && image->stream && image->stream->has_unknown_commands && !image->rom)
		return FAIL(session->error, GAUGE_REFUSED, "stream",
			    "%s holds only ROM commands that are not known, so what it would do "
			    "cannot be checked",
			    image->path);
	if (image && plan_get_rom_image(plan)) {
		TRY(check_rom_plan_and_load_kept_groups(session, plan));
	} else {
		TRY(implied_writes_add_to_plan(session, plan));
		TRY(gate_check_values(session, plan));
		TRY(gate_check_key_and_serial_changes(session, &plan->wanted));
	}
	for (size_t i = 0; i < plan->actions.count; i++) {
		const struct image_action *action = &plan->actions.items[i];

		TRY(add_file_position_to_refusal(
			plan, action, check_action_allowed(session, plan, action), session->error));
	}
	if (plan_has_action(plan, ACTION_SEAL))
		TRY(gate_check_pack_can_be_unsealed(session, plan));
	plan->has_passed_gate = true;
	return GAUGE_OK;
}
