// SPDX-License-Identifier: MIT
/* The state of one pack's calibration while it is under way. */
#ifndef OPS_CALIBRATION_RUN_H
#define OPS_CALIBRATION_RUN_H

#include "ops/calibration/plan.h"
#include "ops/calibration/stored.h"

/*
 * The results of one calibration step, in that step's unit. `before` and `after` are the gauge's
 * readings before and after the correction. A reading that was not taken is NAN.
 */
struct step_measurements {
	double reference, tolerance, before, after;
};

struct calibration_run {
	struct session *session;
	const struct gauge_calibration *plan;
	struct step_measurements findings[STEP_COUNT];
	enum cal_parameter_id
		temperature_row; /* the offset parameter of the temperature sensor in use */
	/*
	 * bit n is set if this calibration may change the parameter whose enum cal_parameter_id is
	 * n
	 */
	uint32_t rows;
	struct block_set original; /* the values of the parameters in `rows` before calibration */
	/*
	 * the link_now() time from which the gauge's readings reflect the latest change of load or
	 * calibration
	 */
	uint64_t settled_at;
	/*
	 * session->doubts when the calibration began; if that count has risen since, the gauge may
	 * have been reset or swapped
	 */
	uint32_t doubts;
	bool in_mode;      /* the gauge may be in calibration mode */
	bool has_toggled;  /* CAL_ENABLE was sent an odd number of times */
	bool is_measuring; /* the gauge may be measuring an offset */
};

static inline bool calibration_includes_step(const struct calibration_run *run,
					     enum calibration_step step)
{
	return run->plan->steps[step].wanted;
}

static inline bool calibration_uses_raw_readings(const struct calibration_run *run)
{
	return run->session->traits->calibration == CALIBRATION_HOST;
}

/*
 * Fails with "contact-lost" if the gauge may have been reset, or the pack swapped for another,
 * during this calibration.
 */
enum gauge_status calibration_check_contact(const struct calibration_run *run);

/* True if the gauge must be in calibration mode to measure its offsets. */
static inline bool calibration_mode_is_needed(const struct calibration_run *run)
{
	return calibration_uses_raw_readings(run) ||
	       (part_subcommand(run->session->part, "enter_cal") &&
		part_subcommand(run->session->part, "exit_cal"));
}

/*
 * The next two functions, in offsets.c, deal with the offsets that the gauge measures itself while
 * no current flows.
 */
enum gauge_status offsets_wait_for_running_measurement(struct calibration_run *run);
enum gauge_status offsets_calibrate(struct calibration_run *run);

/* The correction_*() functions, in correct.c, calibrate current, voltage and temperature. */
enum gauge_status correction_check_planned_current(struct calibration_run *run);
/*
 * Fails with GAUGE_BAD_INPUT if the gauge model measures a single cell and the voltage is too high
 * for one cell.
 */
enum gauge_status correction_check_planned_voltage(const struct part *part, double millivolts,
						   struct gauge_error *error);
enum gauge_status correction_calibrate_readings(struct calibration_run *run);

#endif
