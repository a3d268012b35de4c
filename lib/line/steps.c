// SPDX-License-Identifier: MIT
/*
 * The steps of a recipe, ordered so that an interrupted run can safely be repeated. The serial is
 * recorded in the ledger before it is written to the pack, so that no other pack can get it. It is
 * written before the keys, because they may be derived from it. The keys are read back before the
 * pack is sealed. Verification comes after all writes.
 */
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "line/record.h"
#include "line/run.h"
#include "ops/flash/rom_flash.h"
#include "ops/gauging.h"
#include "ops/keys/rekey.h"
#include "ops/write/describe.h"
#include "ops/write/divider.h"
#include "ops/write/gate.h"

static bool has_limits(const struct gauge_recipe *recipe)
{
	for (size_t i = 0; i < LIMIT_COUNT; i++)
		if (recipe->limits[i].given)
			return true;
	return false;
}

static bool pack_must_end_sealed(const struct provision_run *run)
{
	return run->recipe->seal || plan_has_action(&run->image, ACTION_SEAL);
}

static bool image_still_needs_writing(const struct provision_run *run)
{
	return run->recipe->image && !run->has_rom_image;
}

/*
 * Sets run->has_rom_image if an interrupted run has already flashed this ROM image. The image step
 * is then skipped, because flashing again would erase the serial. The ledger record alone is not
 * trusted, because the pack may have been given another image since. So the pack is also compared
 * with the image.
 */
static enum gauge_status detect_rom_image_on_pack(struct provision_run *run)
{
	if (!provision_has_rom_mode_image(run) || run->history != HISTORY_RESUMED ||
	    strcmp(pack_record_get_text(run->entry.record, "image_sha256"),
		   run->recipe->image->sha256) != 0)
		return GAUGE_OK;
	return rom_flash_compare_values_with_image(
		&run->session, &run->image, GROUPS_PER_PACK | run->image.keep, &run->has_rom_image);
}

/*
 * Sets run->changes_divider if the image changes the voltage divider setting, and so the voltage
 * that the gauge reports. The recipe's limits are then checked after the image is written, because
 * only then is the reading correct.
 */
static enum gauge_status detect_whether_image_changes_divider(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;

	if (!recipe->image || !recipe->limits[LIMIT_VOLTAGE].given ||
	    !part_has_divider(recipe->part) || session_in_rom(session))
		return GAUGE_OK;
	/*
	 * Assume a change if the voltage dividers of the pack and the image cannot be compared.
	 * That happens if the image's layout is unknown, or if the image contains the firmware of
	 * another gauge model.
	 */
	run->changes_divider = session->part != recipe->part ||
			       (provision_has_rom_mode_image(run) &&
				!image_find_data_flash_layout(recipe->image, recipe->part));
	if (run->changes_divider)
		return GAUGE_OK;
	return divider_predict_reading_change(session, &run->image.wanted, &run->changes_divider);
}

static enum gauge_status plan_serial_info_and_keys(struct provision_run *run,
						   struct block_set *blocks)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;

	run->label.is_intermediate = run->keys.is_intermediate = true;
	TRY(recipe_put_serial_and_info_in_blocks(recipe, run->serial, blocks, session->error));
	TRY(rework_add_board_number(run, blocks));
	TRY(plan_add_blocks(&run->label, blocks, session->error));
	if (!recipe->has_keys)
		return GAUGE_OK;
	block_set_wipe(blocks);
	TRY(rekey_add_key_block(session, recipe->part, &recipe->keys, run->serial, blocks));
	return plan_add_blocks(&run->keys, blocks, session->error);
}

/*
 * Prepares the writes of the image, Manufacturer Info and keys, and runs the safety checks on them
 * before anything is written. Also chooses the serial.
 */
static enum gauge_status check_plans_and_choose_serial(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	struct block_set blocks = { 0 };

	run->image.is_intermediate = true;
	if (!provision_has_rom_mode_image(run)) {
		blocks = run->image.wanted;
		block_set_keep_only_groups(&blocks, recipe->part, GROUP_INFO);
		block_set_drop_groups(&run->image.wanted, recipe->part,
				      GROUP_INFO | (recipe->has_keys ? GROUP_KEYS : 0u));
	}
	TRY(detect_rom_image_on_pack(run));
	if (image_still_needs_writing(run))
		TRY(gate_check_plan(session, &run->image));
	if (recipe->seal)
		TRY(gate_check_pack_can_be_unsealed(session, &run->image));
	TRY(provision_choose_and_reserve_serial(run));

	const enum gauge_status planned = plan_serial_info_and_keys(run, &blocks);

	block_set_wipe(&blocks);
	TRY(planned);
	/*
	 * Run the safety checks on the Manufacturer Info and key writes now, unless a ROM image is
	 * still to be flashed. The checks depend on data flash that the image would replace, so
	 * write_plan_check_and_execute() does them later in that case.
	 */
	if (!provision_has_rom_mode_image(run) || !image_still_needs_writing(run)) {
		TRY(gate_check_plan(session, &run->label));
		TRY(gate_check_plan(session, &run->keys));
	}
	return provision_recheck_pack_and_limits(run);
}

static enum gauge_status write_image(struct provision_run *run)
{
	struct session *session = &run->session;
	const uint32_t silences = session->link->silences;

	TRY(write_plan_check_and_execute(session, &run->image));
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	if (session->part != run->recipe->part)
		return FAIL(session->error, GAUGE_FAILED, "part",
			    "the image did not make the pack a %s", run->recipe->part->name);
	/*
	 * Leaving ROM mode always adds 1 to link->blind_pauses, the count of pauses in which the
	 * pack could have been swapped. If the gauge never stopped answering, there was no time for
	 * a swap. So add 1 to run->pauses too, which keeps that pause from being noticed.
	 */
	if (provision_has_rom_mode_image(run) && session->link->silences == silences)
		run->pauses++;
	if (run->changes_divider)
		divider_wait_for_new_voltage(session);
	return provision_recheck_pack_and_limits(run);
}

static enum gauge_status calibrate_pack(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct part_parameter *offset = part_parameter(session->part, "cc_offset");

	TRY(calibration_run(session, run->recipe->calibration, run->measurements,
			    &run->calibrated));
	/*
	 * Do not verify CC Offset later, because the gauge measures and stores it again by itself.
	 */
	if (offset)
		block_set_drop_value(&run->calibrated, offset);
	return GAUGE_OK;
}

static enum gauge_status write_serial_and_info(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool records_serial = *run->serial && run->is_recorded;

	if (records_serial && !run->claims_serial_late) {
		TRY(ledger_mark_writing(run->ledger, &run->attempt, session->error));
		/*
		 * Check the pack again: it could have been exchanged while we waited for the
		 * ledger.
		 */
		TRY(provision_confirm_same_pack(run));
	}
	TRY(write_plan_check_and_execute(session, &run->label));
	if (!records_serial)
		return GAUGE_OK;
	if (run->claims_serial_late)
		return ledger_claim_serial(run->ledger, &run->attempt, run->serial,
					   LEDGER_CLAIM_CARRIED, session->error);
	return ledger_mark_written(run->ledger, &run->attempt, session->error);
}

static enum gauge_status write_keys(struct provision_run *run)
{
	return write_plan_check_and_execute(&run->session, &run->keys);
}

static enum gauge_status test_installed_keys(struct provision_run *run)
{
	return rekey_test_stored_keys(&run->session);
}

/*
 * Stores the chemistry checksum. If the image is a list of parameters that includes this checksum,
 * the checksum is only checked, not rewritten. After an image that is flashed in ROM mode it is
 * always stored, because such an image may still contain TI's default checksum.
 */
static enum gauge_status store_chemistry_checksum(struct provision_run *run)
{
	return gauging_store_checksums(&run->session, CHECKSUM_CHEMISTRY,
				       provision_has_rom_mode_image(run) ? &(struct block_set){ 0 }
									 : &run->image.wanted);
}

static enum gauge_status enable_impedance_track(struct provision_run *run)
{
	return gauging_enable_impedance_track(&run->session);
}

static enum gauge_status reset_gauge(struct provision_run *run)
{
	return gauging_reset_gauge(&run->session);
}

/*
 * Stores the data flash checksums other than the chemistry checksum. Any values for them in the
 * image are overwritten, because the correct values differ from pack to pack.
 */
static enum gauge_status store_non_chemistry_checksums(struct provision_run *run)
{
	return gauging_store_checksums(&run->session, CHECKSUM_OTHERS, &(struct block_set){ 0 });
}

static enum gauge_status switch_to_hdq_and_fail_unfinished(struct provision_run *run)
{
	struct session *session = &run->session;

	if (pack_must_end_sealed(run))
		access_request_seal_at_end(session);
	TRY(plan_and_execute_action(session,
				    &(struct image_action){ .kind = ACTION_SWITCH_TO_HDQ }));
	/*
	 * Mark the pack as untouched, so that session_end() does not advise running the same
	 * command again. The gauge now uses HDQ, so repeating the command on I2C would not help.
	 */
	session_note_writes_undone(session, PHASE_UNTOUCHED);
	return FAIL(
		session->error, GAUGE_UNFINISHED, "needs-hdq",
		"the pack is switched to HDQ, and passes only once it is read there: run the same "
		"recipe on an HDQ adapter");
}

static enum gauge_status seal_and_check_pack(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool was_gauging = control_cached_status_has_bit(session, "qen");
	struct gauge_error ignored;

	TRY(plan_and_execute_action(session, &(struct image_action){ .kind = ACTION_SEAL }));
	/*
	 * Fail if Impedance Track started during sealing. One flipped bit on the bus turns the
	 * SEALED subcommand into IT_ENABLE, which would change data flash that has already been
	 * verified.
	 */
	if (!was_gauging && control_cached_status_has_bit(session, "qen"))
		return FAIL(session->error, GAUGE_STATION, "bus-fault",
			    "the gauge started Impedance Track after it was verified; check the "
			    "wiring");
	/*
	 * Check that the serial can still be read now that the pack is sealed, because 'gaugectl
	 * inspect' relies on that. If the serial differs, read it once more before failing.
	 */
	for (size_t i = 0; i < 2 && (i == 0 || strcmp(session->serial, run->serial) != 0); i++)
		TRY(identity_read_serial(session));
	if (*run->serial && strcmp(session->serial, run->serial) != 0)
		return FAIL(session->error, GAUGE_FAILED, "serial",
			    "once sealed, the pack shows the serial '%s', not '%s'",
			    session->serial, run->serial);
	if (run->recipe->has_keys)
		TRY(rekey_test_factory_key_refused(session));
	if (!*run->serial && *session->serial)
		SESSION_WARN(session,
			     "the image gives every pack '%s' for a serial, and the ledger none",
			     session->serial);
	if (!run->recipe->has_keys &&
	    rekey_check_part_is_supported(session->part, &ignored) == GAUGE_OK)
		SESSION_WARN(
			session,
			"the recipe seals without \"keys\": the pack keeps those it came with");
	return GAUGE_OK;
}

enum provision_step_id {
	STEP_LIMITS,
	STEP_PREPARE,
	STEP_IMAGE,
	STEP_LIMITS_AFTER_IMAGE,
	STEP_CALIBRATE,
	STEP_SERIAL,
	STEP_KEYS,
	STEP_PROVE,
	STEP_CHEMISTRY,
	STEP_IT_ENABLE,
	STEP_RESET,
	STEP_CHECKSUMS,
	STEP_VERIFY,
	STEP_HDQ,
	STEP_SEAL,
};

static const struct step {
	const char *name;
	enum gauge_status (*run)(struct provision_run *run);
	const char *description; /* what a dry run prints instead of running the step, or NULL */
	bool is_also_for_passed; /* the step also runs on a pack that has already passed */
} steps[] = {
	[STEP_LIMITS] = { "limits", provision_check_limits, NULL, false },
	[STEP_PREPARE] = { "prepare", check_plans_and_choose_serial, NULL, false },
	[STEP_IMAGE] = { "image", write_image, NULL, false },
	[STEP_LIMITS_AFTER_IMAGE] = { "limits", provision_check_limits, NULL, false },
	[STEP_CALIBRATE] = { "calibrate", calibrate_pack, "calibrate the pack", false },
	[STEP_SERIAL] = { "serial", write_serial_and_info, NULL, false },
	[STEP_KEYS] = { "keys", write_keys, NULL, false },
	[STEP_PROVE] = { "prove", test_installed_keys, "seal, open with the keys, and challenge",
			 true },
	[STEP_CHEMISTRY] = { "chemistry", store_chemistry_checksum, "store the chemistry checksum",
			     false },
	[STEP_IT_ENABLE] = { "it-enable", enable_impedance_track, "send IT_ENABLE", false },
	[STEP_RESET] = { "reset", reset_gauge, "send RESET", false },
	[STEP_CHECKSUMS] = { "checksums", store_non_chemistry_checksums,
			     "store the data flash checksums", false },
	[STEP_VERIFY] = { "verify", provision_verify_data_flash, "read everything back", true },
	[STEP_HDQ] = { "hdq", switch_to_hdq_and_fail_unfinished,
		       "switch the gauge to HDQ, for ever", true },
	[STEP_SEAL] = { "seal", seal_and_check_pack, "seal the pack", true },
};

/* True if the recipe includes this step, whether or not a particular pack needs it. */
static bool recipe_includes_step(const struct gauge_recipe *recipe, enum provision_step_id id)
{
	switch (id) {
	case STEP_LIMITS:
	case STEP_LIMITS_AFTER_IMAGE:
		return has_limits(recipe);
	case STEP_IMAGE:
		return recipe->image;
	case STEP_CALIBRATE:
		return recipe->calibration;
	case STEP_KEYS:
	case STEP_PROVE:
		return recipe->has_keys;
	case STEP_CHEMISTRY:
		return recipe->checksums &&
		       gauging_part_has_checksums(recipe->part, CHECKSUM_CHEMISTRY);
	case STEP_IT_ENABLE:
		return recipe->it_enable && part_subcommand(recipe->part, "it_enable");
	case STEP_RESET:
		return recipe->reset;
	case STEP_CHECKSUMS:
		return recipe->checksums &&
		       gauging_part_has_checksums(recipe->part, CHECKSUM_OTHERS);
	case STEP_HDQ:
		return recipe->hdq;
	case STEP_SEAL:
		return recipe->seal;
	default:
		return true;
	}
}

/* Whether this pack needs the step now. */
static bool step_is_needed(const struct provision_run *run, enum provision_step_id id)
{
	const struct session *session = &run->session;
	/*
	 * True if the gauge is the model that the recipe is for. It may not be in a dry run,
	 * because the firmware that would change its model is not flashed.
	 */
	const bool has_table = session->part == run->recipe->part;

	if (id == STEP_SEAL)
		return pack_must_end_sealed(run);
	if (!recipe_includes_step(run->recipe, id) ||
	    (run->history == HISTORY_PASSED && !steps[id].is_also_for_passed))
		return false;
	switch (id) {
	case STEP_LIMITS:
	case STEP_LIMITS_AFTER_IMAGE:
		if (run->changes_divider &&
		    (id == STEP_LIMITS || session_has_option_flag(session, GAUGE_DRY_RUN)))
			return false;
		/*
		 * Check the limits only once, and not in ROM mode, where the gauge has no readings.
		 */
		return !run->has_checked_limits && !session_in_rom(session);
	case STEP_IMAGE:
		return image_still_needs_writing(run);
	case STEP_SERIAL:
		return run->label.wanted.count && has_table;
	case STEP_KEYS:
		return has_table;
	case STEP_HDQ:
		return session->link->bus->wire != GAUGE_WIRE_HDQ;
	default:
		return true;
	}
}

/*
 * Refuses a pack that has already passed, if one of this recipe's steps is missing from the pack's
 * ledger record.
 */
static enum gauge_status check_record_has_recipe_steps(struct provision_run *run)
{
	for (enum provision_step_id id = 0; id < COUNT(steps); id++) {
		/*
		 * Do not require the serial, HDQ or ROM image steps. An interrupted attempt may
		 * have done them, so the later attempt that passed may have skipped them and left
		 * them out of its record.
		 */
		if (id == STEP_SERIAL || id == STEP_HDQ ||
		    (id == STEP_IMAGE && provision_has_rom_mode_image(run)))
			continue;
		if (recipe_includes_step(run->recipe, id) &&
		    !pack_record_has_step(run->entry.record, steps[id].name))
			return FAIL(run->session.error, GAUGE_REFUSED, "other-recipe",
				    "the pack has passed by a recipe without the step '%s'; add "
				    "--rework to take it through this one, "
				    "or give each stage of a line a ledger of its own",
				    steps[id].name);
	}
	return GAUGE_OK;
}

enum gauge_status provision_add_step_to_record(struct provision_run *run, const char *name,
					       uint64_t started_at, enum gauge_status status)
{
	const uint64_t duration_ms = (link_now(run->session.link) - started_at) / MILLISECONDS(1);
	cJSON *step =
		json_append(json_get_or_add_array(run->record, "steps"), cJSON_CreateObject());
	const char *result = status == GAUGE_FAILED ? "fail" : "error";

	json_set_text(step, "name", name);
	json_set_text(step, "result", status == GAUGE_OK ? "pass" : result);
	json_set_number(step, "duration_ms", (double)duration_ms);
	json_set(step, "measurements",
		 run->measurements ? run->measurements : cJSON_CreateObject());
	run->measurements = NULL;
	return status;
}

enum gauge_status provision_execute_recipe_steps(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool has_passed = run->history == HISTORY_PASSED;

	TRY(has_passed ? check_record_has_recipe_steps(run)
		       : detect_whether_image_changes_divider(run));
	for (enum provision_step_id id = 0; id < COUNT(steps); id++) {
		const struct step *step = &steps[id];

		if (!step_is_needed(run, id))
			continue;
		if (session_has_option_flag(session, GAUGE_DRY_RUN) && step->description &&
		    !(has_passed && id == STEP_VERIFY)) {
			preview_add_dry_run_step(session, step->name, "%s", step->description);
			continue;
		}
		TRY(session_check_stop_request(session));
		if (id > STEP_IMAGE)
			TRY(provision_confirm_same_pack(run));

		const uint64_t started_at = link_now(session->link);

		session_report_progress(session, step->name, id, COUNT(steps));
		run->measurements = cJSON_CreateObject();
		TRY(provision_add_step_to_record(run, step->name, started_at, step->run(run)));
	}
	return provision_confirm_same_pack(run);
}
