// SPDX-License-Identifier: MIT
/* Runs a calibration from start to end, and restores the old values if any step fails. */
#include "ops/calibration/run.h"

#include <math.h>

#include "device/access.h"
#include "device/block.h"
#include "device/config_update.h"
#include "device/control.h"
#include "device/reading.h"
#include "ops/calibration/fixture.h"
#include "ops/calibration/mode.h"
#include "ops/write/gate.h"
#include "parts/value.h"

enum gauge_status calibration_check_plan_suits_part(const struct gauge_calibration *calibration,
						    const struct part *part,
						    struct gauge_error *error)
{
	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		if (calibration->steps[step].wanted && !calibration_part_supports_step(part, step))
			return FAIL(error, GAUGE_REFUSED, "unsupported",
				    "the %s has no known way to do the %s step; leave it out",
				    part->name, step_names[step]);
	if (calibration->steps[STEP_VOLTAGE].fixture.command.count)
		return GAUGE_OK;
	return correction_check_planned_voltage(part, calibration->steps[STEP_VOLTAGE].value,
						error);
}

enum gauge_status calibration_check_contact(const struct calibration_run *run)
{
	TRY(link_check_contact(run->session->link, run->session->error));
	link_note_if_block_selection_lost(run->session->link);
	TRY(identity_confirm_same_pack(run->session));
	if (run->session->doubts == run->doubts)
		return GAUGE_OK;
	return session_fail_contact_lost(run->session, "contact was broken during the calibration");
}

static enum gauge_status save_original_parameters(struct calibration_run *run)
{
	if (calibration_includes_step(run, STEP_TEMPERATURE))
		TRY(cal_parameter_pick_temperature_offset(run->session, &run->temperature_row));

	const uint32_t rows[STEP_COUNT] = {
		[STEP_CC_OFFSET] = 1u << ROW_CC_OFFSET,
		[STEP_BOARD_OFFSET] = 1u << ROW_CC_OFFSET | 1u << ROW_BOARD_OFFSET,
		[STEP_CURRENT] = 1u << ROW_CC_GAIN | 1u << ROW_CC_DELTA,
		[STEP_VOLTAGE] = 1u << cal_parameter_for_voltage(run->session->part),
		[STEP_TEMPERATURE] = 1u << run->temperature_row,
	};

	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		run->rows |= calibration_includes_step(run, step) ? rows[step] : 0;
	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++) {
		if (!(run->rows >> row & 1))
			continue;
		TRY(gate_check_parameter_location(run->session,
						  cal_parameter_find(run->session->part, row)));
		TRY(cal_parameter_read_into_blocks(run->session, row, &run->original));
	}
	return GAUGE_OK;
}

static enum gauge_status prepare_and_run_calibration_steps(struct calibration_run *run)
{
	struct session *session = run->session;

	TRY(session_check_requirement(session, NEED_TABLE));
	/*
	 * Note whether the gauge is already in calibration mode. An interrupted run may have left
	 * the gauge in that mode, in CONFIG UPDATE, or measuring an offset.
	 */
	run->in_mode = calibration_mode_is_needed(run) &&
		       control_cached_status_has_bit(session, "calmode");
	TRY(calibration_check_plan_suits_part(run->plan, session->part, session->error));
	TRY(correction_check_planned_current(run));
	TRY(offsets_wait_for_running_measurement(run));
	TRY(config_update_leave(session));
	TRY(access_unlock(session, GAUGE_UNSEALED));
	TRY(save_original_parameters(run));
	TRY(reading_read_scales_and_warn(session));
	if (calibration_has_step_in_range(run->plan, 0, FIRST_REFERENCED))
		TRY(offsets_calibrate(run));
	if (calibration_has_step_in_range(run->plan, FIRST_REFERENCED, STEP_COUNT))
		TRY(correction_calibrate_readings(run));
	return calibration_check_contact(run);
}

/*
 * Runs one clean-up step, and returns true on success. The step's error goes to `trouble`, so that
 * it does not overwrite the session's error. If the user asks to stop, the step still runs to its
 * end.
 */
static bool try_cleanup_with_stop_deferred(struct calibration_run *run,
					   enum gauge_status (*step)(struct calibration_run *),
					   struct gauge_error *trouble)
{
	struct session *session = run->session;
	struct gauge_error *const error = session->error;

	session->error = trouble;
	session_defer_stop(session);

	const enum gauge_status status = step(run);

	session->error = error;
	session_end_stop_deferral(session);
	return status == GAUGE_OK;
}

static enum gauge_status leave_calibration_mode_at_end(struct calibration_run *run,
						       enum gauge_status status)
{
	struct gauge_error trouble;

	if (status != GAUGE_OK && !session_regain_contact(run->session))
		return status;
	if (run->is_measuring)
		link_sleep(run->session->link, READING_INTERVAL);
	if (try_cleanup_with_stop_deferred(run, calibration_mode_leave, &trouble))
		return status;
	if (status == GAUGE_OK)
		*run->session->error = trouble;
	error_append(run->session->error, "; the gauge may still be in calibration mode");
	return status == GAUGE_FAILED ? status : GAUGE_UNFINISHED;
}

static enum gauge_status write_original_parameters(struct calibration_run *run)
{
	TRY(calibration_check_contact(run));
	session_wipe_block_cache(run->session);
	TRY(block_read_missing_into_cache(run->session, &run->original));
	return block_write_changed_and_verify(run->session, &run->original);
}

/* Writes the original values back. Returns true if the pack is known to hold them again. */
static bool restore_original_parameters(struct calibration_run *run)
{
	struct gauge_error *error = run->session->error, trouble;

	/*
	 * Do not restore the values if contact was broken. A different pack may now be connected,
	 * and it must not get the first pack's values.
	 */
	if (run->session->doubts != run->doubts || link_is_down(run->session->link))
		return false;
	if (!try_cleanup_with_stop_deferred(run, write_original_parameters, &trouble)) {
		error_append(error, "; the old values could not be put back: %s", trouble.message);
		return false;
	}
	if (run->is_measuring)
		error_append(error, "; the gauge goes on measuring, and may store an offset that "
				    "was not checked");
	else
		error_append(error, "; the old values were put back");
	return !run->is_measuring;
}

static void set_rounded_json_number(cJSON *object, const char *key, double value)
{
	if (!isnan(value))
		json_set_number(object, key, round(value * 100) / 100 + 0.0);
}

static void report_step_measurements(const struct calibration_run *run, enum calibration_step step,
				     cJSON *steps, cJSON *measurements)
{
	const struct step_measurements *finding = &run->findings[step];
	cJSON *object = json_get_or_add_object(steps, step_info[step].key);

	json_set_text(object, "unit", step_info[step].unit);
	set_rounded_json_number(object, "reference", finding->reference);
	set_rounded_json_number(object, "before", finding->before);
	set_rounded_json_number(object, "after", finding->after);
	set_rounded_json_number(object, "residual", finding->after - finding->reference);
	set_rounded_json_number(object, "tolerance", finding->tolerance);
	if (isnan(finding->after))
		return;
	object = json_get_or_add_object(measurements, step_info[step].measurement);
	set_rounded_json_number(object, "value", finding->after - finding->reference);
	set_rounded_json_number(object, "min", -finding->tolerance);
	set_rounded_json_number(object, "max", finding->tolerance);
}

static enum gauge_status report_stored_parameters(const struct calibration_run *run,
						  cJSON *measurements, struct block_set *stored)
{
	for (enum cal_parameter_id row = 0; row < ROW_COUNT; row++) {
		if (!(run->rows >> row & 1))
			continue;

		const struct part *part = run->session->part;
		const struct part_parameter *parameter = cal_parameter_find(part, row);
		const bool is_delta = row == ROW_CC_DELTA;
		const struct part_parameter *limits =
			cal_parameter_find(part, is_delta ? ROW_CC_GAIN : row);
		const double scale = is_delta ? DELTA_PER_GAIN : 1;
		uint8_t bytes[VALUE_MAX_SIZE];

		TRY(block_get_parameter_bytes(run->session, parameter, bytes));
		if (stored)
			TRY(cal_parameter_add_to_blocks(parameter, bytes, stored,
							run->session->error));

		cJSON *object = json_get_or_add_object(measurements, parameter->id);

		json_set(object, "value", value_to_json(parameter, bytes));
		json_set_number(object, "min", limits->min * scale);
		json_set_number(object, "max", limits->max * scale);
	}
	return GAUGE_OK;
}

static enum gauge_status calibrate_or_roll_back(struct session *session,
						const struct gauge_calibration *plan,
						cJSON *measurements, struct block_set *stored)
{
	struct calibration_run run = { .session = session,
				       .plan = plan,
				       .doubts = session->doubts,
				       .temperature_row = ROW_INT_TEMP_OFFSET };
	cJSON *changes = json_get_or_add_array(session->fields, "changed");
	const int earlier_changes = cJSON_GetArraySize(changes);
	const enum pack_write_phase phase = session->phase;
	const uint32_t writes = session->writes;

	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		run.findings[step] = (struct step_measurements){ NAN, NAN, NAN, NAN };
	session->pack->is_calibrating = true;

	enum gauge_status status =
		leave_calibration_mode_at_end(&run, prepare_and_run_calibration_steps(&run));
	bool is_changed = session->writes != writes;

	if (status == GAUGE_OK && !session_has_option_flag(session, GAUGE_DRY_RUN))
		status = report_stored_parameters(&run, measurements, stored);
	if (status != GAUGE_OK && is_changed && restore_original_parameters(&run)) {
		json_set_bool(session->fields, "restored", true);
		session_note_writes_undone(session, phase);
		is_changed = false;
	}
	session->pack->is_calibrating = run.is_measuring;
	while (status != GAUGE_OK && !is_changed && cJSON_GetArraySize(changes) > earlier_changes)
		cJSON_DeleteItemFromArray(changes, earlier_changes);
	for (enum calibration_step step = 0; step < STEP_COUNT; step++)
		if (calibration_includes_step(&run, step))
			report_step_measurements(
				&run, step, json_get_or_add_object(session->fields, "calibration"),
				measurements);
	return status;
}

enum gauge_status calibration_run(struct session *session,
				  const struct gauge_calibration *calibration, cJSON *measurements,
				  struct block_set *stored)
{
	const enum gauge_status status =
		calibrate_or_roll_back(session, calibration, measurements, stored);

	return fixture_run_finish_command(session, calibration,
					  fixture_decide_pack_or_station_fault(session, status));
}

enum gauge_status gauge_calibrate(struct gauge_pack *pack,
				  const struct gauge_calibration *calibration,
				  struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	if (!calibration_has_step_in_range(calibration, 0, STEP_COUNT))
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "the calibration has no step");
	session_init(&session, pack, report, error);
	pack->is_calibrating = true;

	enum gauge_status status = session_identify_pack(&session, NEED_TABLE);

	if (status == GAUGE_OK)
		status = calibrate_or_roll_back(&session, calibration, NULL, NULL);
	/*
	 * Reseal the pack before running the fixture's finish command, so that the pack does not
	 * stay unsealed while that command waits for the other slots.
	 */
	status = session_leave_modes_and_reseal(&session, status);
	status = session_end(&session, fixture_run_finish_command(&session, calibration, status));
	pack->is_calibrating = false;
	return status;
}
