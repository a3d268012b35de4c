// SPDX-License-Identifier: MIT
/*
 * Calibrates current, voltage and temperature: samples all three, writes the corrections, then
 * checks them.
 */
#include <math.h>

#include "ops/calibration/fixture.h"
#include "ops/calibration/mode.h"
#include "ops/calibration/sample.h"
#include "ops/write/plan.h"
#include "parts/value.h"

#define FIRST_SAMPLES 4
#define CHECK_SAMPLES 3
/*
 * Allowances for noise, as multiples of a reading's resolution. Samples may always differ from each
 * other by NOISE_SPREAD. The error after calibration may exceed the error before it by
 * NOISE_GROWTH.
 */
#define NOISE_SPREAD 3
#define NOISE_GROWTH 2
/*
 * If the gauge reads less than this fraction of the reference current, the load is not connected.
 */
#define LEAST_SHARE 0.05

/*
 * The largest corrections that are accepted. A larger correction is more likely caused by a faulty
 * fixture or a wrongly configured parameter than by an inaccurate gauge.
 */
#define PLAUSIBLE_PERCENT 20.0
#define PLAUSIBLE_DIVIDER_PERCENT 10.0
#define PLAUSIBLE_MV 100.0
#define PLAUSIBLE_CELSIUS 10.0
#define HIGHEST_SINGLE_CELL_MV 6000

static enum gauge_status check_current_is_large_enough(struct calibration_run *run,
						       double milliamps)
{
	const double percent = run->plan->steps[STEP_CURRENT].tolerance;
	const double least = step_info[STEP_CURRENT].resolution * 100 / percent;

	if (fabs(milliamps) >= least)
		return GAUGE_OK;
	return FAIL(run->session->error, GAUGE_REFUSED, "small-current",
		    "%g mA is too small to resolve %g %%: draw at least %g mA, or widen the "
		    "tolerance",
		    milliamps, percent, least);
}

enum gauge_status correction_check_planned_current(struct calibration_run *run)
{
	const struct planned_step *current = &run->plan->steps[STEP_CURRENT];

	if (!current->wanted || current->fixture.command.count)
		return GAUGE_OK;
	return check_current_is_large_enough(run, current->value);
}

enum gauge_status correction_check_planned_voltage(const struct part *part, double millivolts,
						   struct gauge_error *error)
{
	if (millivolts <= HIGHEST_SINGLE_CELL_MV ||
	    cal_parameter_for_voltage(part) == ROW_VOLTAGE_DIVIDER)
		return GAUGE_OK;
	return FAIL(error, GAUGE_BAD_INPUT, "value",
		    "the voltage of %g mV is not from %g to %d mV, and the %s measures one cell; "
		    "write it as in %s",
		    millivolts, step_info[STEP_VOLTAGE].min, HIGHEST_SINGLE_CELL_MV, part->name,
		    step_info[STEP_VOLTAGE].example);
}

static bool step_corrects_voltage_divider(const struct calibration_run *run,
					  enum calibration_step step)
{
	return step == STEP_VOLTAGE &&
	       cal_parameter_for_voltage(run->session->part) == ROW_VOLTAGE_DIVIDER;
}

static enum cal_parameter_id offset_parameter_for_step(const struct calibration_run *run,
						       enum calibration_step step)
{
	return step == STEP_VOLTAGE ? ROW_PACK_V_OFFSET : run->temperature_row;
}

static enum gauge_status obtain_reference_and_set_tolerance(struct calibration_run *run,
							    enum calibration_step step)
{
	struct step_measurements *finding = &run->findings[step];
	const double tolerance = run->plan->steps[step].tolerance;

	TRY(fixture_run_step_command(run, step));
	if (step == STEP_CURRENT) {
		finding->tolerance = fabs(finding->reference) * tolerance / 100;
		return check_current_is_large_enough(run, finding->reference);
	}
	/*
	 * Check that a voltage printed by the fixture command is possible for one cell. A voltage
	 * that the user gave as a number has already been checked by
	 * correction_check_planned_voltage().
	 */
	if (step == STEP_VOLTAGE && !step_corrects_voltage_divider(run, step) &&
	    finding->reference > HIGHEST_SINGLE_CELL_MV)
		return FAIL(run->session->error, GAUGE_STATION, "fixture",
			    "the fixture measured %g mV, but the %s measures one cell; check the "
			    "meter and its unit",
			    finding->reference, run->session->part->name);
	if (step_corrects_voltage_divider(run, step)) {
		double divider;

		/*
		 * Widen the tolerance to the voltage change that one unit of Voltage Divider
		 * causes, because no finer correction is possible.
		 */
		TRY(cal_parameter_read_value(run->session, ROW_VOLTAGE_DIVIDER, &divider));
		finding->tolerance = fmax(tolerance, finding->reference / fmax(divider, 1));
		return GAUGE_OK;
	}
	finding->tolerance =
		fmax(tolerance, cal_parameter_offset_resolution(
					run->session->part, offset_parameter_for_step(run, step)));
	return GAUGE_OK;
}

static enum gauge_status average_readings_for_included_steps(struct calibration_run *run,
							     struct sampling_request *sampling)
{
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++)
		if (calibration_includes_step(run, step))
			sampling->max_spread[step] =
				fmax(2 * run->findings[step].tolerance,
				     NOISE_SPREAD * step_info[step].resolution);
	return sampling_average_steady_readings(run, sampling);
}

static enum gauge_status check_correction_is_plausible(struct calibration_run *run,
						       enum calibration_step step,
						       double correction, double limit)
{
	const struct step_measurements *finding = &run->findings[step];
	const char *unit = step_info[step].unit;
	const bool is_ratio = step == STEP_CURRENT || step_corrects_voltage_divider(run, step);

	if (fabs(correction) <= limit || session_allows(run->session, ALLOW_CORRECTION))
		return GAUGE_OK;
	return FAIL(
		run->session->error, GAUGE_REFUSED, "correction",
		"the gauge reads %.1f %s where the reference is %.1f %s, and a correction "
		"above %g %s is implausible; check the fixture%s; --allow=correction lifts this",
		finding->before, unit, finding->reference, unit, limit, is_ratio ? "%" : unit,
		step == STEP_CURRENT ? ", and that cc_gain suits the sense resistor" : "");
}

static enum gauge_status add_correction_to_blocks(struct session *session,
						  enum cal_parameter_id row, double value,
						  struct block_set *wanted)
{
	const struct part_parameter *parameter = cal_parameter_find(session->part, row);
	uint8_t bytes[VALUE_MAX_SIZE];
	enum gauge_status status = value_from_number(parameter, value, bytes, session->error);

	if (status == GAUGE_OK && row != ROW_CC_DELTA && !session_allows(session, ALLOW_RANGE))
		status = value_check_limits(parameter, bytes, session->error);
	if (status != GAUGE_OK) {
		error_prepend(session->error, "the correction is too large: ");
		return status;
	}
	TRY(cal_parameter_add_to_blocks(parameter, bytes, wanted, session->error));
	/*
	 * Marking CC Delta as copied from another pack exempts it from the later check against the
	 * parameter table's limits. It needs the exemption because it is computed from CC Gain, and
	 * the table's limits for the two contradict each other.
	 */
	if (row == ROW_CC_DELTA)
		block_set_mark_from_donor(wanted, parameter->subclass, parameter->offset,
					  parameter->type.size);
	return GAUGE_OK;
}

static enum gauge_status compute_gain_correction(struct calibration_run *run,
						 struct block_set *wanted)
{
	struct session *session = run->session;
	const struct step_measurements *finding = &run->findings[STEP_CURRENT];
	const double share = finding->before / finding->reference;
	double gain;

	if (fabs(share) < LEAST_SHARE)
		return FAIL(session->error, GAUGE_REFUSED, "small-current",
			    "the gauge reads %.1f mA, too little to resolve, where the reference "
			    "is %.1f mA; check that the load is connected",
			    finding->before, finding->reference);
	TRY(cal_parameter_read_value(session, ROW_CC_GAIN, &gain));

	/*
	 * A negative CC Gain inverts the reading, so the reading and the reference must have
	 * opposite signs. Their ratio, `share`, is then negative, and dividing by it makes the new
	 * gain positive.
	 */
	const bool is_reversed = session->traits->cc_gain_may_be_negative && gain < 0;

	if (is_reversed && share > 0)
		return FAIL(
			session->error, GAUGE_REFUSED, "wrong-sign",
			"the gauge reads %.1f mA with a negative cc_gain, so the true current has "
			"the other sign than the reference of %.1f mA; discharge is negative",
			finding->before, finding->reference);
	if (!is_reversed && share < 0)
		return FAIL(session->error, GAUGE_REFUSED, "wrong-sign",
			    "the gauge reads %.1f mA where the reference is %.1f mA; discharge is "
			    "negative, so check the sign and the sense resistor's wiring",
			    finding->before, finding->reference);
	TRY(add_correction_to_blocks(session, ROW_CC_GAIN, gain / share, wanted));
	TRY(add_correction_to_blocks(session, ROW_CC_DELTA, gain / share * DELTA_PER_GAIN, wanted));
	return check_correction_is_plausible(run, STEP_CURRENT, 100 / fabs(share) - 100,
					     PLAUSIBLE_PERCENT);
}

/*
 * Computes the corrected Voltage Divider. Too small a value would make the gauge measure a voltage
 * so low that it refuses all flash writes. That is checked later, just before the write.
 */
static enum gauge_status compute_divider_correction(struct calibration_run *run,
						    struct block_set *wanted)
{
	const struct step_measurements *finding = &run->findings[STEP_VOLTAGE];
	const double ratio = finding->reference / fmax(finding->before, 1);
	double divider;

	TRY(check_correction_is_plausible(run, STEP_VOLTAGE, 100 * ratio - 100,
					  PLAUSIBLE_DIVIDER_PERCENT));
	TRY(cal_parameter_read_value(run->session, ROW_VOLTAGE_DIVIDER, &divider));
	return add_correction_to_blocks(run->session, ROW_VOLTAGE_DIVIDER, round(divider * ratio),
					wanted);
}

static enum gauge_status compute_offset_correction(struct calibration_run *run,
						   enum calibration_step step,
						   struct block_set *wanted)
{
	struct session *session = run->session;
	const enum cal_parameter_id row = offset_parameter_for_step(run, step);
	const double correction = run->findings[step].reference - run->findings[step].before;
	double offset;

	TRY(cal_parameter_read_value(session, row, &offset));
	TRY(add_correction_to_blocks(
		session, row,
		round(offset + correction / cal_parameter_offset_resolution(session->part, row)),
		wanted));
	return check_correction_is_plausible(
		run, step, correction, step == STEP_VOLTAGE ? PLAUSIBLE_MV : PLAUSIBLE_CELSIUS);
}

static enum gauge_status check_residual_within_tolerance(const struct calibration_run *run,
							 enum calibration_step step)
{
	const struct step_measurements *finding = &run->findings[step];
	const double before = finding->before - finding->reference;
	const double after = finding->after - finding->reference;
	const char *unit = step_info[step].unit;

	if (fabs(after) > finding->tolerance)
		return FAIL(run->session->error, GAUGE_FAILED, "tolerance",
			    "after calibration the %s is off by %.2f %s, and may be off by %.2f %s",
			    step_names[step], after, unit, finding->tolerance, unit);
	if (fabs(after) > fabs(before) + NOISE_GROWTH * step_info[step].resolution)
		return FAIL(run->session->error, GAUGE_FAILED, "error-grew",
			    "calibration made the %s worse: it was off by %.2f %s, then by %.2f %s",
			    step_names[step], before, unit, after, unit);
	return GAUGE_OK;
}

/*
 * Verifies the calibration with the gauge's standard readings, not the raw ones, because the pack's
 * users will see the standard readings.
 */
static enum gauge_status verify_corrected_readings(struct calibration_run *run, size_t count)
{
	struct sampling_request sampling = { .title = "checking", .count = count };

	TRY(average_readings_for_included_steps(run, &sampling));
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++)
		run->findings[step].after = sampling.reading[step];
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++)
		if (calibration_includes_step(run, step))
			TRY(check_residual_within_tolerance(run, step));
	return GAUGE_OK;
}

static enum gauge_status sample_and_compute_corrections(struct calibration_run *run,
							struct block_set *wanted)
{
	struct sampling_request sampling = { .title = "sampling",
					     .raw = calibration_uses_raw_readings(run),
					     .count = FIRST_SAMPLES };

	TRY(average_readings_for_included_steps(run, &sampling));
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++)
		run->findings[step].before = sampling.reading[step];
	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++) {
		if (!calibration_includes_step(run, step))
			continue;
		if (step == STEP_CURRENT)
			TRY(compute_gain_correction(run, wanted));
		else if (step_corrects_voltage_divider(run, step))
			TRY(compute_divider_correction(run, wanted));
		else
			TRY(compute_offset_correction(run, step, wanted));
	}
	return GAUGE_OK;
}

enum gauge_status correction_calibrate_readings(struct calibration_run *run)
{
	struct session *session = run->session;
	struct block_set wanted = { 0 };

	for (enum calibration_step step = FIRST_REFERENCED; step < STEP_COUNT; step++)
		if (calibration_includes_step(run, step))
			TRY(obtain_reference_and_set_tolerance(run, step));
	/*
	 * Exit calibration mode before sampling the standard readings, because they are unreliable
	 * in that mode. A killed run may have left the gauge in it.
	 */
	if (!calibration_uses_raw_readings(run))
		TRY(calibration_mode_leave(run));
	TRY(sample_and_compute_corrections(run, &wanted));
	/*
	 * Store the voltage just sampled in the session, so that the safety checks before the write
	 * need not read the voltage again.
	 */
	if (calibration_includes_step(run, STEP_VOLTAGE) && !calibration_uses_raw_readings(run))
		session->voltage_mv = (uint16_t)run->findings[STEP_VOLTAGE].before;
	TRY(calibration_mode_leave(run));
	TRY(calibration_check_contact(run));
	TRY(plan_and_write_blocks(session, &wanted));
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	run->settled_at = link_now(session->link) + CONVERSION_TIME;

	const enum gauge_status status = verify_corrected_readings(run, CHECK_SAMPLES);

	/* If the short check fails, repeat it with more samples before rejecting the pack. */
	return status == GAUGE_FAILED ? verify_corrected_readings(run, LONG_SAMPLE) : status;
}
