// SPDX-License-Identifier: MIT
/*
 * Serial patterns, such as "PK{yy}{ww}-{n:06}". The fields:
 *
 *   {n}, {n:06}   the ledger's counter, padded with zeros to at least that width; required
 *   {yyyy}, {yy}  the year; beside {ww}, the year that the week belongs to
 *   {mm}, {dd}    month and day of the month
 *   {ww}, {ddd}   ISO week and day of the year
 *   {station}     the station's name
 *
 * Dates are in local time.
 */
#ifndef LEDGER_SERIAL_PATTERN_H
#define LEDGER_SERIAL_PATTERN_H

#include <time.h>

#include "config/keys.h"

struct serial_pattern_inputs {
	uint64_t number;
	time_t time;
	const char *station;
};

/*
 * Expands the pattern into a serial. Fails with GAUGE_BAD_INPUT for a bad pattern, or if the result
 * is not 1 to 31 printable ASCII characters.
 */
enum gauge_status serial_build_from_pattern(const char *pattern,
					    const struct serial_pattern_inputs *fields,
					    char serial[SERIAL_SIZE], struct gauge_error *error);

#endif
