// SPDX-License-Identifier: MIT
/* Refuses a number with no unit if it looks copied from bqStudio. */
#ifndef PARTS_BARE_VALUE_H
#define PARTS_BARE_VALUE_H

#include "parts/part.h"

/*
 * Fails with GAUGE_BAD_INPUT, code "ambiguous", if the text is a number with no unit that may have
 * been copied from bqStudio. There are two such cases. (1) The number is nearer to the default when
 * read in bqStudio's unit than when read as a raw stored value. (2) The parameter is a hex field
 * given by TI's name, and the number is 10 or more. The message shows how to write each meaning.
 * `name` is the name that the user typed. A value for a SUBCLASS/OFFSET name is never refused.
 */
enum gauge_status bare_value_refuse_if_ambiguous(const struct part_parameter *parameter,
						 const char *name, const char *text,
						 struct gauge_error *error);

#endif
