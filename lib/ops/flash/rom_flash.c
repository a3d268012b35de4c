// SPDX-License-Identifier: MIT
/* Flashes a ROM image: enters ROM mode, programs it, restarts the firmware and checks the pack. */
#include "ops/flash/rom_flash.h"

#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/reading.h"
#include "device/rom.h"
#include "ops/flash/readback.h"
#include "ops/gauging.h"
#include "ops/keys/rekey.h"
#include "ops/write/compare.h"

/*
 * Warns that the gauge was found in ROM mode, where an interrupted flash leaves it. Returns true if
 * the image is known to be for this gauge model. That is judged from the slot's journal or from
 * --part, because a gauge in ROM mode cannot report its device type.
 */
static bool warn_rom_mode_and_match_image_model(struct session *session,
						const struct gauge_image *image)
{
	const struct image_target *target = &image->target;
	struct slot_journal journal;

	SESSION_WARN(session, "the gauge is in ROM mode, as a flash that was cut short leaves it");
	access_load_journal_in_rom_mode(session, &journal);
	if (strcmp(journal.erasing_for, image->sha256) == 0)
		return true;
	if (target->has_device_type && target->device_type == journal.device_type)
		return true;
	return session->options->part &&
	       (target->has_device_type || image->rom->kind == ROM_IMAGE_EEPROM);
}

/*
 * True if the block's bytes occur anywhere in the image's data flash. Parameters in a group, such
 * as calibration or keys, are left out of the comparison, because they may differ from pack to
 * pack.
 */
static bool image_holds_block(const struct session *session, const struct rom_image *rom,
			      const struct block *block)
{
	const struct part *part = session->part;
	bool counts[BLOCK_SIZE];

	for (size_t i = 0; i < BLOCK_SIZE; i++) {
		const struct part_parameter *row =
			part_parameter_at(part, block->subclass, block->index * BLOCK_SIZE + i);

		counts[i] = row && row->group == GROUP_NONE;
	}
	for (size_t start = 0; start < ROM_COPY_BUFFER; start++) {
		size_t i = 0;

		while (i < BLOCK_SIZE && (!counts[i] || rom->data[start + i] == block->data[i]))
			i++;
		if (i == BLOCK_SIZE)
			return true;
	}
	return false;
}

enum gauge_status rom_flash_compare_values_with_image(struct session *session,
						      const struct write_plan *plan,
						      uint32_t lenient, bool *holds)
{
	const struct rom_image *rom = plan->image->rom;
	const struct part_memory_layout *layout =
		image_find_data_flash_layout(plan->image, plan->part);
	struct block_set blocks = { 0 };

	*holds = true;
	if (layout) {
		enum gauge_status status =
			rom_image_extract_subclasses(rom, layout, &blocks, session->error);

		if (status == GAUGE_OK)
			status = compare_pack_with_wanted_blocks(session, &blocks, lenient);
		block_set_wipe(&blocks);
		*holds = status == GAUGE_OK;
		return status == GAUGE_FAILED ? GAUGE_OK : status;
	}
	if (!session->part || rom->kind == ROM_IMAGE_EEPROM)
		return GAUGE_OK;
	TRY(block_list_all(session, false, &blocks));
	TRY(block_refresh_each(session, &blocks));
	for (size_t i = 0; i < blocks.count && *holds; i++)
		*holds = image_holds_block(session, rom,
					   block_set_find(&session->block_cache,
							  blocks.blocks[i].subclass,
							  blocks.blocks[i].index));
	return GAUGE_OK;
}

static enum gauge_status abandon_possibly_swapped_pack(struct session *session)
{
	session_abandon_pack(session);
	return session_fail_contact_lost(session,
					 "after ROM mode the gauge was silent for a while, and "
					 "now it does not show the image's values");
}

enum gauge_status rom_flash_confirm_same_pack(struct session *session,
					      const struct write_plan *plan)
{
	bool holds = true;

	if (!session_allows(session, ALLOW_UNVERIFIED))
		TRY(rom_flash_compare_values_with_image(session, plan, GROUP_HISTORY, &holds));
	return holds ? GAUGE_OK : abandon_possibly_swapped_pack(session);
}

/*
 * Unlocks the pack after flashing. With --allow=image-keys, the image may have installed keys that
 * this program does not know. Failing to unlock is then only a warning, unless the groups named by
 * --keep must be written back.
 */
static enum gauge_status unlock_after_flashing(struct session *session,
					       const struct write_plan *plan)
{
	const struct block *block = block_set_find(&plan->wanted, session->traits->key_subclass, 0);
	struct pack_keys keys = session->traits->factory_keys;

	if (block)
		memcpy(&keys, block->data, sizeof(keys));
	if (block || image_installs_factory_keys(plan->image, plan->part))
		access_remember_pack_keys(session, &keys);
	explicit_bzero(&keys, sizeof(keys));
	if (session->access == GAUGE_SEALED)
		access_request_seal_at_end(session);

	const enum gauge_status status = access_read_and_remember_pack_keys(session);

	if (status != GAUGE_LOCKED || !session_allows(session, ALLOW_IMAGE_KEYS) || plan->keep)
		return status;
	SESSION_WARN(session, "the pack now has the image's own keys, which were not given, so "
			      "only its sums are verified");
	access_skip_seal_at_end(session);
	return GAUGE_OK;
}

static enum gauge_status restart_firmware_and_check_pack(struct session *session,
							 const struct write_plan *plan)
{
	const struct gauge_image *image = plan->image;
	const enum rom_image_kind kind = image->rom->kind;
	const uint32_t silences = session->link->silences;

	json_set_text(session->fields, "verified_by", kind == ROM_IMAGE_EEPROM ? NULL : "sums");
	if (session_has_option_flag(session, GAUGE_READBACK))
		json_set_text(session->fields, "verified_by", "readback");
	TRY(rom_leave(session));
	TRY(kind == ROM_IMAGE_FIRMWARE ? session_identify_for_firmware_update(session)
				       : session_identify_pack(session, NEED_GAUGE));
	TRY(session_check_requirement(session, NEED_FIRMWARE));

	/*
	 * If the gauge did not answer for so long that the pack could have been swapped, check that
	 * the connected pack contains the image just flashed.
	 */
	const bool needs_proof = session->link->silences != silences;

	if (needs_proof && kind != ROM_IMAGE_EEPROM && *session->serial &&
	    !image_data_contains_c_string(image, session->serial))
		return abandon_possibly_swapped_pack(session);
	TRY(unlock_after_flashing(session, plan));

	const bool is_open = session->access == access_highest_supported_level(session);

	if (needs_proof && is_open)
		TRY(rom_flash_confirm_same_pack(session, plan));
	session_set_programming_incomplete(session, false);
	if (is_open && image_writes_any_keys(image, plan->part) &&
	    access_keys_check_usable((const uint8_t *)&session->keys, session->traits,
				     session->error) != GAUGE_OK) {
		access_skip_seal_at_end(session);
		return GAUGE_FAILED;
	}
	if (kind == ROM_IMAGE_FIRMWARE && image->target.has_firmware &&
	    image->target.firmware != session->firmware)
		return FAIL(session->error, GAUGE_FAILED, "firmware",
			    "the gauge starts with firmware 0x%04x, not the image's 0x%04x",
			    session->firmware, image->target.firmware);
	if (!is_open)
		return GAUGE_OK;
	/*
	 * Report that the pack is verified block by block. write_plan_check_and_execute() does that
	 * afterwards whenever the image's layout is known, because the ROM's checksums cannot
	 * detect swapped bytes.
	 */
	if (image_find_data_flash_layout(image, plan->part) &&
	    !session_has_option_flag(session, GAUGE_READBACK))
		json_set_text(session->fields, "verified_by", "blocks");
	if (plan->keep || plan->is_intermediate || plan_has_action(plan, ACTION_WRITE_BLOCK) ||
	    plan_has_action(plan, ACTION_SUBCOMMAND))
		TRY(reading_await_plausible_voltage(session));
	TRY(kept_groups_restore(session, &plan->preserved));
	/*
	 * If --keep restored the history group, it also restored the checksum of the old chemistry,
	 * so store the checksum of the new chemistry. Skip this within a recipe, where a later step
	 * does it.
	 */
	if (!(plan->keep & GROUP_HISTORY) || plan->is_intermediate || !session->part ||
	    !gauging_part_has_checksums(session->part, CHECKSUM_CHEMISTRY))
		return GAUGE_OK;
	return gauging_store_checksums(session, CHECKSUM_CHEMISTRY, &(struct block_set){ 0 });
}

enum gauge_status rom_flash_image(struct session *session, const struct write_plan *plan,
				  bool *changed_keys)
{
	const struct gauge_image *image = plan->image;
	struct rom_programming_job program = { .session = session, .image = image };

	TRY(session_check_stop_request(session));
	if (session_in_rom(session)) {
		program.is_for_this_part = warn_rom_mode_and_match_image_model(session, image);
	} else {
		TRY(access_read_and_remember_pack_keys(session));
		*changed_keys = image_writes_any_keys(image, plan->part) &&
				!image_installs_given_keys(image, plan->part, &session->keys,
							   rekey_stored_keys_size(session->traits));
		program.is_for_this_part =
			image->target.has_device_type || image->rom->kind == ROM_IMAGE_EEPROM;
		TRY(access_write_journal_before_rom(session, ""));
		/*
		 * Save the groups named by --keep before entering ROM mode, where they cannot be
		 * read. If the pack is unplugged in ROM mode, it stays in that mode, and the next
		 * run needs the saved copy.
		 */
		TRY(kept_groups_save(session, image, &plan->preserved));
		TRY(rom_enter(session));
	}
	if (session_allows(session, ALLOW_FIRMWARE | ALLOW_PART))
		program.is_for_this_part = true;

	enum gauge_status status = rom_program_prepare(&program);

	if (status == GAUGE_OK && session_has_option_flag(session, GAUGE_READBACK))
		status = readback_diff_before_flashing(&program, plan);
	if (status == GAUGE_REFUSED)
		kept_groups_delete_file_if_new(&plan->preserved);
	TRY(status);
	TRY(session_check_stop_request(session));
	/*
	 * Record the image's hash in the journal only after all checks have passed. A run that
	 * resumes an interrupted flash assumes that the recorded image suits the gauge.
	 */
	if (session->mode == MODE_ROM_ENTERED)
		TRY(access_write_journal_before_rom(session, image->sha256));
	session_defer_stop(session);
	status = rom_program_run(&program);
	if (status == GAUGE_OK)
		status = restart_firmware_and_check_pack(session, plan);
	session_end_stop_deferral(session);
	return status;
}
