// SPDX-License-Identifier: MIT
/* Checks the values that a write would leave in data flash, however its bytes were named. */
#ifndef PARTS_LIMITS_H
#define PARTS_LIMITS_H

#include "parts/block_set.h"

/* A parameter as it is after a write. */
struct value_after {
	uint8_t bytes[VALUE_MAX_SIZE];
	uint8_t known[VALUE_MAX_SIZE]; /* the bits that the write or the pack supplies */
	bool is_named;                 /* the write names the parameter */
	bool is_edited;                /* the write holds a byte of it that is not from_donor */
	bool is_changed; /* the write differs from the pack, or what the pack holds is not known */
};

/* Works out the value after wanted is written over current. current may be NULL or lack it. */
void value_after_write(const struct part_parameter *parameter, const struct block_set *wanted,
		       const struct block_set *current, struct value_after *after);

enum limit_scope {
	LIMITS_OF_NAMED, /* only values given by name: used before the pack has been read */
	LIMITS_OF_ALL,
};

/*
 * GAUGE_REFUSED, "range", with the parameter in *offender, if wanted would leave a value outside
 * its limits. current is what the pack holds, or NULL; a value that is known only in part is
 * refused if no other bits could bring it inside. Two kinds of value pass unchecked: those that a
 * snapshot repeats from its donor, and unnamed bytes that repeat what the pack already holds.
 */
enum gauge_status limits_check(const struct part *part, const struct block_set *wanted,
			       const struct block_set *current, enum limit_scope scope,
			       const struct part_parameter **offender, struct gauge_error *error);

#endif
