// SPDX-License-Identifier: MIT
/* Refuses a number with no unit if it looks copied from bqStudio. */
#ifndef PARTS_BARE_VALUE_H
#define PARTS_BARE_VALUE_H

#include "parts/part.h"

/*
 * GAUGE_BAD_INPUT, "ambiguous", with both readings and how to write each, if the text is a bare
 * number and either bqStudio's reading of it is nearer the default than the stored reading, or it
 * follows TI's spelling of a hex field. name is as the user gave it; a location is never doubted.
 */
enum gauge_status bare_value_check(const struct part_parameter *parameter, const char *name,
				   const char *text, struct gauge_error *error);

#endif
