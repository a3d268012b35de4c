// SPDX-License-Identifier: MIT
/*
 * Enters and leaves calibration mode. If the gauge model does not have that mode, nothing is sent.
 */
#ifndef OPS_CALIBRATION_MODE_H
#define OPS_CALIBRATION_MODE_H

#include "ops/calibration/run.h"

enum gauge_status calibration_mode_enter(struct calibration_run *run);
enum gauge_status calibration_mode_leave(struct calibration_run *run);

#endif
