// SPDX-License-Identifier: MIT
/* Turns the data flash of a pack that has been through its learning cycle into a golden image. */
#ifndef IMAGE_GOLDEN_GOLDEN_H
#define IMAGE_GOLDEN_GOLDEN_H

#include "config/options.h"
#include "parts/block_set.h"
#include "protocol/rom.h"

/*
 * Works out the values that must change: TI's edits before export, and the defaults in place of the
 * donor's keys, Manufacturer Info and history. donor holds every subclass of the table, the keys
 * too. GAUGE_REFUSED if the donor has not learned, or if the table lacks what the edits need.
 * Warnings go to the fields, which may be NULL.
 */
enum gauge_status golden_edits(const struct gauge_options *options, const struct part *part,
			       const struct block_set *donor, struct block_set *edits,
			       cJSON *fields, struct gauge_error *error);

/*
 * Makes those edits in the donor's data flash, as ROM mode shows it. With a NULL layout, it finds
 * each subclass by searching for the donor's bytes. GAUGE_REFUSED if the place of an edit is not
 * certain, or if the donor's keys or serial would remain; the data is then of no use.
 */
enum gauge_status golden_patch(const struct part *part, const struct part_layout *layout,
			       const struct block_set *donor, const struct block_set *edits,
			       const char *serial, uint8_t data[ROM_DATA_SIZE],
			       struct gauge_error *error);

#endif
