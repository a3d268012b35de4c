// SPDX-License-Identifier: MIT
/* Formats the value of a standard command in everyday units. */
#ifndef PARTS_READING_TEXT_H
#define PARTS_READING_TEXT_H

#include "parts/value.h"

/*
 * Formats a reading, given as big-endian bytes, into `text` in everyday units, and returns `text`.
 * For example, 2982 tenths of a kelvin gives "25.1 °C", and a time to empty of 65535 gives "not
 * discharging".
 */
char *reading_format_text(const struct part_command *command, const uint8_t *bytes,
			  char text[VALUE_TEXT_SIZE]);

#endif
