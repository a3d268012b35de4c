// SPDX-License-Identifier: MIT
/* Takes averaged readings, in each step's unit and with the gauge's stored calibration applied. */
#ifndef OPS_CALIBRATION_SAMPLE_H
#define OPS_CALIBRATION_SAMPLE_H

#include "ops/calibration/run.h"

#define CONVERSION_TIME MILLISECONDS(1000)
/* The number of conversions in a second try, after unsteady or out-of-tolerance readings. */
#define LONG_SAMPLE 8

struct sampling_request {
	const char *title;
	bool raw;                      /* use the raw ADC values of calibration mode */
	size_t count;                  /* number of conversions to average */
	double max_spread[STEP_COUNT]; /* allowed max - min; 0 if this reading is not wanted */
	double reading[STEP_COUNT];    /* the result */
};

/*
 * Fills in sampling->reading. Unsteady readings are retried with LONG_SAMPLE conversions, and then
 * fail with GAUGE_REFUSED, "unsteady".
 */
enum gauge_status sampling_average_steady_readings(struct calibration_run *run,
						   struct sampling_request *sampling);

#endif
