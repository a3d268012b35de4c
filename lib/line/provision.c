// SPDX-License-Identifier: MIT
/* Provisions one pack, from identifying its gauge to storing the result in the ledger. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/text.h"
#include "line/ownership.h"
#include "line/record.h"
#include "line/run.h"

static enum gauge_status begin_provision_ledger_attempt(struct provision_run *run,
							struct gauge_error *error)
{
	const struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	struct ledger_attempt_start_details start = run->start;
	char firmware[sizeof("0x0000")];
	struct buffer info = { 0 };

	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	snprintf(firmware, sizeof(firmware), "0x%04x", session->firmware);
	/*
	 * Record the gauge model and the firmware version now, unless the image contains firmware
	 * that may change them. In that case they are recorded only with the result, by
	 * provision_and_record().
	 */
	if (!provision_has_rom_mode_image(run) || recipe->image->rom->kind != ROM_IMAGE_FIRMWARE) {
		start.part = session->part ? session->part->name : NULL;
		start.firmware = session->device_type ? firmware : NULL;
	}
	start.recipe_sha256 = recipe->sha256;
	start.image_sha256 = recipe->image ? recipe->image->sha256 : NULL;
	start.key_id = *recipe->keys.id ? recipe->keys.id : NULL;

	enum gauge_status status = recipe_format_info_text(recipe, &info, error);

	start.info = info.text;
	if (status == GAUGE_OK)
		status = ledger_begin_attempt(run->ledger, &start, &run->attempt, error);
	buffer_free(&info);
	run->is_recorded = status == GAUGE_OK;
	return status;
}

/*
 * If several key files were given, reorders them so that the one named in the pack's ledger record
 * is tried first. Call this before plan_identify_and_build_from_image(), because that function may
 * already use the keys to unseal the pack.
 */
static enum gauge_status put_recorded_key_file_first(struct provision_run *run)
{
	struct session *session = &run->session;
	struct ledger_serial_summary entry;

	if (run->options.key_file_count < 2)
		return GAUGE_OK;

	const enum gauge_status status = session_identify_pack(session, NEED_GAUGE);

	/*
	 * Do not fail here if the gauge is the wrong model, because the image may contain firmware
	 * that changes the model. plan_identify_and_build_from_image() checks the model later.
	 */
	if (status != GAUGE_OK || !*session->serial)
		return status == GAUGE_STATION ? status : GAUGE_OK;
	TRY(ledger_find_serial(run->ledger, session->serial, &entry, session->error));
	move_recorded_key_files_first(&run->options, &entry);
	cJSON_Delete(entry.record);
	return GAUGE_OK;
}

static enum gauge_status identify_and_plan_image(struct provision_run *run, bool is_rework)
{
	const struct gauge_recipe *recipe = run->recipe;

	if (!recipe->image)
		return session_identify_pack(&run->session, NEED_TABLE);
	TRY(put_recorded_key_file_first(run));
	return plan_identify_and_build_from_image(&run->session, recipe->image,
						  is_rework ? rework_get_groups_to_keep(recipe)
							    : recipe->keep,
						  recipe->include, &run->image);
}

/*
 * Identifies the pack, starts its ledger record and looks up its history. The record is started
 * even if no gauge answers.
 */
static enum gauge_status identify_and_begin_ledger_attempt(struct provision_run *run)
{
	struct session *session = &run->session;
	const bool is_rework = run->start.kind == LEDGER_REWORK;
	enum gauge_status found = identify_and_plan_image(run, is_rework);
	struct gauge_error unrecorded;

	if (found == GAUGE_OK && is_rework)
		found = rework_choose_serial_and_board(run);
	if (begin_provision_ledger_attempt(run, &unrecorded) != GAUGE_OK) {
		*session->error = unrecorded;
		return GAUGE_STATION;
	}
	return found == GAUGE_OK && !is_rework ? provision_load_pack_history(run) : found;
}

static enum gauge_status identify_and_run_steps(struct provision_run *run)
{
	struct session *session = &run->session;

	TRY(provision_add_step_to_record(run, "identify", session->started_at,
					 identify_and_begin_ledger_attempt(run)));
	json_set_bool(session->fields, "already_passed", run->history == HISTORY_PASSED);
	if (run->history == HISTORY_REWORK)
		json_set_bool(session->fields, "rework", true);
	TRY(provision_execute_recipe_steps(run));
	if (run->is_recorded && run->recipe->has_keys && session->traits->authenticates)
		run->pair_count = run->recipe->challenges;
	return make_challenge_pairs(session->keys.auth, run->pairs, run->pair_count,
				    session->error);
}

static enum gauge_status provision_and_record(struct provision_run *run, struct gauge_pack *pack,
					      struct gauge_report *report,
					      struct gauge_error *error)
{
	struct session *session = &run->session;
	cJSON *fields = report_get_json_fields(report);

	session_init(session, pack, report, error);
	session->options = &run->options;
	session->new_keys = run->recipe->has_keys ? &run->recipe->keys : NULL;

	const uint64_t started_at = session->started_at;
	enum gauge_status status = identify_and_run_steps(run);

	if (session->part) {
		json_set_text(run->record, "part", session->part->name);
		json_set_hex16(run->record, "firmware", session->firmware);
	}
	if (!run->is_verified)
		json_set(run->record, "contents",
			 pack_record_encode_data_flash(session->part, &session->block_cache));
	json_set(fields, "steps",
		 cJSON_Duplicate(json_get_or_add_array(run->record, "steps"), true));
	if (*run->serial && (status == GAUGE_OK || run->attempt.owns_serial))
		json_set_text(fields, "serial", run->serial);

	struct ledger_result result = { .error = error,
					.record = run->record,
					.pairs = run->pairs,
					.pair_count = run->pair_count,
					.pack_untouched = session->phase == PHASE_UNTOUCHED };

	result.exit = session_end(session, status);
	if (!run->is_recorded)
		return result.exit;
	result.outcome = pack_record_outcome_for_status(result.exit);
	if (result.exit == GAUGE_OK && run->history == HISTORY_PASSED)
		result.outcome = LEDGER_ALREADY_PASSED;
	result.elapsed_ms = (link_now(&pack->link) - started_at) / MILLISECONDS(1);
	return pack_record_store_result(run->ledger, &run->attempt, &result, pack, report, error);
}

enum gauge_status gauge_provision(struct gauge_pack *pack, const struct gauge_recipe *recipe,
				  struct gauge_ledger *ledger, const char *station,
				  const char *operator_name, const char *serial,
				  struct gauge_report *report, struct gauge_error *error)
{
	struct ledger_default_name_buffers names;

	if (serial)
		TRY(serial_check_syntax(serial, error));

	struct provision_run *run = calloc(1, sizeof(*run));

	if (!run || !(run->record = cJSON_CreateObject())) {
		free(run);
		return FAIL_NO_MEMORY(error);
	}
	run->options = *pack->options;
	run->options.part = recipe->part;
	run->options.allowed |= recipe->allowed;
	if (recipe->readback)
		run->options.flags |= GAUGE_READBACK;
	if (serial)
		text_copy(run->options.serial, sizeof(run->options.serial), serial);
	run->recipe = recipe;
	run->ledger = ledger;
	run->start.station = station;
	run->start.operator_name = operator_name;
	run->start.adapter = pack->bus.name;
	run->start.kind = run->options.flags & GAUGE_REWORK ? LEDGER_REWORK : LEDGER_PROVISION;
	ledger_fill_station_and_operator(&run->start, &names);

	const enum gauge_status status = provision_and_record(run, pack, report, error);

	plan_free(&run->image);
	plan_free(&run->label);
	plan_free(&run->keys);
	cJSON_Delete(run->record);
	cJSON_Delete(run->entry.record);
	explicit_bzero(run, sizeof(*run));
	free(run);
	return status;
}
