// SPDX-License-Identifier: MIT
/* Runs fixture commands. In a gang, a shared one runs once, while no slot is sampling. */
#ifndef OPS_CALIBRATION_FIXTURE_H
#define OPS_CALIBRATION_FIXTURE_H

#include "ops/calibration/run.h"

/* Finds the step's reference: its value, or what its command prints. */
enum gauge_status fixture_apply(struct calibration_run *run, enum step step);
/* Runs the finish command, if there is one. An earlier failure is passed on. */
enum gauge_status fixture_finish(struct session *session, const struct gauge_calibration *plan,
				 enum gauge_status status);
/*
 * A missing, unsteady or implausible load looks the same whether the fixture or the pack is at
 * fault. Turns that refusal into GAUGE_STATION, or into GAUGE_FAILED if the slot's fixture has just
 * calibrated another pack. Passes any other status on.
 */
enum gauge_status fixture_assign_fault(struct session *session, enum gauge_status status);

#endif
