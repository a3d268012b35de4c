// SPDX-License-Identifier: MIT
/* Multiplies a parameter's unit by another parameter, such as Design Energy Scale. */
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
/* The scale's value from top, or else from base; 0 if neither holds it. base may be NULL. */
uint32_t scale_value(const struct part_parameter *scale, const struct block_set *top,
		     const struct block_set *base);
/*
 * The parameter with its unit multiplied by scale_value(): "10mWh" in place of "mWh".
 * The result is in room, or is the parameter itself if the scale is 1 or is not known.
 */
const struct part_parameter *scale_apply(const struct part *part,
					 const struct part_parameter *parameter,
					 const struct block_set *top, const struct block_set *base,
					 struct scaled_parameter *room);

#endif
