/* Fixture commands. In a gang, a shared one runs once, while no slot is sampling. */
#ifndef OPS_CALIBRATION_FIXTURE_H
#define OPS_CALIBRATION_FIXTURE_H

#include "ops/calibration/run.h"

/* Finds the step's reference: its value, or what its command prints. */
enum gauge_status fixture_apply(struct calibration_run *run, enum step step);
/* Runs the finish command, if there is one. An earlier failure is passed on. */
enum gauge_status fixture_finish(struct session *session, const struct gauge_calibration *plan,
				 enum gauge_status status);

#endif
