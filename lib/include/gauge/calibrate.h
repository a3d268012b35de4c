// SPDX-License-Identifier: MIT
/*
 * Functions that calibrate a pack against a known voltage, current or temperature, or that average
 * the calibration values of several sample packs.
 */
#ifndef GAUGE_CALIBRATE_H
#define GAUGE_CALIBRATE_H

#include <gauge/pack.h>

/*
 * A list of calibration steps, each with its reference (the true voltage, current or temperature)
 * and tolerance. Packs that are calibrated at the same time share one gauge_calibration.
 */
struct gauge_calibration;

/**
 * Makes a calibration with no steps.
 * @param calibration Receives the calibration, which the caller releases with
 *     gauge_calibration_free().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_STATION when out of memory.
 */
GAUGE_API enum gauge_status gauge_calibration_new(struct gauge_calibration **calibration,
						  struct gauge_error *error);

/**
 * Frees a calibration.
 * @param calibration The calibration, or NULL.
 */
GAUGE_API void gauge_calibration_free(struct gauge_calibration *calibration);

/**
 * Adds a step to a calibration.
 * @param calibration The calibration to change.
 * @param step "cc-offset", "board-offset", "current", "voltage" or "temperature".
 * @param reference The true value, such as "-1000mA", or a fixture command that prints it:
 *     "run:COMMAND" runs once for a whole gang, and "each:COMMAND" once for each slot. An offset
 *     step takes a command or NULL. Commands can run only if SIGCHLD is not ignored.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the step or its reference is wrong.
 */
GAUGE_API enum gauge_status gauge_calibration_add(struct gauge_calibration *calibration,
						  const char *step, const char *reference,
						  struct gauge_error *error);

/**
 * Changes a setting of a calibration.
 * @param calibration The calibration to change.
 * @param setting "tolerance", "timeout" or "finish".
 * @param value For tolerance, one or more limits separated by commas, such as "2mV,0.2%,0.3C". For
 *     timeout, the time that each fixture command may take, such as "10s". For finish, a fixture
 *     command that runs last, whatever happened.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the setting or its value is wrong.
 */
GAUGE_API enum gauge_status gauge_calibration_set(struct gauge_calibration *calibration,
						  const char *setting, const char *value,
						  struct gauge_error *error);

/**
 * Calibrates a pack and checks the result. Unless every step passes, the old values are written
 * back.
 * @param pack The pack to work on.
 * @param calibration The steps to take.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK; GAUGE_FAILED if the gauge stays outside the tolerance; or the status of another
 *     failure.
 */
GAUGE_API enum gauge_status gauge_calibrate(struct gauge_pack *pack,
					    const struct gauge_calibration *calibration,
					    struct gauge_report *report, struct gauge_error *error);

/**
 * Reports the stored calibration values, and the steps that the part supports.
 * @param pack The pack to work on.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_calibrate_show(struct gauge_pack *pack,
						 struct gauge_report *report,
						 struct gauge_error *error);

/**
 * Reports the mean, spread and outliers of the calibration of sample packs.
 * @param options The options to use.
 * @param dumps The paths of the packs' dumps.
 * @param count The number of paths.
 * @param golden The path of an existing JSON image to write the means into, or NULL.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or the status of the failure.
 */
GAUGE_API enum gauge_status gauge_calibrate_average(const struct gauge_options *options,
						    const char *const *dumps, size_t count,
						    const char *golden, struct gauge_report *report,
						    struct gauge_error *error);

#endif
