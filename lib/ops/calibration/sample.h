// SPDX-License-Identifier: MIT
/* Steady readings, in the units of the steps and as the stored calibration makes them. */
#ifndef OPS_CALIBRATION_SAMPLE_H
#define OPS_CALIBRATION_SAMPLE_H

#include "ops/calibration/run.h"

#define CONVERSION_TIME MILLISECONDS(1000)
/* The number of conversions in a second try, after unsteady or out-of-tolerance readings. */
#define LONG_SAMPLE 8

struct sampling {
	const char *title;
	bool raw;                      /* from the converters, in calibration mode */
	size_t count;                  /* of conversions */
	double max_spread[STEP_COUNT]; /* 0 for a reading that is not wanted */
	double reading[STEP_COUNT];    /* the result */
};

/* Fills in the readings. GAUGE_REFUSED, "unsteady", if a longer try is unsteady too. */
enum gauge_status sample_take(struct calibration_run *run, struct sampling *sampling);

#endif
