/* Calibrating each pack against references, or a design from sample packs. */
#ifndef GAUGE_CALIBRATE_H
#define GAUGE_CALIBRATE_H

#include <gauge/pack.h>

/* The steps to take, with their references and tolerances. The slots of a gang share one. */
struct gauge_calibration;

GAUGE_API enum gauge_status gauge_calibration_new(struct gauge_calibration **calibration,
						  struct gauge_error *error);
GAUGE_API void gauge_calibration_free(struct gauge_calibration *calibration);

/*
 * The steps are "cc-offset", "board-offset", "current", "voltage" and "temperature". A reference is
 * a value such as "-1000mA", or a fixture command: "run:COMMAND" once for a whole gang, or
 * "each:COMMAND" for each slot. An offset step takes a command or NULL. To run commands, SIGCHLD
 * must not be ignored.
 */
GAUGE_API enum gauge_status gauge_calibration_add(struct gauge_calibration *calibration,
						  const char *step, const char *reference,
						  struct gauge_error *error);

/*
 * The settings are "tolerance" (any of "2mV,0.2%,0.3C"), "timeout" (for each fixture command, as
 * "10s") and "finish" (a fixture command that runs last, whatever happened).
 */
GAUGE_API enum gauge_status gauge_calibration_set(struct gauge_calibration *calibration,
						  const char *setting, const char *value,
						  struct gauge_error *error);

/* Takes the steps and checks the result. Unless all of them pass, the old values are put back. */
GAUGE_API enum gauge_status gauge_calibrate(struct gauge_pack *pack,
					    const struct gauge_calibration *calibration,
					    struct gauge_report *report, struct gauge_error *error);

/* Reports the stored values, and the steps that the part can take. */
GAUGE_API enum gauge_status gauge_calibrate_show(struct gauge_pack *pack,
						 struct gauge_report *report,
						 struct gauge_error *error);

/*
 * Reports mean, spread and outliers over the dumps of sample packs. Unless golden is NULL, writes
 * the means into that JSON image, which must exist.
 */
GAUGE_API enum gauge_status gauge_calibrate_average(const struct gauge_options *options,
						    const char *const *dumps, size_t count,
						    const char *golden, struct gauge_report *report,
						    struct gauge_error *error);

#endif
