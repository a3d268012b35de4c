/* Steady readings, in the units of the steps and as the stored calibration makes them. */
#ifndef OPS_CALIBRATION_SAMPLE_H
#define OPS_CALIBRATION_SAMPLE_H

#include "ops/calibration/run.h"

#define CONVERSION_TIME MILLISECONDS(1000)
/* For a second opinion on readings that were unsteady or out of tolerance. */
#define LONG_SAMPLE 8

struct sampling {
	const char *title;
	bool raw;                   /* from the converters, in calibration mode */
	size_t count;               /* of conversions */
	double steady[STEP_COUNT];  /* the widest spread allowed; 0 for a reading not wanted */
	double reading[STEP_COUNT]; /* the result */
};

/* GAUGE_REFUSED, "unsteady", if a second and longer try is unsteady too. */
enum gauge_status sample_take(struct calibration_run *run, struct sampling *sampling);

#endif
