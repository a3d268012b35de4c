// SPDX-License-Identifier: MIT
/*
 * Reads the standard commands. The functions wait as needed, so that no command is polled more than
 * twice a second.
 */
#ifndef DEVICE_READING_H
#define DEVICE_READING_H

#include "device/state.h"

#define READING_INTERVAL MILLISECONDS(500)

/* Reads a numeric standard command. The value is in the command's own unit. */
enum gauge_status reading_read_number(struct session *session, const struct part_command *command,
				      int32_t *value);
/*
 * Reads a numeric standard command twice, because readings have no checksum. If the two values
 * differ, reads a third and returns the median. Use it when a decision depends on the value.
 */
enum gauge_status reading_read_confirmed_number(struct session *session,
						const struct part_command *command, int32_t *value);
/* Reads a standard command of any type as bytes. Numbers are big-endian, as in data flash. */
enum gauge_status reading_read_bytes(struct session *session, const struct part_command *command,
				     uint8_t *bytes);
/*
 * Finds a standard command by id. Fails with GAUGE_REFUSED, "unsupported", if the gauge model does
 * not have that command.
 */
enum gauge_status reading_find_command(struct session *session, const char *id,
				       const struct part_command **command);
/* Looks up a standard command by id and calls reading_read_number(). */
enum gauge_status reading_read_number_by_id(struct session *session, const char *id,
					    int32_t *value);
/*
 * Reads Voltage() twice and stores it in session->voltage_mv. If the gauge has only just started,
 * waits for a plausible voltage.
 */
enum gauge_status reading_update_session_voltage(struct session *session,
						 const struct part_command *command);
/*
 * Polls Voltage(), for a few seconds at most, until it is plausible. A gauge that has just started
 * does not write its flash until it has measured the voltage.
 */
enum gauge_status reading_await_plausible_voltage(struct session *session);
/* False for the values that Voltage() returns while the firmware is still starting. */
bool reading_voltage_is_plausible(int32_t millivolts);

/*
 * Warns, once per session, if `value` shows that the pack's readings are the true values divided by
 * a scale factor. A bq34z100 can be set up that way.
 */
void reading_warn_if_scaled(struct session *session, const struct part_command *command,
			    int32_t value);
/*
 * Reads every standard command that contains a scale factor or a SCALED bit. Warns if the pack's
 * readings are the true values divided by a factor.
 */
enum gauge_status reading_read_scales_and_warn(struct session *session);

/* Converts a Temperature() value from tenths of a kelvin to degrees Celsius. */
double reading_decikelvin_to_celsius(double tenths_of_kelvin);

#endif
