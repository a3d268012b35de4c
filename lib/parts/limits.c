// SPDX-License-Identifier: MIT
/* Checks the values that a write would leave in data flash against their limits. */
#include "parts/limits.h"

#include <string.h>

#include "parts/scale.h"
#include "parts/value.h"

#define SIGN_BIT 0x80

void value_compute_after_write(const struct part_parameter *parameter,
			       const struct block_set *wanted, const struct block_set *current,
			       struct value_after_write *after)
{
	*after = (struct value_after_write){ 0 };
	for (size_t i = 0; i < parameter->type.size; i++) {
		const size_t offset = parameter->offset + i, at = offset % BLOCK_SIZE;
		const struct block *block =
			block_set_find(wanted, parameter->subclass, (uint8_t)(offset / BLOCK_SIZE));

		if (current)
			after->known[i] = block_set_get_byte(current, parameter->subclass, offset,
							     &after->bytes[i]);
		if (!block || !block->known[at])
			continue;

		const uint8_t flipped = (block->data[at] ^ after->bytes[i]) & block->known[at];

		if (flipped || block->known[at] & ~after->known[i])
			after->is_changed = true;
		if (block->named >> at & 1)
			after->is_named = true;
		if (!(block->from_donor >> at & 1))
			after->is_edited = true;
		after->bytes[i] ^= flipped;
		after->known[i] |= block->known[at];
	}
}

/* Fills in the unknown bits so that the number is as low, or as high, as it can be. */
static void fill_unknown_bits(struct value_type type, const struct value_after_write *after,
			      bool high, uint8_t *bytes)
{
	for (size_t i = 0; i < type.size; i++) {
		uint8_t fill = high ? UINT8_MAX : 0;

		if (i == 0 && type.kind == VALUE_SIGNED)
			fill ^= SIGN_BIT;
		bytes[i] = (uint8_t)(after->bytes[i] | (fill & ~after->known[i]));
	}
}

static enum gauge_status check_partly_known_value(const struct part_parameter *parameter,
						  const struct value_after_write *after,
						  struct gauge_error *error)
{
	const struct value_type type = parameter->type;
	uint8_t lowest[VALUE_MAX_SIZE], highest[VALUE_MAX_SIZE];

	fill_unknown_bits(type, after, false, lowest);
	fill_unknown_bits(type, after, true, highest);
	if (memcmp(lowest, highest, type.size) == 0)
		return value_check_limits(parameter, lowest, error);
	if (type.kind == VALUE_FLOAT)
		return GAUGE_OK;
	if (value_decode_number(type, lowest) > parameter->max)
		return value_check_limits(parameter, lowest, error);
	if (value_decode_number(type, highest) < parameter->min)
		return value_check_limits(parameter, highest, error);
	return GAUGE_OK;
}

enum gauge_status
limits_check_edited_values(const struct part *part, const struct block_set *wanted,
			   const struct block_set *current, enum limit_scope scope,
			   const struct part_parameter **offender, struct gauge_error *error)
{
	for (size_t i = 0; part && i < part->parameter_count; i++) {
		const struct part_parameter *parameter = &part->parameters[i];
		struct scaled_parameter room;
		struct value_after_write after;

		/*
		 * Skip secret keys, because the error message for an out-of-range value would print
		 * the key.
		 */
		if (!parameter->has_limits || parameter->group == GROUP_KEYS)
			continue;
		value_compute_after_write(parameter, wanted, current, &after);
		if (!after.is_edited ||
		    !(after.is_named || (scope == LIMITS_OF_ALL && after.is_changed)))
			continue;
		*offender = parameter;
		TRY(check_partly_known_value(
			scale_apply_to_parameter_unit(part, parameter, wanted, current, &room),
			&after, error));
	}
	return GAUGE_OK;
}
