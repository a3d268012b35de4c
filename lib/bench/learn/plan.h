// SPDX-License-Identifier: MIT
/* A plan for the learning cycle, gauge-learn(5), once loaded. */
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

/* The keys of a plan's commands, and of its time limits. */
extern const char *const fixture_state_names[FIXTURE_STATES],
	*const time_limit_names[FIXTURE_STATES];

struct setpoint {
	double voltage_mv; /* of the whole pack: what the supply holds, or where the load stops */
	double current_ma; /* positive, for a discharge too */
};

struct limit {
	double min, max;
};

struct learn_plan {
	char part[64];
	char folder[PATH_MAX]; /* in which the commands run */
	struct setpoint charge, discharge;
	struct limit voltage_mv, current_ma, temperature_c;
	double longest_h[FIXTURE_STATES]; /* for one step */
	double interval_s, timeout_s;
	uint32_t cycles;
	bool has_fixture; /* otherwise a person is prompted */
	struct command commands[FIXTURE_STATES];
};

/* Free the plan after a failure too. */
enum gauge_status learn_plan_load(const char *path, struct learn_plan *plan,
				  struct gauge_error *error);
void learn_plan_free(struct learn_plan *plan);

#endif
