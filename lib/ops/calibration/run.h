// SPDX-License-Identifier: MIT
/* The state of one pack's calibration while it is under way. */
#ifndef OPS_CALIBRATION_RUN_H
#define OPS_CALIBRATION_RUN_H

#include "ops/calibration/plan.h"
#include "ops/calibration/stored.h"

/* All values are in the step's unit. before and after are the gauge's readings, or NAN. */
struct finding {
	double reference, tolerance, before, after;
};

struct calibration_run {
	struct session *session;
	const struct gauge_calibration *plan;
	struct finding findings[STEP_COUNT];
	enum row temperature_row;  /* the offset of the sensor in use */
	uint32_t rows;             /* bit n: the steps may change row n */
	struct block_set original; /* those rows as they were found */
	uint64_t settled_at;       /* from when the readings show the latest change */
	uint32_t doubts;           /* the session's, when the calibration began */
	bool in_mode;              /* the gauge may be in calibration mode */
	bool has_toggled;          /* CAL_ENABLE was sent an odd number of times */
	bool is_measuring;         /* the gauge may be measuring an offset */
};

static inline bool run_wants(const struct calibration_run *run, enum step step)
{
	return run->plan->steps[step].wanted;
}

static inline bool run_is_raw(const struct calibration_run *run)
{
	return run->session->traits->calibration == CALIBRATION_HOST;
}

/* Fails as lost contact if the gauge may have been reset or exchanged during this calibration. */
enum gauge_status run_check_contact(const struct calibration_run *run);

/* Whether the gauge measures its offsets only in calibration mode. */
static inline bool run_has_mode(const struct calibration_run *run)
{
	return run_is_raw(run) || (part_subcommand(run->session->part, "enter_cal") &&
				   part_subcommand(run->session->part, "exit_cal"));
}

/* offsets.c: the gauge's own measurements, with no current. */
enum gauge_status offsets_await_idle(struct calibration_run *run);
enum gauge_status offsets_calibrate(struct calibration_run *run);

/* correct.c: current, voltage and temperature. */
enum gauge_status correct_check_values(struct calibration_run *run);
/* GAUGE_BAD_INPUT for a reference of several cells on a part that measures one. */
enum gauge_status correct_check_voltage(const struct part *part, double millivolts,
					struct gauge_error *error);
enum gauge_status correct_readings(struct calibration_run *run);

#endif
