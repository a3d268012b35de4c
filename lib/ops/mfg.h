// SPDX-License-Identifier: MIT
/* Places a serial and other data in the Manufacturer Info blocks. */
#ifndef OPS_MFG_H
#define OPS_MFG_H

#include "device/session.h"

/*
 * Returns the size of a Manufacturer Info block (index 0 is Block A), or 0 if the gauge model does
 * not have that block.
 */
size_t mfg_block_size(const struct part *part, size_t index);
/* Adds the serial and its terminating NUL to `contents`, at the start of Block A. */
enum gauge_status mfg_put_serial(const struct part *part, const char *serial,
				 struct block_set *contents, struct gauge_error *error);
/* Adds a whole Manufacturer Info block to `contents`: the data, padded with zeros. */
enum gauge_status mfg_put_block(const struct part *part, size_t index, const uint8_t *data,
				size_t size, struct block_set *contents, struct gauge_error *error);

#endif
