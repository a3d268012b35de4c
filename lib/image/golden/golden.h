// SPDX-License-Identifier: MIT
/* Turns the data flash of a pack that has been through its learning cycle into a golden image. */
#ifndef IMAGE_GOLDEN_GOLDEN_H
#define IMAGE_GOLDEN_GOLDEN_H

#include "config/options.h"
#include "parts/block_set.h"
#include "protocol/rom.h"

/*
 * Computes the edits that turn the data flash of a learned pack, `donor`, into a golden image. The
 * edits make TI's prescribed changes, and reset the keys, Manufacturer Info and history to their
 * defaults. `donor` must hold every subclass, including the keys. Fails with GAUGE_REFUSED if the
 * pack has not completed its learning cycle, or if the part table lacks a needed parameter.
 * Warnings are added to `fields`, which may be NULL.
 */
enum gauge_status golden_compute_edits(const struct gauge_options *options, const struct part *part,
				       const struct block_set *donor, struct block_set *edits,
				       cJSON *fields, struct gauge_error *error);

/*
 * Applies the edits from golden_compute_edits() to `data`, the learned pack's raw data flash as
 * read in ROM mode. If `layout` is NULL, each subclass is located by searching `data` for the bytes
 * that it has in `donor`. Fails with GAUGE_REFUSED if an edit's address is uncertain, or if the
 * pack's keys or serial would remain in the image. After a failure, discard `data`.
 */
enum gauge_status golden_patch_data_flash(const struct part *part,
					  const struct part_memory_layout *layout,
					  const struct block_set *donor,
					  const struct block_set *edits, const char *serial,
					  uint8_t data[ROM_DATA_SIZE], struct gauge_error *error);

#endif
