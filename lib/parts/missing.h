// SPDX-License-Identifier: MIT
/* Tells what a dump lacks of the subclasses that its part is known to have. */
#ifndef PARTS_MISSING_H
#define PARTS_MISSING_H

#include "parts/block_set.h"

#define MISSING_TEXT_SIZE 400

/*
 * Adds "missing_subclasses" and "has_chemistry" to the fields. True, with a warning in text, if the
 * dump lacks anything.
 */
bool missing_report(const struct part *part, const struct block_set *dump, cJSON *fields,
		    char text[MISSING_TEXT_SIZE]);

#endif
