/* Calibration mode. These do nothing on a part that is calibrated without it. */
#ifndef OPS_CALIBRATION_MODE_H
#define OPS_CALIBRATION_MODE_H

#include "ops/calibration/run.h"

enum gauge_status mode_enter(struct calibration_run *run);
enum gauge_status mode_leave(struct calibration_run *run);

#endif
