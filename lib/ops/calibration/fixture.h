// SPDX-License-Identifier: MIT
/*
 * Runs the external commands that control the calibration fixture. If several slots (pack
 * positions) share a command, it runs once for all of them, at a time when none is taking readings.
 */
#ifndef OPS_CALIBRATION_FIXTURE_H
#define OPS_CALIBRATION_FIXTURE_H

#include "ops/calibration/run.h"

/*
 * Runs the step's fixture command, if it has one. Stores the step's reference value in
 * run->findings: either the reading that the command prints, or the number that the user gave.
 */
enum gauge_status fixture_run_step_command(struct calibration_run *run, enum calibration_step step);
/*
 * Runs the fixture command that ends a calibration, for example by switching the load off, if the
 * plan has one. `status` is the calibration's result so far. If it is a failure, it is returned
 * whatever the command's result.
 */
enum gauge_status fixture_run_finish_command(struct session *session,
					     const struct gauge_calibration *plan,
					     enum gauge_status status);
/*
 * Decides whether the pack or the fixture caused a missing, unsteady or implausible reading.
 * Returns GAUGE_FAILED, which blames the pack, if this fixture has recently calibrated another pack
 * successfully. Otherwise returns GAUGE_STATION, which blames the fixture. If `status` is not such
 * an error, returns it unchanged.
 */
enum gauge_status fixture_decide_pack_or_station_fault(struct session *session,
						       enum gauge_status status);

#endif
