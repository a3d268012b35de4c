// SPDX-License-Identifier: MIT
/* Reports which of a gauge model's subclasses are missing from a dump. */
#ifndef PARTS_MISSING_H
#define PARTS_MISSING_H

#include "parts/block_set.h"

#define MISSING_TEXT_SIZE 400

/*
 * Adds the members "missing_subclasses" and "has_chemistry" to the JSON object `fields`. If the
 * dump lacks a subclass or the chemistry tables, returns true and writes a warning to `text`.
 */
bool report_subclasses_missing_from_dump(const struct part *part, const struct block_set *dump,
					 cJSON *fields, char text[MISSING_TEXT_SIZE]);

#endif
