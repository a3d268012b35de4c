// SPDX-License-Identifier: MIT
/* Parses and runs the calibration that a production recipe asks for. */
#ifndef OPS_CALIBRATION_CALIBRATION_H
#define OPS_CALIBRATION_CALIBRATION_H

#include <gauge/calibrate.h>

#include "device/session.h"

/*
 * Parses a recipe's "calibrate" object. Paths are relative to the recipe. Errors name the file,
 * line and key.
 */
enum gauge_status calibration_from_json(const struct json_file *file, const cJSON *item,
					struct gauge_calibration **calibration,
					struct gauge_error *error);

/*
 * Refuses the calibration if the gauge model does not support one of its steps. This check does not
 * need a connected pack.
 */
enum gauge_status calibration_check_plan_suits_part(const struct gauge_calibration *calibration,
						    const struct part *part,
						    struct gauge_error *error);

/*
 * Calibrates a pack whose gauge has already been identified, then exits calibration mode. Unless
 * `measurements` is NULL, adds NAME: { value, min, max } to it for each calibrated parameter and
 * each remaining error. Adds the new bytes of those parameters to `stored`. Returns GAUGE_STATION
 * if the fixture is at fault.
 */
enum gauge_status calibration_run(struct session *session,
				  const struct gauge_calibration *calibration, cJSON *measurements,
				  struct block_set *stored);

#endif
