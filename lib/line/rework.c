// SPDX-License-Identifier: MIT
/*
 * Rework means provisioning a pack again after it has passed. This file decides which serial a
 * rework is for, and whether the pack may have that serial. The usual provisioning steps follow.
 * This file also refuses a pack that needs a rework if --rework was not given.
 */
#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "base/text.h"
#include "device/access.h"
#include "device/block.h"
#include "line/ownership.h"
#include "line/record.h"
#include "line/run.h"
#include "ops/keys/rekey.h"
#include "ops/write/compare.h"

uint32_t rework_get_groups_to_keep(const struct gauge_recipe *recipe)
{
	const uint32_t own = (GROUP_CALIBRATION | GROUP_HISTORY) & ~recipe->include;

	/*
	 * Preserve the pack's Manufacturer Info when the image is flashed in ROM mode, because
	 * flashing would otherwise erase the serial stored there.
	 */
	return recipe->keep | own | (recipe->image->rom ? GROUP_INFO : 0u);
}

/*
 * Sets *is_own to true if the pack has a serial that was not just copied from the ROM image. An
 * image captured from a pack contains that pack's serial, and writes it to every pack. A serial
 * that is in the image counts as this pack's own only if the pack's keys differ from the image's
 * keys.
 */
static enum gauge_status detect_whether_pack_has_own_serial(struct provision_run *run, bool *is_own)
{
	struct session *session = &run->session;
	const struct gauge_image *image = run->recipe->image;

	*is_own = *session->serial;
	if (!*is_own || !provision_has_rom_mode_image(run) ||
	    !image_data_contains_c_string(image, session->serial))
		return GAUGE_OK;
	TRY(access_read_and_remember_pack_keys(session));
	*is_own = !image_installs_given_keys(image, session->part, &session->keys,
					     rekey_stored_keys_size(session->traits));
	return GAUGE_OK;
}

static enum gauge_status load_ledger_entry_and_require_pass(struct provision_run *run,
							    const char *serial)
{
	struct gauge_error *error = run->session.error;

	TRY(ledger_find_serial(run->ledger, serial, &run->entry, error));
	move_recorded_key_files_first(&run->options, &run->entry);
	if (run->entry.scrapped)
		return FAIL(error, GAUGE_FAILED, "scrapped",
			    "serial %s has been scrapped, and can never pass again", serial);
	if (run->entry.state != LEDGER_PASSED)
		return FAIL(
			error, GAUGE_REFUSED, "serial",
			"no pack with the serial '%s' has passed, by this ledger; check --ledger, "
			"or provision the pack without --rework",
			serial);
	return GAUGE_OK;
}

/*
 * Makes a reworked pack keep its keys when the recipe specifies none. To do so, replaces
 * run->recipe with a copy that has the pack's key file. The usual steps then write and test those
 * keys.
 */
static enum gauge_status add_pack_key_file_to_recipe(struct provision_run *run,
						     const struct key_file *file)
{
	const char *recorded = pack_record_get_text(run->entry.record, "key_id");

	if (run->recipe->has_keys || (!file && !entry_shows_keys_installed(&run->entry)))
		return GAUGE_OK;
	for (size_t i = 0; !file && i < run->options.key_file_count; i++)
		if (key_file_may_have_id(&run->options.key_files[i], recorded))
			file = &run->options.key_files[i];
	if (!file)
		return FAIL(run->session.error, GAUGE_LOCKED, "locked",
			    "the recipe has no keys, so the pack is to keep those of the key file "
			    "'%s'; give that file with --keys",
			    recorded);
	run->recipe_with_keys = *run->recipe;
	run->recipe_with_keys.keys = *file;
	run->recipe_with_keys.has_keys = true;
	run->recipe = &run->recipe_with_keys;
	run->session.new_keys = &run->recipe->keys;
	return GAUGE_OK;
}

/*
 * Returns the byte that holds the board number (the last of Manufacturer Info Block A) from the
 * copy of data flash in the ledger record. Returns 0 if that copy does not include the byte.
 */
static uint8_t board_number_in_ledger_record(const struct provision_run *run)
{
	const struct part *part = run->recipe->part;
	uint8_t bytes[SUBCLASS_MAX_SIZE] = { 0 };
	char subclass[sizeof("255")];
	size_t size;

	snprintf(subclass, sizeof(subclass), "%u", part->traits.info_subclass);
	hex_decode(
		pack_record_get_text(cJSON_GetObjectItem(run->entry.record, "contents"), subclass),
		bytes, sizeof(bytes), &size);
	return bytes[board_number_offset(part)];
}

static enum gauge_status fail_no_room_for_board_number(struct provision_run *run)
{
	return FAIL(run->session.error, GAUGE_REFUSED, "too-long",
		    "the last two bytes of Manufacturer Info Block A must be free, to tell a new "
		    "board from the old one; shorten the info, or scrap the serial and provision "
		    "the pack as a new one");
}

/*
 * Prepares a replacement gauge board to take over the serial. Chooses its board number, which tells
 * it apart from the earlier boards with that serial. `shown` is the number that an unfinished
 * rework has already written to this board, or 0.
 */
static enum gauge_status assign_serial_to_new_board(struct provision_run *run, const char *serial,
						    uint8_t shown)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	const uint32_t highest = run->entry.highest_board;
	char first_seen[SERIAL_SIZE];

	run->board = shown > 0 && shown == highest ? shown : highest + 1;
	if (!recipe->part->traits.info_blocks || run->board > UINT8_MAX ||
	    board_number_in_ledger_record(run) != run->entry.board)
		return fail_no_room_for_board_number(run);
	run->start.new_board = run->board;
	SESSION_WARN(session,
		     "this board takes over the serial '%s'; once it has passed, the old board "
		     "fails inspection",
		     serial);
	if (!recipe->image)
		return GAUGE_OK;
	/*
	 * Plan the image's writes again, preserving only the groups in the recipe's "keep" list.
	 * The first plan also preserved calibration and lifetime data, but a new board has none.
	 */
	text_copy(first_seen, sizeof(first_seen), session->serial);
	TRY(plan_identify_and_build_from_image(session, recipe->image, recipe->keep,
					       recipe->include, &run->image));
	if (strcmp(first_seen, session->serial) != 0)
		return session_fail_contact_lost(session,
						 "the pack shows another serial than before");
	return GAUGE_OK;
}

/*
 * Handles the rework of a gauge board that has no serial. It is either a replacement board, or the
 * original board whose serial was erased when flashing was interrupted.
 */
static enum gauge_status prepare_rework_of_blank_board(struct provision_run *run,
						       const char *serial)
{
	struct session *session = &run->session;
	const struct ledger_serial_summary *entry = &run->entry;
	struct kept_groups *saved = &run->image.preserved;
	enum gauge_status status = GAUGE_OK;

	if (provision_has_rom_mode_image(run))
		status = kept_groups_load_from_file_or_pack(session, run->recipe->image,
							    run->image.keep, saved);

	const bool was_erased = saved->is_from_disk;
	/*
	 * A board that is found in ROM mode is normally refused unless its parameters were saved on
	 * disk before flashing. Accept it if the ledger shows an unfinished board replacement,
	 * because parameters are never saved for a new board.
	 */
	const bool is_erased_new_board =
		status == GAUGE_REFUSED && !*saved->path && entry->highest_board > entry->board;

	explicit_bzero(saved, sizeof(*saved));
	if (!is_erased_new_board)
		TRY(status);
	if (!was_erased)
		TRY(assign_serial_to_new_board(run, serial, 0));
	return add_pack_key_file_to_recipe(run, NULL);
}

static enum gauge_status prepare_rework_if_pack_matches_ledger(struct provision_run *run,
							       const char *serial)
{
	struct session *session = &run->session;
	const uint8_t board = get_cached_board_number(session, &run->entry);
	const struct key_file *file;
	enum serial_ownership ownership;

	TRY(match_pack_to_serial_history(session, &run->entry, &ownership, &file));
	/*
	 * Accept factory keys after an unfinished rework with a ROM image. That rework may have
	 * been interrupted after restoring the serial, but before writing the keys.
	 */
	if (ownership == OWNERSHIP_FACTORY_KEYS && run->entry.rework_unfinished &&
	    provision_has_rom_mode_image(run))
		ownership = OWNERSHIP_PROVED;
	switch (ownership) {
	case OWNERSHIP_PROVED:
		break;
	case OWNERSHIP_NEW_BOARD:
		TRY(assign_serial_to_new_board(run, serial, board));
		break;
	case OWNERSHIP_REPLACED:
		return fail_board_was_replaced(session);
	case OWNERSHIP_UNKNOWN_KEYS:
		return FAIL(
			session->error, GAUGE_LOCKED, "locked",
			"the pack's keys do not show that it is ours; give the key file '%s' of "
			"its record, and any later one, with --keys",
			pack_record_get_text(run->entry.record, "key_id"));
	case OWNERSHIP_FACTORY_KEYS:
	case OWNERSHIP_RETIRED_KEYS:
		return FAIL(
			session->error, GAUGE_FAILED, "copied-serial",
			"the serial '%s' is ours, but the pack has %s keys, so it may be a copy; "
			"if it is not, first give it the keys of its record with 'keys set'",
			serial, ownership == OWNERSHIP_FACTORY_KEYS ? "the factory" : "retired");
	}
	return add_pack_key_file_to_recipe(run, rekey_pack_has_custom_keys(session) ? file : NULL);
}

enum gauge_status rework_choose_serial_and_board(struct provision_run *run)
{
	struct session *session = &run->session;
	const char *given = run->options.serial;
	char serial[SERIAL_SIZE];
	bool has_serial;

	TRY(detect_whether_pack_has_own_serial(run, &has_serial));
	if (!has_serial && !*given)
		return FAIL(
			session->error, GAUGE_REFUSED, "serial",
			"the pack shows no serial of its own; to finish a rework that was cut "
			"short, or to have a new board take over a serial, give it with --serial");
	if (has_serial && *given && strcmp(given, session->serial) != 0)
		return FAIL(session->error, GAUGE_REFUSED, "serial",
			    "the pack already has the serial '%s', not '%s'", session->serial,
			    given);
	text_copy(serial, sizeof(serial), has_serial ? session->serial : given);
	TRY(load_ledger_entry_and_require_pass(run, serial));
	run->board = run->entry.board;
	TRY(has_serial ? prepare_rework_if_pack_matches_ledger(run, serial)
		       : prepare_rework_of_blank_board(run, serial));
	run->history = HISTORY_REWORK;
	text_copy(run->serial, sizeof(run->serial), serial);
	run->start.serial = run->serial;
	return GAUGE_OK;
}

enum gauge_status rework_add_board_number(struct provision_run *run, struct block_set *label)
{
	const struct part *part = run->recipe->part;
	const uint8_t number[] = { 0, (uint8_t)run->board };
	uint8_t used[sizeof(number)];

	if (run->board == 0)
		return GAUGE_OK;

	/*
	 * The board number is preceded by a zero byte, so that it is not read as part of the serial
	 * or the lot and date text before it.
	 */
	const size_t offset = board_number_offset(part) - 1;

	block_set_get_bytes(label, part->traits.info_subclass, offset, used, sizeof(used));
	if (used[0] || used[1])
		return fail_no_room_for_board_number(run);
	return block_set_put_bytes(label, part->traits.info_subclass, offset, number,
				   sizeof(number), run->session.error);
}

/*
 * Sets *has to true if the pack's settings match the settings in the ledger record of its serial.
 */
static enum gauge_status detect_whether_settings_match_record(struct provision_run *run, bool *has)
{
	struct session *session = &run->session;
	struct block_set recorded = { 0 };

	TRY(pack_record_decode_and_cache_blocks(session, run->entry.record, &recorded));
	block_set_drop_groups(&recorded, session->part, GROUPS_PER_PACK | GROUP_LEARNED);

	const enum gauge_status status = compare_pack_with_wanted_blocks(session, &recorded, 0);

	*has = status == GAUGE_OK;
	return status == GAUGE_FAILED ? GAUGE_OK : status;
}

enum gauge_status rework_fail_if_pack_needs_rework(struct provision_run *run,
						   bool serial_is_in_image)
{
	struct session *session = &run->session;
	const struct gauge_image *image = run->recipe->image;
	const struct ledger_serial_summary *entry = &run->entry;
	const uint8_t board = get_cached_board_number(session, entry);
	bool is_ours = true;

	if (entry->state != LEDGER_PASSED || (entry->scrapped && !serial_is_in_image))
		return GAUGE_OK;
	/*
	 * If the serial is also in the image, and the pack has no keys other than the image's, the
	 * serial was only copied from the image. The pack is then new, and needs no rework.
	 */
	if (serial_is_in_image &&
	    (!run->recipe->has_keys || !rekey_pack_has_custom_keys(session) ||
	     image->source != SOURCE_STREAM ||
	     image_installs_given_keys(image, session->part, &session->keys,
				       rekey_stored_keys_size(session->traits))))
		return GAUGE_OK;
	if (board < entry->board)
		return fail_board_was_replaced(session);
	if (entry->rework_unfinished || entry->pairs_in_doubt || board > entry->board)
		return FAIL(session->error, GAUGE_REFUSED, "needs-rework",
			    "a rework or key change of the serial '%s' did not finish; run that "
			    "command again, or add --rework",
			    session->serial);
	if (run->history == HISTORY_PASSED)
		return GAUGE_OK;
	/*
	 * If the pack has factory keys although the ledger shows installed keys, compare its
	 * settings with the record too. If they also differ, this is another pack with a copied
	 * serial, and it is provisioned as new instead of being reworked.
	 */
	if (entry_shows_keys_installed(entry) && !rekey_pack_has_custom_keys(session))
		TRY(detect_whether_settings_match_record(run, &is_ours));
	if (!is_ours)
		return GAUGE_OK;
	return FAIL(
		session->error, GAUGE_REFUSED, "needs-rework",
		"the pack has passed as '%s' with other keys than this recipe's; add --rework to "
		"bring it to this recipe under that serial",
		session->serial);
}
