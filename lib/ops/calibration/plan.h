// SPDX-License-Identifier: MIT
/* The steps, references and tolerances that the user asks of a calibration. */
#ifndef OPS_CALIBRATION_PLAN_H
#define OPS_CALIBRATION_PLAN_H

#include "ops/calibration/calibration.h"
#include "ops/calibration/command.h"

/* Fixture commands run in this order, so the load is on before the voltage is read. */
enum step {
	STEP_CC_OFFSET,
	STEP_BOARD_OFFSET,
	STEP_CURRENT,
	STEP_VOLTAGE,
	STEP_TEMPERATURE,
	STEP_COUNT,
};

/* The steps from this one on have a reference. */
#define FIRST_REFERENCED STEP_CURRENT

struct step_info {
	const char *key;  /* in recipes and reports */
	const char *unit; /* of references, readings and errors. Discharge is negative. */
	double resolution;
	double min, max; /* of a reference */
	const char *example;
	const char *measurement; /* the residual error's name in the ledger */
};

extern const char *const step_names[STEP_COUNT + 1];
extern const struct step_info step_info[STEP_COUNT];

struct fixture {
	struct command command; /* no words for none */
	bool per_slot;
};

struct planned_step {
	bool wanted;
	double value;
	struct fixture fixture;
	double tolerance; /* for the current, in percent */
};

struct gauge_calibration {
	struct planned_step steps[STEP_COUNT];
	struct fixture finish;
	double timeout_s;
	char *folder; /* that commands run in; NULL for the current one */
};

bool plan_has_any(const struct gauge_calibration *plan, enum step first, enum step end);
enum gauge_status plan_set_tolerance(struct gauge_calibration *plan, enum step step,
				     const char *text, struct gauge_error *error);
/* Parses a reference that the user or a fixture command gave, into the step's unit. */
enum gauge_status reference_parse(enum step step, const char *text, double *value,
				  struct gauge_error *error);

#endif
