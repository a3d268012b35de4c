// SPDX-License-Identifier: MIT
/* Loads and runs the calibration of a recipe. */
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
 * Refuses a calibration that has a step which the gauge model does not support. No pack is needed.
 */
enum gauge_status calibration_check_part(const struct gauge_calibration *calibration,
					 const struct part *part, struct gauge_error *error);

/*
 * Calibrates an identified pack, and exits calibration mode. For each stored value and residual
 * error, adds NAME: { value, min, max } to `measurements`, which may be NULL. Adds the values now
 * in data flash to `stored`. A fault of the fixture returns GAUGE_STATION.
 */
enum gauge_status calibration_run(struct session *session,
				  const struct gauge_calibration *calibration, cJSON *measurements,
				  struct block_set *stored);

#endif
