// SPDX-License-Identifier: MIT
/* Units that another parameter multiplies, as Design Energy Scale does those of energy and power.
 */
#ifndef PARTS_SCALE_H
#define PARTS_SCALE_H

#include "parts/block_set.h"

/* Room for a parameter whose unit has been multiplied. */
struct scaled_parameter {
	struct part_parameter parameter;
	char unit[48];
};

/* The row that scales the parameter's unit, or NULL. part may be NULL. */
const struct part_parameter *scale_row(const struct part *part,
				       const struct part_parameter *parameter);
/* The scale's value once top is laid over base, or 0 if they lack it. base may be NULL. */
uint32_t scale_value(const struct part_parameter *scale, const struct block_set *top,
		     const struct block_set *base);
/*
 * The parameter with the unit that it has once top is laid over base: "10mWh" in place of "mWh".
 * The result is in room, or is the parameter itself if the scale is 1 or is not known.
 */
const struct part_parameter *scale_apply(const struct part *part,
					 const struct part_parameter *parameter,
					 const struct block_set *top, const struct block_set *base,
					 struct scaled_parameter *room);

#endif
