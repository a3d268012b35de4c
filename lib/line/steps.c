// SPDX-License-Identifier: MIT
/*
 * The steps of a recipe. Their order makes an interruption harmless: the ledger holds the serial
 * before the pack does, the pack holds it before its keys change, and the keys are read back before
 * any seal. The verification follows the last write and the last subcommand.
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

static bool ends_sealed(const struct provision_run *run)
{
	return run->recipe->seal || plan_has(&run->image, ACTION_SEAL);
}

static bool needs_image(const struct provision_run *run)
{
	return run->recipe->image && !run->has_rom_image;
}

/*
 * Programming a ROM image again would take the serial off a pack that has had it already. The
 * record alone does not show that, because the pack may have been given another image since.
 */
static enum gauge_status find_rom_image(struct provision_run *run)
{
	if (!run_programs_rom(run) || run->history != HISTORY_RESUMED ||
	    strcmp(record_text(run->entry.record, "image_sha256"), run->recipe->image->sha256) != 0)
		return GAUGE_OK;
	return rom_flash_holds_image(&run->session, &run->image, GROUPS_PER_PACK | run->image.keep,
				     &run->has_rom_image);
}

/* A new gauge with a divider reports the pack's true voltage only once it has the image. */
static enum gauge_status find_divider_change(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;

	if (!recipe->image || !recipe->limits[LIMIT_VOLTAGE].given ||
	    !part_has_divider(recipe->part) || session_in_rom(session))
		return GAUGE_OK;
	/* Without the image's layout, or with other firmware, the two dividers cannot be compared.
	 */
	run->changes_divider =
		session->part != recipe->part ||
		(run_programs_rom(run) && !image_layout(recipe->image, recipe->part));
	if (run->changes_divider)
		return GAUGE_OK;
	return divider_changes_reading(session, &run->image.wanted, &run->changes_divider);
}

static enum gauge_status plan_label_and_keys(struct provision_run *run, struct block_set *blocks)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;

	run->label.is_intermediate = run->keys.is_intermediate = true;
	TRY(recipe_label(recipe, run->serial, blocks, session->error));
	TRY(rework_add_board_number(run, blocks));
	TRY(plan_add_blocks(&run->label, blocks, session->error));
	if (!recipe->has_keys)
		return GAUGE_OK;
	block_set_wipe(blocks);
	TRY(rekey_add_key_block(session, recipe->part, &recipe->keys, run->serial, blocks));
	return plan_add_blocks(&run->keys, blocks, session->error);
}

/* Takes every plan through the gate while the pack is still untouched, and chooses the serial. */
static enum gauge_status prepare(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	struct block_set blocks = { 0 };

	run->image.is_intermediate = true;
	if (!run_programs_rom(run)) {
		blocks = run->image.wanted;
		block_set_keep_groups(&blocks, recipe->part, GROUP_INFO);
		block_set_drop_groups(&run->image.wanted, recipe->part,
				      GROUP_INFO | (recipe->has_keys ? GROUP_KEYS : 0u));
	}
	TRY(find_rom_image(run));
	if (needs_image(run))
		TRY(gate_check(session, &run->image));
	if (recipe->seal)
		TRY(gate_check_seal(session, &run->image));
	TRY(run_take_serial(run));

	const enum gauge_status planned = plan_label_and_keys(run, &blocks);

	block_set_wipe(&blocks);
	TRY(planned);
	/* A ROM image replaces all that the gate would look at, so these two pass it afterwards. */
	if (!run_programs_rom(run) || !needs_image(run)) {
		TRY(gate_check(session, &run->label));
		TRY(gate_check(session, &run->keys));
	}
	return run_recheck_limits(run);
}

static enum gauge_status write_image(struct provision_run *run)
{
	struct session *session = &run->session;
	const uint32_t silences = session->link->silences;

	TRY(plan_run(session, &run->image));
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	if (session->part != run->recipe->part)
		return FAIL(session->error, GAUGE_FAILED, "part",
			    "the image did not make the pack a %s", run->recipe->part->name);
	/* Leaving ROM mode always counts as a pause, but a quick restart leaves no time to swap. */
	if (run_programs_rom(run) && session->link->silences == silences)
		run->pauses++;
	if (run->changes_divider)
		divider_await_reading(session);
	return run_recheck_limits(run);
}

static enum gauge_status calibrate(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct part_parameter *offset = part_parameter(session->part, "cc_offset");

	TRY(calibration_run(session, run->recipe->calibration, run->measurements,
			    &run->calibrated));
	/* The gauge measures its CC offset again whenever it likes. */
	if (offset)
		block_set_drop_value(&run->calibrated, offset);
	return GAUGE_OK;
}

static enum gauge_status write_label(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool records_serial = *run->serial && run->is_recorded;

	if (records_serial && !run->claims_serial_late) {
		TRY(ledger_mark_writing(run->ledger, &run->attempt, session->error));
		/* The ledger may have taken long enough for the pack to be exchanged. */
		TRY(run_confirm_pack(run));
	}
	TRY(plan_run(session, &run->label));
	if (!records_serial)
		return GAUGE_OK;
	if (run->claims_serial_late)
		return ledger_claim_serial(run->ledger, &run->attempt, run->serial,
					   LEDGER_CLAIM_CARRIED, session->error);
	return ledger_mark_written(run->ledger, &run->attempt, session->error);
}

static enum gauge_status write_keys(struct provision_run *run)
{
	return plan_run(&run->session, &run->keys);
}

static enum gauge_status prove_keys(struct provision_run *run)
{
	return rekey_prove(&run->session);
}

/*
 * Stores the chemistry checksum, or checks it if a parameter image sets it. A ROM image writes the
 * chemistry itself, and may still hold TI's default checksum, so its checksum is replaced.
 */
static enum gauge_status store_chemistry_checksum(struct provision_run *run)
{
	return gauging_store_checksums(&run->session, CHECKSUM_CHEMISTRY,
				       run_programs_rom(run) ? &(struct block_set){ 0 }
							     : &run->image.wanted);
}

static enum gauge_status start_gauging(struct provision_run *run)
{
	return gauging_start(&run->session);
}

static enum gauge_status reset(struct provision_run *run)
{
	return gauging_reset(&run->session);
}

/* These sums differ from pack to pack, so an image's values for them are replaced. */
static enum gauge_status store_other_checksums(struct provision_run *run)
{
	return gauging_store_checksums(&run->session, CHECKSUM_OTHERS, &(struct block_set){ 0 });
}

static enum gauge_status switch_to_hdq(struct provision_run *run)
{
	struct session *session = &run->session;

	if (ends_sealed(run))
		access_seal_at_end(session);
	TRY(plan_run_action(session, &(struct action){ .kind = ACTION_SWITCH_TO_HDQ }));
	/* Running the same command again on I2C would not help, so the error must not advise it. */
	session_undo_writes(session, PHASE_UNTOUCHED);
	return FAIL(
		session->error, GAUGE_UNFINISHED, "needs-hdq",
		"the pack is switched to HDQ, and passes only once it is read there: run the same "
		"recipe on an HDQ adapter");
}

static enum gauge_status seal(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool was_gauging = control_status_has(session, "qen");
	struct gauge_error ignored;

	TRY(plan_run_action(session, &(struct action){ .kind = ACTION_SEAL }));
	/* One flipped bit makes IT_ENABLE of SEALED, which changes data flash that is on record. */
	if (!was_gauging && control_status_has(session, "qen"))
		return FAIL(session->error, GAUGE_STATION, "bus-fault",
			    "the gauge started Impedance Track after it was verified; check the "
			    "wiring");
	/* Read the serial from the sealed pack, as the returns desk will. */
	for (size_t i = 0; i < 2 && (i == 0 || strcmp(session->serial, run->serial) != 0); i++)
		TRY(identity_read_serial(session));
	if (*run->serial && strcmp(session->serial, run->serial) != 0)
		return FAIL(session->error, GAUGE_FAILED, "serial",
			    "once sealed, the pack shows the serial '%s', not '%s'",
			    session->serial, run->serial);
	if (run->recipe->has_keys)
		TRY(rekey_prove_factory_key_refused(session));
	if (!*run->serial && *session->serial)
		SESSION_WARN(session,
			     "the image gives every pack '%s' for a serial, and the ledger none",
			     session->serial);
	if (!run->recipe->has_keys && rekey_check_part(session->part, &ignored) == GAUGE_OK)
		SESSION_WARN(
			session,
			"the recipe seals without \"keys\": the pack keeps those it came with");
	return GAUGE_OK;
}

enum step_id {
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
	enum gauge_status (*take)(struct provision_run *run);
	const char *description; /* which a dry run gives instead of taking the step, or NULL */
	bool is_also_for_passed; /* it is taken on a pack that has passed already */
} steps[] = {
	[STEP_LIMITS] = { "limits", run_check_limits, NULL, false },
	[STEP_PREPARE] = { "prepare", prepare, NULL, false },
	[STEP_IMAGE] = { "image", write_image, NULL, false },
	[STEP_LIMITS_AFTER_IMAGE] = { "limits", run_check_limits, NULL, false },
	[STEP_CALIBRATE] = { "calibrate", calibrate, "calibrate the pack", false },
	[STEP_SERIAL] = { "serial", write_label, NULL, false },
	[STEP_KEYS] = { "keys", write_keys, NULL, false },
	[STEP_PROVE] = { "prove", prove_keys, "seal, open with the keys, and challenge", true },
	[STEP_CHEMISTRY] = { "chemistry", store_chemistry_checksum, "store the chemistry checksum",
			     false },
	[STEP_IT_ENABLE] = { "it-enable", start_gauging, "send IT_ENABLE", false },
	[STEP_RESET] = { "reset", reset, "send RESET", false },
	[STEP_CHECKSUMS] = { "checksums", store_other_checksums, "store the data flash checksums",
			     false },
	[STEP_VERIFY] = { "verify", run_verify, "read everything back", true },
	[STEP_HDQ] = { "hdq", switch_to_hdq, "switch the gauge to HDQ, for ever", true },
	[STEP_SEAL] = { "seal", seal, "seal the pack", true },
};

/* Whether the recipe has this step, whatever the pack. */
static bool is_in_recipe(const struct gauge_recipe *recipe, enum step_id id)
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
		return recipe->checksums && gauging_has_checksums(recipe->part, CHECKSUM_CHEMISTRY);
	case STEP_IT_ENABLE:
		return recipe->it_enable && part_subcommand(recipe->part, "it_enable");
	case STEP_RESET:
		return recipe->reset;
	case STEP_CHECKSUMS:
		return recipe->checksums && gauging_has_checksums(recipe->part, CHECKSUM_OTHERS);
	case STEP_HDQ:
		return recipe->hdq;
	case STEP_SEAL:
		return recipe->seal;
	default:
		return true;
	}
}

/* Whether this pack needs the step now. */
static bool is_due(const struct provision_run *run, enum step_id id)
{
	const struct session *session = &run->session;
	/* A dry run has not given the gauge the firmware that the later plans are meant for. */
	const bool has_table = session->part == run->recipe->part;

	if (id == STEP_SEAL)
		return ends_sealed(run);
	if (!is_in_recipe(run->recipe, id) ||
	    (run->history == HISTORY_PASSED && !steps[id].is_also_for_passed))
		return false;
	switch (id) {
	case STEP_LIMITS:
	case STEP_LIMITS_AFTER_IMAGE:
		if (run->changes_divider &&
		    (id == STEP_LIMITS || session_has(session, GAUGE_DRY_RUN)))
			return false;
		/* A gauge that is found in ROM mode has no readings until it has its image. */
		return !run->has_checked_limits && !session_in_rom(session);
	case STEP_IMAGE:
		return needs_image(run);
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

/* An earlier pass counts for this recipe only if it took all of this recipe's steps. */
static enum gauge_status check_earlier_pass(struct provision_run *run)
{
	for (enum step_id id = 0; id < COUNT(steps); id++) {
		/* The run that passes may come after the one that took these steps. */
		if (id == STEP_SERIAL || id == STEP_HDQ ||
		    (id == STEP_IMAGE && run_programs_rom(run)))
			continue;
		if (is_in_recipe(run->recipe, id) &&
		    !record_has_step(run->entry.record, steps[id].name))
			return FAIL(run->session.error, GAUGE_REFUSED, "other-recipe",
				    "the pack has passed by a recipe without the step '%s'; add "
				    "--rework to take it through this one, "
				    "or give each stage of a line a ledger of its own",
				    steps[id].name);
	}
	return GAUGE_OK;
}

enum gauge_status run_record_step(struct provision_run *run, const char *name, uint64_t started_at,
				  enum gauge_status status)
{
	const uint64_t duration_ms = (link_now(run->session.link) - started_at) / MILLISECONDS(1);
	cJSON *step = json_append(json_array(run->record, "steps"), cJSON_CreateObject());
	const char *result = status == GAUGE_FAILED ? "fail" : "error";

	json_set_text(step, "name", name);
	json_set_text(step, "result", status == GAUGE_OK ? "pass" : result);
	json_set_number(step, "duration_ms", (double)duration_ms);
	json_set(step, "measurements",
		 run->measurements ? run->measurements : cJSON_CreateObject());
	run->measurements = NULL;
	return status;
}

enum gauge_status run_steps(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool has_passed = run->history == HISTORY_PASSED;

	TRY(has_passed ? check_earlier_pass(run) : find_divider_change(run));
	for (enum step_id id = 0; id < COUNT(steps); id++) {
		const struct step *step = &steps[id];

		if (!is_due(run, id))
			continue;
		if (session_has(session, GAUGE_DRY_RUN) && step->description &&
		    !(has_passed && id == STEP_VERIFY)) {
			describe_step(session, step->name, "%s", step->description);
			continue;
		}
		TRY(session_may_go_on(session));
		if (id > STEP_IMAGE)
			TRY(run_confirm_pack(run));

		const uint64_t started_at = link_now(session->link);

		session_progress(session, step->name, id, COUNT(steps));
		run->measurements = cJSON_CreateObject();
		TRY(run_record_step(run, step->name, started_at, step->take(run)));
	}
	return run_confirm_pack(run);
}
