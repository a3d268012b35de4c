// SPDX-License-Identifier: MIT
/*
 * Handles parameters whose unit depends on a scale parameter. For example, a Design Energy Scale of
 * 10 changes the unit mWh to 10 mWh.
 */
#include "parts/scale.h"

#include "parts/decimal.h"
#include "parts/limits.h"
#include "parts/value.h"

const struct part_parameter *scale_find_parameter(const struct part *part,
						  const struct part_parameter *parameter)
{
	return part && parameter->scaled_by ? part_parameter(part, parameter->scaled_by) : NULL;
}

uint32_t scale_factor_after_write(const struct part_parameter *scale, const struct block_set *top,
				  const struct block_set *base)
{
	struct value_after_write after;

	value_compute_after_write(scale, top, base, &after);
	for (size_t i = 0; i < scale->type.size; i++)
		if (after.known[i] != UINT8_MAX)
			return 0;

	const double value = value_decode_number(scale->type, after.bytes);

	/* Treat a scale of 0 as 1. It can occur because the limits in some part tables allow it. */
	return value >= 1 && value <= UINT32_MAX ? (uint32_t)value : 1;
}

const struct part_parameter *scale_apply_to_parameter_unit(const struct part *part,
							   const struct part_parameter *parameter,
							   const struct block_set *top,
							   const struct block_set *base,
							   struct scaled_parameter *room)
{
	const struct part_parameter *scale = scale_find_parameter(part, parameter);
	const uint32_t times = scale ? scale_factor_after_write(scale, top, base) : 1;
	double factor = 1;

	if (times <= 1)
		return parameter;

	const char *symbol = decimal_or_hex_scan(parameter->unit, &factor);

	room->parameter = *parameter;
	room->parameter.unit =
		decimal_snprintf_in_c_locale(room->unit, sizeof(room->unit), "%.10g%s",
					     factor * times, symbol ? symbol : parameter->unit);
	return &room->parameter;
}
