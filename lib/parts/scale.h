// SPDX-License-Identifier: MIT
/*
 * Handles parameters whose unit depends on a scale parameter. For example, a Design Energy Scale of
 * 10 changes the unit mWh to 10 mWh.
 */
#ifndef PARTS_SCALE_H
#define PARTS_SCALE_H

#include "parts/block_set.h"

/* Storage for a copy of a parameter whose unit has been multiplied by its scale. */
struct scaled_parameter {
	struct part_parameter parameter;
	char unit[48];
};

/* Returns the parameter that scales this parameter's unit, or NULL. `part` may be NULL. */
const struct part_parameter *scale_find_parameter(const struct part *part,
						  const struct part_parameter *parameter);
/*
 * Returns the value of the scale parameter, taken from the block set `top` or, where that lacks it,
 * from `base`. Returns 0 if neither set contains it. `base` may be NULL.
 */
uint32_t scale_factor_after_write(const struct part_parameter *scale, const struct block_set *top,
				  const struct block_set *base);
/*
 * Returns the parameter with its unit multiplied by its scale, such as "10mWh" instead of "mWh".
 * The result is a copy stored in `room`. If the scale is 1 or unknown, `parameter` itself is
 * returned.
 */
const struct part_parameter *scale_apply_to_parameter_unit(const struct part *part,
							   const struct part_parameter *parameter,
							   const struct block_set *top,
							   const struct block_set *base,
							   struct scaled_parameter *room);

#endif
