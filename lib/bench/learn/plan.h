// SPDX-License-Identifier: MIT
/* Describes a loaded plan for the learning cycle. gauge-learn(5) documents the file format. */
#ifndef BENCH_LEARN_PLAN_H
#define BENCH_LEARN_PLAN_H

#include "base/file.h"
#include "ops/calibration/command.h"

enum fixture_state {
	FIXTURE_OFF,
	FIXTURE_CHARGE,
	FIXTURE_DISCHARGE,
	FIXTURE_STATES,
};

/*
 * The JSON keys in a plan file, indexed by enum fixture_state. The first array names the switching
 * commands, and the second names the time limits.
 */
extern const char *const fixture_state_names[FIXTURE_STATES],
	*const time_limit_names[FIXTURE_STATES];

struct voltage_current_setpoint {
	/* pack voltage that the supply regulates to, or at which the load stops */
	double voltage_mv;
	double current_ma; /* always positive, even for a discharge */
};

struct allowed_range {
	double min, max;
};

struct learn_plan {
	char part[64];
	char folder[PATH_MAX]; /* working directory of the fixture commands */
	struct voltage_current_setpoint charge, discharge;
	struct allowed_range voltage_mv, current_ma, temperature_c;
	double longest_h[FIXTURE_STATES]; /* time limit of one rest, charge or discharge */
	double interval_s, timeout_s;
	uint32_t cycles;
	bool has_fixture; /* false if an operator switches the instruments by hand */
	struct external_command commands[FIXTURE_STATES];
};

/* Loads and checks the plan at path. Call learn_plan_free() even after a failure. */
enum gauge_status learn_plan_load(const char *path, struct learn_plan *plan,
				  struct gauge_error *error);
void learn_plan_free(struct learn_plan *plan);

#endif
