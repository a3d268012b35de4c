// SPDX-License-Identifier: MIT
/*
 * Reads and writes data flash through the session's block cache. Reading unlocks the pack to the
 * access level that the block needs. Manufacturer Info is read without unsealing.
 */
#ifndef DEVICE_BLOCK_H
#define DEVICE_BLOCK_H

#include "device/block_io.h"

/* Reads a block from the pack into the cache. *block is valid until the next read. */
enum gauge_status block_read(struct session *session, uint8_t subclass, uint8_t index,
			     const struct block **block);
/* Returns the cached block, or reads it if it is not cached. Do not use this to verify a write. */
enum gauge_status block_get_or_read(struct session *session, uint8_t subclass, uint8_t index,
				    const struct block **block);
/* Copies the bytes of one parameter from the cache, reading its blocks if they are not cached. */
enum gauge_status block_get_value(struct session *session, const struct part_parameter *parameter,
				  uint8_t *bytes);
/* Reads every block of the set that is not cached yet. */
enum gauge_status block_read_uncached(struct session *session, const struct block_set *blocks);
/*
 * Prepares the cache for verifying. On success, every block of the set has been read after the last
 * write and the last subcommand, with no break in contact between the reads.
 */
enum gauge_status block_refresh_each(struct session *session, const struct block_set *blocks);
/*
 * Adds every data flash block of the gauge model to the set, as an empty entry with no known bits.
 * Blocks that are already in the set are unchanged.
 */
enum gauge_status block_list_all(struct session *session, bool with_keys, struct block_set *blocks);
/*
 * Calls block_refresh_each() for all data flash blocks of the gauge model. The key block is
 * included only if `with_keys` is true.
 */
enum gauge_status block_refresh_all(struct session *session, bool with_keys);

/* Computes the serial that the pack will have once the `wanted` blocks are written. */
enum gauge_status block_predict_serial(struct session *session, const struct block_set *wanted,
				       char serial[SERIAL_SIZE]);
/* Returns the access level that is needed to write this block. */
enum gauge_access block_access_needed_to_write(const struct session *session,
					       const struct block *block);

/*
 * Commits each block that differs from `wanted`, reads it back, and retries on a mismatch. Fails
 * with GAUGE_FAILED, "not-stored", if the gauge acknowledges the commits but never stores the
 * block. Makes no safety check, so call it only to carry out a checked plan or to restore the
 * pack's own values.
 */
enum gauge_status block_write_each(struct session *session, const struct block_set *wanted);
/* True if block_write_each() would commit this block. Uses only the cache, not the bus. */
bool block_needs_commit(const struct session *session, const struct block *wanted);
bool block_any_needs_commit(const struct session *session, const struct block_set *wanted);

#endif
