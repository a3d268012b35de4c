// SPDX-License-Identifier: MIT
/*
 * The checks that a pack must pass in provisioning. They test its readings and its data flash
 * contents, and detect a pack that was swapped for another between steps.
 */
#include <string.h>

#include "device/block.h"
#include "device/control.h"
#include "device/reading.h"
#include "line/record.h"
#include "line/run.h"
#include "ops/flash/rom_flash.h"
#include "ops/gauging.h"
#include "ops/write/compare.h"

static enum gauge_status check_reading_against_limit(struct provision_run *run,
						     enum recipe_limit_kind which)
{
	static const char *const commands[] = { "voltage", "average_current", "temperature" };
	const struct recipe_limit *limit = &run->recipe->limits[which];
	cJSON *entry = json_get_or_add_object(run->measurements, limit_names[which]);
	struct session *session = &run->session;
	const struct part_command *command;
	int32_t reading;

	TRY(reading_find_command(session, commands[which], &command));
	if (which == LIMIT_VOLTAGE) {
		TRY(reading_update_session_voltage(session, command));
		reading = session->voltage_mv;
	} else {
		TRY(reading_read_confirmed_number(session, command, &reading));
	}

	const double value =
		which == LIMIT_TEMPERATURE ? reading_decikelvin_to_celsius(reading) : reading;

	json_set_number(entry, "value", value);
	json_set_number(entry, "min", limit->min);
	json_set_number(entry, "max", limit->max);
	if (value >= limit->min && value <= limit->max)
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_FAILED, "limits", "%s is %g, outside %g to %g",
		    limit_names[which], value, limit->min, limit->max);
}

enum gauge_status provision_check_limits(struct provision_run *run)
{
	run->has_checked_limits = true;
	run->doubts = run->session.doubts;
	run->pauses = run->session.link->blind_pauses;
	for (enum recipe_limit_kind which = 0; which < LIMIT_COUNT; which++)
		if (run->recipe->limits[which].given)
			TRY(check_reading_against_limit(run, which));
	return GAUGE_OK;
}

static bool contact_was_broken(const struct provision_run *run)
{
	return run->session.doubts != run->doubts || run->session.link->blind_pauses != run->pauses;
}

enum gauge_status provision_recheck_pack_and_limits(struct provision_run *run)
{
	TRY(identity_confirm_same_pack(&run->session));
	if (run->has_checked_limits && contact_was_broken(run))
		return provision_check_limits(run);
	run->doubts = run->session.doubts;
	run->pauses = run->session.link->blind_pauses;
	return GAUGE_OK;
}

enum gauge_status provision_confirm_same_pack(struct provision_run *run)
{
	struct session *session = &run->session;

	TRY(identity_confirm_same_pack(session));
	if (session->doubts == run->doubts)
		return GAUGE_OK;
	/*
	 * Contact with the pack may have been lost, so another pack may now be in the slot.
	 * Continue only if data flash is still to be verified, because that step would detect a
	 * wrong pack. If this run already has a serial, the pack must also show that serial.
	 */
	if (!run->is_verified && (!*run->serial || strcmp(session->serial, run->serial) == 0))
		return GAUGE_OK;
	return session_fail_contact_lost(session,
					 "contact with the pack was broken between two steps");
}

/*
 * Compares the data flash of a pack that has already passed with the copy in its ledger record.
 * Unlike the comparison with the recipe, this also finds changes in bytes that the recipe does not
 * specify.
 */
static enum gauge_status compare_pack_with_ledger_record(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_image *image = run->recipe->image;
	struct block_set recorded = { 0 };

	if (provision_has_rom_mode_image(run) &&
	    strcmp(pack_record_get_text(run->entry.record, "image_sha256"), image->sha256) != 0)
		return FAIL(session->error, GAUGE_FAILED, "differs",
			    "the pack passed with another image than %s", image->path);
	TRY(pack_record_decode_and_cache_blocks(session, run->entry.record, &recorded));
	/* Ignore the values that the gauge and its host change in normal use. */
	block_set_drop_groups(&recorded, session->part, GROUPS_PER_PACK | GROUP_LEARNED);
	return compare_pack_and_list_differences(session, &recorded, 0);
}

/*
 * Collects the values that the pack must finally contain: those of the image, overridden by the
 * calibration, the Manufacturer Info and the keys.
 */
static enum gauge_status collect_expected_values(const struct provision_run *run,
						 struct block_set *wanted)
{
	const struct gauge_recipe *recipe = run->recipe;
	struct gauge_error *error = run->session.error;
	uint32_t replaced = 0;

	if (recipe->has_keys)
		replaced |= GROUP_KEYS;
	if (recipe->calibration)
		replaced |= GROUP_CALIBRATION;
	if (provision_has_rom_mode_image(run))
		replaced |= GROUP_HISTORY;
	if (run->history == HISTORY_PASSED)
		replaced |= GROUP_HISTORY | GROUP_INFO;
	*wanted = run->image.wanted;
	block_set_drop_groups(wanted, recipe->part, replaced);
	if (recipe->checksums)
		gauging_drop_checksums_from_blocks(recipe->part, CHECKSUM_OTHERS, wanted);
	if (recipe->checksums && provision_has_rom_mode_image(run))
		gauging_drop_checksums_from_blocks(recipe->part, CHECKSUM_CHEMISTRY, wanted);
	TRY(block_set_merge(wanted, &run->calibrated, error));
	TRY(block_set_merge(wanted, &run->label.wanted, error));
	return block_set_merge(wanted, &run->keys.wanted, error);
}

/*
 * Fails if the gauge is measuring its board offset, which one flipped bit in a bus command can
 * start. The pack must not pass then, because the gauge would change its calibration in data flash
 * after it had been verified.
 */
static enum gauge_status fail_if_measuring_board_offset(struct session *session)
{
	TRY(control_read_status(session));
	if (control_cached_status_has_bit(session, "bca"))
		TRY(control_read_stable_status(session));
	if (!control_cached_status_has_bit(session, "bca"))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_STATION, "bus-fault",
		    "the gauge is measuring its board offset, which a bus fault may have started; "
		    "check the wiring, and wait 40 s");
}

static enum gauge_status verify_and_record_data_flash(struct provision_run *run,
						      struct block_set *wanted)
{
	struct session *session = &run->session;

	TRY(session_check_requirement(session, NEED_TABLE));
	TRY(fail_if_measuring_board_offset(session));
	if (run->history != HISTORY_PASSED && provision_has_rom_mode_image(run) && !*run->serial &&
	    !image_find_data_flash_layout(run->recipe->image, session->part) &&
	    contact_was_broken(run))
		TRY(rom_flash_confirm_same_pack(session, &run->image));
	TRY(collect_expected_values(run, wanted));
	/*
	 * Add all remaining blocks, without expected values, so that they are read for the ledger
	 * record.
	 */
	TRY(block_list_all(session, false, wanted));
	/*
	 * If the recipe sends IT_ENABLE or RESET, ignore differences in GROUP_HISTORY (lifetime
	 * data and reset counts), because the gauge itself then updates those values.
	 */
	TRY(compare_pack_and_list_differences(
		session, wanted, run->recipe->it_enable || run->recipe->reset ? GROUP_HISTORY : 0));
	if (run->history == HISTORY_PASSED)
		TRY(compare_pack_with_ledger_record(run));
	json_set(run->record, "contents",
		 pack_record_encode_data_flash(session->part, &session->block_cache));
	run->doubts = session->doubts;
	run->is_verified = true;
	return GAUGE_OK;
}

enum gauge_status provision_verify_data_flash(struct provision_run *run)
{
	const struct gauge_image *image = run->recipe->image;
	struct block_set wanted = { 0 };
	const enum gauge_status status = verify_and_record_data_flash(run, &wanted);

	block_set_wipe(&wanted);
	if (status != GAUGE_FAILED || run->history != HISTORY_PASSED || !image ||
	    strcmp(pack_record_get_text(run->entry.record, "image_sha256"), image->sha256) == 0)
		return status;
	/*
	 * The pack passed earlier with a different image, so it is expected to differ from this
	 * recipe's image. Ask for a rework instead of failing the pack.
	 */
	return FAIL(run->session.error, GAUGE_REFUSED, "needs-rework",
		    "the pack has passed as '%s' with another image than this recipe's; add "
		    "--rework to bring it to this recipe under that serial",
		    run->session.serial);
}
