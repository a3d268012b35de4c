// SPDX-License-Identifier: MIT
/* The standard commands. Each waits, if need be, so as to be polled at most twice a second. */
#ifndef DEVICE_READING_H
#define DEVICE_READING_H

#include "device/state.h"

#define READING_INTERVAL MILLISECONDS(500)

/* Reads a command that is a number, in the command's own unit. */
enum gauge_status reading_take(struct session *session, const struct part_command *command,
			       int32_t *value);
/*
 * reading_take() for a value that decides something. A reading has no checksum, so it is taken
 * twice. If the two differ, it is taken once more, and the middle one of the three counts.
 */
enum gauge_status reading_take_twice(struct session *session, const struct part_command *command,
				     int32_t *value);
/* For a command of any type: its value as data flash would store it, so numbers are big-endian. */
enum gauge_status reading_take_bytes(struct session *session, const struct part_command *command,
				     uint8_t *bytes);
/* Finds a command by id. GAUGE_REFUSED, "unsupported", if the part's table lacks it. */
enum gauge_status reading_find(struct session *session, const char *id,
			       const struct part_command **command);
/* reading_take() by id. */
enum gauge_status reading_get(struct session *session, const char *id, int32_t *value);
/* Takes Voltage() twice, into the session. If the gauge has just started, waits for it first. */
enum gauge_status reading_take_voltage(struct session *session, const struct part_command *command);
/* Waits until a gauge that has just started shows a voltage. Until then it writes no flash. */
enum gauge_status reading_await_voltage(struct session *session);
/* False for what Voltage() shows while the firmware is still starting. */
bool reading_voltage_is_plausible(int32_t millivolts);

/* Warns, once, if this reading shows that the pack counts in scaled units, as a bq34z100 can. */
void reading_warn_if_scaled(struct session *session, const struct part_command *command,
			    int32_t value);
/* Takes the readings that could show that, and warns. */
enum gauge_status reading_check_scales(struct session *session);

/* Converts Temperature(), which counts tenths of a kelvin. */
double reading_celsius(double tenths_of_kelvin);

#endif
