// SPDX-License-Identifier: MIT
/* The state of one pack's calibration while it is under way. */
#ifndef OPS_CALIBRATION_RUN_H
#define OPS_CALIBRATION_RUN_H

#include "ops/calibration/plan.h"
#include "ops/calibration/stored.h"

/*
 * The results of one step, in its unit. `before` and `after` are the gauge's readings around the
 * correction, or NAN if not taken.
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
	uint32_t rows;           /* bit n is set if the steps may change enum cal_parameter_id n */
	struct block_set original; /* the values of the parameters in `rows` before calibration */
	uint64_t settled_at;       /* bus clock time from which readings reflect the last change */
	uint32_t doubts;           /* session->doubts at the start; a rise means broken contact */
	bool in_mode;              /* the gauge may be in calibration mode */
	bool has_toggled;          /* CAL_ENABLE was sent an odd number of times */
	bool is_measuring;         /* the gauge may be measuring an offset */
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

/* Fails as lost contact if the gauge may have been reset or exchanged during this calibration. */
enum gauge_status calibration_check_contact(const struct calibration_run *run);

/* Whether the gauge measures its offsets only in calibration mode. */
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
enum gauge_status offsets_await_idle(struct calibration_run *run);
enum gauge_status offsets_calibrate(struct calibration_run *run);

/* The correct_*() functions, in correct.c, calibrate current, voltage and temperature. */
enum gauge_status correction_check_planned_current(struct calibration_run *run);
/*
 * Fails with GAUGE_BAD_INPUT if the gauge model measures a single cell and the voltage is too high
 * for one cell.
 */
enum gauge_status correction_check_planned_voltage(const struct part *part, double millivolts,
						   struct gauge_error *error);
enum gauge_status correction_calibrate_readings(struct calibration_run *run);

#endif
