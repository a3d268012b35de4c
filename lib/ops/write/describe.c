// SPDX-License-Identifier: MIT
/* Puts a plan's changes and actions into the report. */
#include "ops/write/describe.h"

#include <stdarg.h>
#include <stdio.h>

#include "device/access.h"
#include "device/block.h"
#include "image/diff.h"
#include "ops/keys/rekey.h"

void preview_report_changed_values(struct session *session, const struct block_set *wanted)
{
	block_set_diff(session->part, &session->block_cache, wanted,
		       (struct diff_labels){ "old", "new" },
		       json_get_or_add_array(session->fields, "changed"));
}

static enum gauge_status report_rom_image_changes(struct session *session,
						  const struct write_plan *plan)
{
	const struct gauge_image *image = plan->image;

	json_get_or_add_array(session->fields, "changed");
	if (session_in_rom(session))
		return GAUGE_OK;
	/*
	 * List the values that will change, unless the image is for another firmware version, whose
	 * parameter layout may differ. A real run with --readback skips this too, because
	 * readback_diff_before_flashing() lists them later from the data flash that it reads in ROM
	 * mode.
	 */
	if ((!image->target.has_firmware || image->target.firmware == session->firmware) &&
	    (!session_has_option_flag(session, GAUGE_READBACK) ||
	     session_has_option_flag(session, GAUGE_DRY_RUN))) {
		TRY(block_read_missing_into_cache(session, &plan->wanted));
		preview_report_changed_values(session, &plan->wanted);
	}
	if (*session->serial && !(plan->keep & GROUP_INFO) &&
	    image->rom->kind != ROM_IMAGE_EEPROM &&
	    !image_data_contains_c_string(image, session->serial))
		SESSION_WARN(session, "%s erases the serial '%s'; --keep info prevents that",
			     image->path, session->serial);
	TRY(access_read_and_remember_pack_keys(session));

	const bool changes_keys =
		!(plan->keep & GROUP_KEYS) && image_writes_any_keys(image, plan->part) &&
		!image_installs_given_keys(image, plan->part, &session->keys,
					   rekey_stored_keys_size(session->traits));

	json_set_bool(session->fields, "keys_changed", changes_keys);
	if (changes_keys)
		SESSION_WARN(session,
			     "%s changes the pack's keys to %s; --keep info,keys prevents that",
			     image->path,
			     image_installs_factory_keys(image, plan->part) ? "the factory's"
									    : "its own");
	return GAUGE_OK;
}

enum gauge_status preview_report_plan_changes(struct session *session,
					      const struct write_plan *plan)
{
	if (plan_get_rom_image(plan))
		return report_rom_image_changes(session, plan);
	if (plan->wanted.count == 0 && !plan->image)
		return GAUGE_OK;
	TRY(block_read_missing_into_cache(session, &plan->wanted));
	preview_report_changed_values(session, &plan->wanted);
	json_set_number(session->fields, "blocks_written", session->blocks_written);
	return GAUGE_OK;
}

void preview_add_dry_run_step(struct session *session, const char *step, const char *format, ...)
{
	cJSON *entry =
		json_append(json_get_or_add_array(session->fields, "plan"), cJSON_CreateObject());
	char text[sizeof(session->error->message)];
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(text, sizeof(text), format, arguments);
	va_end(arguments);
	json_set_text(entry, "step", step);
	json_set_text(entry, "text", text);
}

static void report_planned_block_write(struct session *session, const struct write_plan *plan,
				       const struct block *block)
{
	const struct block *wanted = block_set_find(&plan->wanted, block->subclass, block->index);
	const struct part_subclass *subclass =
		session->part ? part_subclass(session->part, block->subclass) : NULL;

	if (!wanted || !(plan_get_rom_image(plan) || block_needs_commit(session, wanted)))
		return;
	if (block->subclass == session->traits->key_subclass)
		preview_add_dry_run_step(session, "write-keys", "write the keys, and prove them");
	else
		preview_add_dry_run_step(
			session, "write-block", "write block %u of subclass %u (%s)", block->index,
			block->subclass, subclass ? subclass->name : "not in the table");
}

static void report_planned_action(struct session *session, const struct write_plan *plan,
				  const struct image_action *action)
{
	static const char *const memories[] = {
		[ROM_IMAGE_DATA_FLASH] = "data flash",
		[ROM_IMAGE_FIRMWARE] = "data flash, and the firmware if it differs",
		[ROM_IMAGE_DFI] = "data flash",
		[ROM_IMAGE_EEPROM] = "the EEPROM",
	};
	const struct part_subcommand *known = part_subcommand_by_code(session->part, action->code);

	switch (action->kind) {
	case ACTION_PROGRAM_ROM:
		preview_add_dry_run_step(session, "program-rom",
					 "in ROM mode, erase and program %s",
					 memories[plan_get_rom_image(plan)->kind]);
		if (plan->keep)
			preview_add_dry_run_step(session, "restore",
						 "write back the groups that are kept");
		break;
	case ACTION_WRITE_BLOCK:
		report_planned_block_write(session, plan, &action->block);
		break;
	case ACTION_SUBCOMMAND:
		if (action->code >= CONTROL_FIRST_KEY_WORD)
			preview_add_dry_run_step(session, "subcommand", "send a key word");
		else
			preview_add_dry_run_step(session, "subcommand",
						 "send subcommand 0x%04x (%s)", action->code,
						 known ? known->id : "not in the table");
		break;
	case ACTION_WRITE_REGISTERS:
		preview_add_dry_run_step(session, "write-registers",
					 "write %u bytes at register 0x%02x", action->count,
					 action->code);
		break;
	case ACTION_COMPARE_REGISTERS:
		preview_add_dry_run_step(session, "compare-registers",
					 "compare %u bytes at register 0x%02x", action->count,
					 action->code);
		break;
	default:
		break;
	}
}

void preview_report_dry_run_actions(struct session *session, const struct write_plan *plan)
{
	json_get_or_add_array(session->fields, "plan");
	for (size_t i = 0; i < plan->actions.count; i++)
		report_planned_action(session, plan, &plan->actions.items[i]);
	if (plan->is_intermediate)
		return;
	if (plan_has_action(plan, ACTION_SEAL))
		preview_add_dry_run_step(session, "seal", "seal the pack");
	if (plan_has_action(plan, ACTION_SWITCH_TO_HDQ) &&
	    session->link->bus->wire != GAUGE_WIRE_HDQ)
		preview_add_dry_run_step(session, "hdq", "switch the gauge to HDQ, for ever");
}
