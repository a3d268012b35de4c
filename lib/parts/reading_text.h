// SPDX-License-Identifier: MIT
/* Formats the value of a standard command in everyday units. */
#ifndef PARTS_READING_TEXT_H
#define PARTS_READING_TEXT_H

#include "parts/value.h"

/*
 * Writes a reading, given as big-endian bytes, in everyday units: "25.1 °C" for 2982 tenths of a
 * kelvin, and "not discharging" for a time to empty of 65535. Returns text.
 */
char *reading_format_text(const struct part_command *command, const uint8_t *bytes,
			  char text[VALUE_TEXT_SIZE]);

#endif
