/* The standard commands. Each waits, if need be, so as to be polled at most twice a second. */
#ifndef DEVICE_READING_H
#define DEVICE_READING_H

#include "device/session.h"

#define READING_INTERVAL MILLISECONDS(500)

/* For a command that is a number, in its own unit. */
enum gauge_status reading_take(struct session *session, const struct part_command *command,
			       int32_t *value);
/* For a command of any type: its value as data flash would store it, so numbers are big-endian. */
enum gauge_status reading_take_bytes(struct session *session, const struct part_command *command,
				     uint8_t *bytes);
/* By id. GAUGE_REFUSED, "unsupported", if the part's table lacks it. */
enum gauge_status reading_get(struct session *session, const char *id, int32_t *value);

/* From Temperature(), which counts tenths of a kelvin. */
double reading_celsius(double tenths_of_kelvin);

#endif
