// SPDX-License-Identifier: MIT
/* Loads and runs the calibration of a recipe. */
#ifndef OPS_CALIBRATION_CALIBRATION_H
#define OPS_CALIBRATION_CALIBRATION_H

#include <gauge/calibrate.h>

#include "device/session.h"

/* From a recipe's "calibrate". Paths are relative to the file. Errors name file, line and key. */
enum gauge_status calibration_from_json(const struct json_file *file, const cJSON *item,
					struct gauge_calibration **calibration,
					struct gauge_error *error);

/* Refuses a step that the part has no way to do. Needs no pack. */
enum gauge_status calibration_check_part(const struct gauge_calibration *calibration,
					 const struct part *part, struct gauge_error *error);

/*
 * Takes the steps on an identified pack and leaves calibration mode. Adds NAME: { value, min, max }
 * to measurements, which may be NULL, for each stored value and residual error. Adds the stored
 * values to stored too. A fault of the fixture is GAUGE_STATION.
 */
enum gauge_status calibration_run(struct session *session,
				  const struct gauge_calibration *calibration, cJSON *measurements,
				  struct block_set *stored);

#endif
