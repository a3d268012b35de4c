// SPDX-License-Identifier: MIT
/* Takes averaged readings, in each step's unit and with the gauge's stored calibration applied. */
#ifndef OPS_CALIBRATION_SAMPLE_H
#define OPS_CALIBRATION_SAMPLE_H

#include "ops/calibration/run.h"

#define CONVERSION_TIME MILLISECONDS(1000)
/*
 * The number of ADC conversions to average in a second attempt, which is made if the first readings
 * were unsteady or out of tolerance.
 */
#define LONG_SAMPLE 8

struct sampling_request {
	const char *title;
	bool raw;     /* use the raw ADC values of calibration mode */
	size_t count; /* number of conversions to average */
	/*
	 * the largest allowed difference between the highest and lowest sample; 0 if this reading
	 * is not wanted
	 */
	double max_spread[STEP_COUNT];
	double reading[STEP_COUNT]; /* the result */
};

/*
 * Averages the gauge's readings, and stores the means in sampling->reading. If the samples differ
 * by more than max_spread, tries again with LONG_SAMPLE samples. If those are unsteady too, fails
 * with GAUGE_REFUSED, "unsteady".
 */
enum gauge_status sampling_average_steady_readings(struct calibration_run *run,
						   struct sampling_request *sampling);

#endif
