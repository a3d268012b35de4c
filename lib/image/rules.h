// SPDX-License-Identifier: MIT
/* TI's rules for how the parameters of a cell must relate to each other. */
#ifndef IMAGE_RULES_H
#define IMAGE_RULES_H

#include "image/image.h"

/*
 * Warns of each rule that the image's contents break, and lists their names in "broken_rules". A
 * value that the image leaves out counts as the part's default; a rule of which the image sets no
 * value is not judged.
 */
void rules_check(const struct gauge_options *options, const struct gauge_image *image,
		 const struct block_set *contents, cJSON *fields);

#endif
