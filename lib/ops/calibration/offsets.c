// SPDX-License-Identifier: MIT
/* Makes the gauge measure and store its CC offset and board offset, and checks the result. */
#include <math.h>
#include <stdlib.h>

#include "device/access.h"
#include "device/block.h"
#include "device/control.h"
#include "device/reading.h"
#include "ops/calibration/fixture.h"
#include "ops/calibration/mode.h"
#include "ops/calibration/sample.h"
#include "ops/write/describe.h"
#include "ops/write/gate.h"
#include "parts/value.h"

#define SECOND MILLISECONDS(1000)
#define LONGEST_S 90
#define START_TRIES 5
#define IDLE_SAMPLES 4

/*
 * The largest readings that still count as "no current": the first for the fixture's meter, the
 * second for an uncalibrated gauge.
 */
#define METER_IDLE_MA 0.5
#define UNCALIBRATED_IDLE_MA 25.0
#define IDLE_SPREAD_MA 10.0
/*
 * The largest idle current that the gauge may read after each offset step. The CC offset step has
 * the wider limit because it measures with the ADC inputs shorted, which leaves the board's offset
 * uncorrected.
 */
#define CC_OFFSET_TOLERANCE_MA 4.0
#define BOARD_OFFSET_TOLERANCE_MA 1.5

struct offset_step_definition {
	const char *subcommand, *bit, *title;
	uint32_t usual_s;
};

static const struct offset_step_definition offset_steps[] = {
	[STEP_CC_OFFSET] = { "cc_offset", "cca", "measuring the CC offset", 16 },
	[STEP_BOARD_OFFSET] = { "board_offset", "bca", "measuring the board offset", 32 },
};

static enum gauge_status fail_current_is_flowing(struct session *session, const char *who,
						 double milliamps)
{
	return FAIL(session->error, GAUGE_REFUSED, "current-flows",
		    "%s %.1f mA, and an offset step needs no current at all; take the load and "
		    "the charger off",
		    who, milliamps);
}

static bool status_shows_offset_measurement(const struct session *session)
{
	return control_cached_status_has_bit(session, "cca") ||
	       control_cached_status_has_bit(session, "bca");
}

static enum gauge_status poll_measurement_status(struct calibration_run *run)
{
	struct session *session = run->session;

	link_sleep(session->link, READING_INTERVAL);
	TRY(control_read_status(session));
	/*
	 * If the status says that the measurement has ended, read it again to confirm. The status
	 * has no checksum, so a single read could be corrupt.
	 */
	if (!status_shows_offset_measurement(session))
		TRY(control_read_stable_status(session));
	run->is_measuring = status_shows_offset_measurement(session);
	return GAUGE_OK;
}

/*
 * Waits until the gauge ends its offset measurement, which cannot be aborted. Unless `peak` is
 * NULL, stores the second largest current reading in *peak. The largest reading may come from a bus
 * fault, whereas a real current appears in at least two readings.
 */
static enum gauge_status await_offset_measurement(struct calibration_run *run, const char *title,
						  uint32_t usual_s, int32_t *peak)
{
	struct session *session = run->session;
	const uint64_t started_at = link_now(session->link);
	int32_t milliamps, largest = 0;

	while (run->is_measuring) {
		const uint64_t seconds = (link_now(session->link) - started_at) / SECOND;

		if (seconds >= LONGEST_S)
			return FAIL(session->error, GAUGE_FAILED, "offset-timeout",
				    "the gauge is still measuring an offset after %d s", LONGEST_S);
		TRY(session_check_stop_request(session));
		session_report_progress(session, title,
					seconds < usual_s ? (size_t)seconds : usual_s, usual_s);
		TRY(poll_measurement_status(run));
		if (!peak)
			continue;
		TRY(reading_read_number_by_id(session, "average_current", &milliamps));
		if (abs(milliamps) > abs(largest)) {
			*peak = largest;
			largest = milliamps;
		} else if (abs(milliamps) > abs(*peak)) {
			*peak = milliamps;
		}
	}
	/* Drop the cached blocks, because the gauge may have stored a new offset. */
	session_wipe_block_cache(session);
	run->settled_at = link_now(session->link) + CONVERSION_TIME;
	return GAUGE_OK;
}

enum gauge_status offsets_wait_for_running_measurement(struct calibration_run *run)
{
	struct session *session = run->session;

	run->is_measuring = status_shows_offset_measurement(session);
	if (!run->is_measuring)
		return GAUGE_OK;

	const enum gauge_status status = await_offset_measurement(
		run, "waiting for the gauge's own offset measurement", LONGEST_S, NULL);

	/*
	 * Some gauges never clear the CCA status bit, so the wait above times out. Continue anyway,
	 * unless the plan has an offset step, which needs CCA to tell when its measurement has
	 * ended.
	 */
	if (status != GAUGE_FAILED || control_cached_status_has_bit(session, "bca") ||
	    calibration_has_step_in_range(run->plan, 0, FIRST_REFERENCED))
		return status;
	SESSION_WARN(session, "CCA is still set after %d s; calibrating all the same", LONGEST_S);
	run->is_measuring = session->pack->is_calibrating = false;
	return GAUGE_OK;
}

static enum gauge_status start_offset_measurement(struct calibration_run *run,
						  const struct offset_step_definition *offset_step)
{
	struct session *session = run->session;

	TRY(session_check_stop_request(session));
	TRY(calibration_check_contact(run));
	session_note_write(session);
	for (size_t i = 0; i < START_TRIES; i++) {
		run->is_measuring = true;
		TRY(control_run_subcommand_by_id(session, offset_step->subcommand, NULL));
		TRY(poll_measurement_status(run));
		if (control_cached_status_has_bit(session, offset_step->bit))
			return GAUGE_OK;
	}
	return FAIL(session->error, GAUGE_FAILED, "offset-start", "the gauge does not start %s",
		    offset_step->title);
}

static enum gauge_status measure_offset(struct calibration_run *run, enum calibration_step step)
{
	struct session *session = run->session;
	int32_t peak = 0;

	TRY(calibration_mode_enter(run));
	TRY(start_offset_measurement(run, &offset_steps[step]));
	TRY(await_offset_measurement(run, offset_steps[step].title, offset_steps[step].usual_s,
				     &peak));
	/*
	 * Check that the gauge was not reset. A reset also ends the measurement, but leaves no
	 * valid offset.
	 */
	TRY(calibration_check_contact(run));
	if (fabs((double)peak) > UNCALIBRATED_IDLE_MA)
		return fail_current_is_flowing(session, "during the measurement the gauge read",
					       peak);
	if (step == STEP_BOARD_OFFSET && !calibration_mode_is_needed(run))
		return GAUGE_OK;
	TRY(control_run_subcommand_by_id(session, "cc_offset_save", NULL));
	link_sleep(session->link, MILLISECONDS(session->traits->commit_ms));
	run->settled_at = link_now(session->link) + CONVERSION_TIME;
	return GAUGE_OK;
}

static enum gauge_status read_idle_current(struct calibration_run *run, const char *title,
					   double *milliamps)
{
	struct sampling_request sampling = { .title = title,
					     .raw = calibration_uses_raw_readings(run),
					     .count = IDLE_SAMPLES,
					     .max_spread[STEP_CURRENT] = IDLE_SPREAD_MA };

	TRY(sampling_average_steady_readings(run, &sampling));
	*milliamps = sampling.reading[STEP_CURRENT];
	return GAUGE_OK;
}

static enum gauge_status check_offset_result(struct calibration_run *run,
					     enum calibration_step step)
{
	struct session *session = run->session;
	struct step_measurements *finding = &run->findings[step];

	/*
	 * If Board Offset has the lowest or highest value that its type can hold, it has saturated.
	 * That happens when a small current flows during the measurement.
	 */
	if (step == STEP_BOARD_OFFSET) {
		double value, min, max;

		TRY(cal_parameter_read_value(session, ROW_BOARD_OFFSET, &value));
		value_type_range(cal_parameter_find(session->part, ROW_BOARD_OFFSET)->type, &min,
				 &max);
		if (value <= min || value >= max)
			return FAIL(session->error, GAUGE_REFUSED, "current-flows",
				    "the board offset does not fit its field, as happens when a "
				    "small current "
				    "flows; take the load and the charger off");
	}
	for (size_t i = 0; i < 2; i++) {
		TRY(read_idle_current(run, "checking", &finding->after));
		if (fabs(finding->after) <= finding->tolerance)
			return GAUGE_OK;
	}
	if (step == STEP_CC_OFFSET)
		return fail_current_is_flowing(session, "with its new offset the gauge still reads",
					       finding->after);
	return FAIL(session->error, GAUGE_FAILED, "tolerance",
		    "with its new offsets the gauge reads %.1f mA, and may be off by %.1f mA",
		    finding->after, finding->tolerance);
}

/*
 * Lists the new offsets under "changed" in the report. preview_report_changed_values() takes the
 * old values from the block cache, so this first copies the values from before the calibration into
 * the cache.
 */
static enum gauge_status report_changed_offsets(struct calibration_run *run)
{
	struct session *session = run->session;
	struct block_set now = { 0 };

	for (enum cal_parameter_id row = ROW_CC_OFFSET; row <= ROW_BOARD_OFFSET; row++)
		if (run->rows >> row & 1)
			TRY(cal_parameter_read_into_blocks(session, row, &now));

	const enum gauge_status status =
		block_set_merge(&session->block_cache, &run->original, session->error);

	if (status == GAUGE_OK)
		preview_report_changed_values(session, &now);
	session_wipe_block_cache(session);
	return status;
}

enum gauge_status offsets_calibrate(struct calibration_run *run)
{
	struct session *session = run->session;
	const bool board = calibration_includes_step(run, STEP_BOARD_OFFSET);
	const enum calibration_step last = board ? STEP_BOARD_OFFSET : STEP_CC_OFFSET;
	struct step_measurements *finding = &run->findings[last];

	finding->tolerance = board ? BOARD_OFFSET_TOLERANCE_MA : CC_OFFSET_TOLERANCE_MA;
	for (enum calibration_step step = 0; step < FIRST_REFERENCED; step++) {
		if (!calibration_includes_step(run, step))
			continue;
		TRY(fixture_run_step_command(run, step));
		if (fabs(run->findings[step].reference) > METER_IDLE_MA)
			return fail_current_is_flowing(session, "the meter reads",
						       run->findings[step].reference);
		run->findings[step].reference = 0;
	}
	TRY(gate_check_flash_write_voltage(session, NULL));
	TRY(read_idle_current(run, "sampling", &finding->before));
	if (fabs(finding->before) > UNCALIBRATED_IDLE_MA)
		return fail_current_is_flowing(session, "the gauge reads", finding->before);
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	/*
	 * Skip the separate CC offset measurement if the board offset is measured in calibration
	 * mode, because that board offset measurement also measures the CC offset.
	 */
	if (calibration_includes_step(run, STEP_CC_OFFSET) &&
	    !(board && calibration_mode_is_needed(run)))
		TRY(measure_offset(run, STEP_CC_OFFSET));
	if (board)
		TRY(measure_offset(run, STEP_BOARD_OFFSET));
	/*
	 * Exit calibration mode first, because the standard readings are unreliable in that mode.
	 */
	if (!calibration_uses_raw_readings(run))
		TRY(calibration_mode_leave(run));
	TRY(check_offset_result(run, last));
	run->findings[STEP_CC_OFFSET] = *finding;
	return report_changed_offsets(run);
}
