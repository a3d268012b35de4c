// SPDX-License-Identifier: MIT
/*
 * Checks the values that a write would leave in data flash against their limits, whether the write
 * gives parameter names or raw bytes.
 */
#ifndef PARTS_LIMITS_H
#define PARTS_LIMITS_H

#include "parts/block_set.h"

/* The value that a parameter will have after a planned write, and how the write affects it. */
struct value_after_write {
	uint8_t bytes[VALUE_MAX_SIZE];
	/*
	 * a mask of the bits of `bytes` that are known, from the write or from the pack's current
	 * data
	 */
	uint8_t known[VALUE_MAX_SIZE];
	bool is_named; /* true if the write sets the parameter by name */
	/*
	 * true if the write sets at least one byte of the parameter, not counting bytes copied
	 * unchanged from a dump
	 */
	bool is_edited;
	/* true if the write changes the parameter, or if the pack's current value is unknown */
	bool is_changed;
};

/*
 * Computes a parameter's value after `wanted` is written over `current`. `current` may be NULL, and
 * need not contain the parameter.
 */
void value_compute_after_write(const struct part_parameter *parameter,
			       const struct block_set *wanted, const struct block_set *current,
			       struct value_after_write *after);

enum limit_scope {
	LIMITS_OF_NAMED, /* checks only values set by name; for use before the pack is read */
	LIMITS_OF_ALL,
};

/*
 * Checks that writing `wanted` leaves every parameter within its limits. If not, returns
 * GAUGE_REFUSED, code "range", with the parameter in *offender. `current` is the pack's data flash,
 * or NULL. A partly known value is refused only if no choice of its unknown bits would put it in
 * range. Values copied unchanged from a dump are not checked, and nor are raw bytes that the pack
 * already holds.
 */
enum gauge_status
limits_check_edited_values(const struct part *part, const struct block_set *wanted,
			   const struct block_set *current, enum limit_scope scope,
			   const struct part_parameter **offender, struct gauge_error *error);

#endif
