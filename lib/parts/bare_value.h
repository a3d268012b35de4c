// SPDX-License-Identifier: MIT
/*
 * Refuses a number with no unit if it seems copied from TI's bqStudio, which shows some parameters
 * in other units than the gauge stores.
 */
#ifndef PARTS_BARE_VALUE_H
#define PARTS_BARE_VALUE_H

#include "parts/part.h"

/*
 * Fails with GAUGE_BAD_INPUT, code "ambiguous", if `text` is a number with no unit that may have
 * been copied from bqStudio. There are two such cases. (1) The number is nearer to the parameter's
 * default when read in bqStudio's unit than when read as a raw stored value. (2) The number is 10
 * or more and the user gave a hex parameter by TI's name, so it could be hex or decimal. `name` is
 * the parameter name as the user typed it. If that is a SUBCLASS/OFFSET location, the value is
 * never refused.
 */
enum gauge_status bare_value_refuse_if_ambiguous(const struct part_parameter *parameter,
						 const char *name, const char *text,
						 struct gauge_error *error);

#endif
