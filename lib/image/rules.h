// SPDX-License-Identifier: MIT
/* TI's rules for how the parameters that describe a battery cell must relate to each other. */
#ifndef IMAGE_RULES_H
#define IMAGE_RULES_H

#include "image/image.h"

/*
 * Warns of each of TI's rules that the image breaks, and lists the rules' names under
 * "broken_rules" in `fields`. A value that the image omits is assumed to have its factory default.
 * A rule is skipped if the image sets none of the values that it involves.
 */
void image_warn_of_broken_cell_rules(const struct gauge_options *options,
				     const struct gauge_image *image,
				     const struct block_set *contents, cJSON *fields);

#endif
