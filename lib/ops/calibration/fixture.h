// SPDX-License-Identifier: MIT
/*
 * Runs the commands that control the calibration fixture. A command that several slots share runs
 * only once, while no slot is sampling.
 */
#ifndef OPS_CALIBRATION_FIXTURE_H
#define OPS_CALIBRATION_FIXTURE_H

#include "ops/calibration/run.h"

/*
 * Runs the step's fixture command, if any, and stores its reference: the given value, or what the
 * command prints.
 */
enum gauge_status fixture_run_step_command(struct calibration_run *run, enum calibration_step step);
/* Runs the finish command, if there is one. Returns `status` if that is already a failure. */
enum gauge_status fixture_run_finish_command(struct session *session,
					     const struct gauge_calibration *plan,
					     enum gauge_status status);
/*
 * Decides who is at fault when a load is missing, unsteady or implausible. Returns GAUGE_FAILED
 * (the pack) if the slot's fixture has just calibrated another pack, and otherwise GAUGE_STATION
 * (the fixture). Any other status is returned unchanged.
 */
enum gauge_status fixture_decide_pack_or_station_fault(struct session *session,
						       enum gauge_status status);

#endif
