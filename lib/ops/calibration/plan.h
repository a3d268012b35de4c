// SPDX-License-Identifier: MIT
/* A calibration plan: the steps that the user wants, with their reference values and tolerances. */
#ifndef OPS_CALIBRATION_PLAN_H
#define OPS_CALIBRATION_PLAN_H

#include "ops/calibration/calibration.h"
#include "ops/calibration/command.h"

/*
 * The calibration steps, in the order in which their fixture commands run. The current step comes
 * before the voltage step, so that the load is already connected when the voltage is read.
 */
enum calibration_step {
	STEP_CC_OFFSET,
	STEP_BOARD_OFFSET,
	STEP_CURRENT,
	STEP_VOLTAGE,
	STEP_TEMPERATURE,
	STEP_COUNT,
};

/*
 * This step and the later ones compare the gauge with a reference value. The offset steps do not.
 */
#define FIRST_REFERENCED STEP_CURRENT

struct calibration_step_info {
	const char *key; /* the step's JSON key in recipes and reports */
	/* the unit of references, readings and errors; a discharge current is negative */
	const char *unit;
	double resolution;
	double min, max; /* the allowed range of a reference value */
	const char *example;
	/* the name under which the production ledger records the error left after this step */
	const char *measurement;
};

extern const char *const step_names[STEP_COUNT + 1];
extern const struct calibration_step_info step_info[STEP_COUNT];

struct fixture_command {
	struct external_command command; /* empty if the step has no fixture command */
	bool per_slot;
};

struct planned_step {
	bool wanted;
	double value;
	struct fixture_command fixture;
	double tolerance; /* in the step's unit, but in percent for the current */
};

struct gauge_calibration {
	struct planned_step steps[STEP_COUNT];
	struct fixture_command finish;
	double timeout_s;
	char *folder; /* working directory of fixture commands; NULL for the current one */
};

bool calibration_has_step_in_range(const struct gauge_calibration *plan,
				   enum calibration_step first, enum calibration_step end);
enum gauge_status calibration_set_step_tolerance(struct gauge_calibration *plan,
						 enum calibration_step step, const char *text,
						 struct gauge_error *error);
/*
 * Parses a reference value, given by the user or printed by a fixture command, and converts it to
 * the step's unit.
 */
enum gauge_status calibration_parse_reference_value(enum calibration_step step, const char *text,
						    double *value, struct gauge_error *error);

#endif
