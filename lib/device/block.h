// SPDX-License-Identifier: MIT
/*
 * Reads and writes data flash blocks, and caches them in the session. Before a read, the pack is
 * unlocked to the access level that the block needs. Manufacturer Info blocks need no unlocking.
 */
#ifndef DEVICE_BLOCK_H
#define DEVICE_BLOCK_H

#include "device/block_io.h"

/* Reads a block from the pack into the cache. *block is valid until the next read. */
enum gauge_status block_unlock_and_read(struct session *session, uint8_t subclass, uint8_t index,
					const struct block **block);
/*
 * Returns the cached block, or reads it if it is not cached. Do not use this to verify a write,
 * because the cached copy may be older than the write.
 */
enum gauge_status block_get_or_read(struct session *session, uint8_t subclass, uint8_t index,
				    const struct block **block);
/* Copies the bytes of one parameter from the cache, reading its blocks if they are not cached. */
enum gauge_status block_get_parameter_bytes(struct session *session,
					    const struct part_parameter *parameter, uint8_t *bytes);
/* Reads every block of the set that is not cached yet. */
enum gauge_status block_read_missing_into_cache(struct session *session,
						const struct block_set *blocks);
/*
 * Makes the cached copies of these blocks recent enough to verify a write. Rereads each block that
 * was last read before a write or a possible reset. Starts again if contact with the pack breaks
 * between the reads.
 */
enum gauge_status block_refresh_each(struct session *session, const struct block_set *blocks);
/*
 * Adds an entry to `blocks` for every data flash block of the gauge model. The new entries name a
 * block, but contain no data. Entries that are already in the set are unchanged.
 */
enum gauge_status block_list_all(struct session *session, bool with_keys, struct block_set *blocks);
/*
 * Calls block_refresh_each() for all data flash blocks of the gauge model. The block that stores
 * the access keys is included only if `with_keys` is true.
 */
enum gauge_status block_refresh_all(struct session *session, bool with_keys);

/*
 * Computes the serial number that the pack will have once the `wanted` blocks are written. A write
 * can change the serial number, because it is stored in Manufacturer Info.
 */
enum gauge_status block_predict_serial_after_write(struct session *session,
						   const struct block_set *wanted,
						   char serial[SERIAL_SIZE]);
/* Returns the access level that is needed to write this block. */
enum gauge_access block_access_needed_to_write(const struct session *session,
					       const struct block *block);

/*
 * Writes each block in which the pack differs from `wanted`, reads it back, and retries on a
 * mismatch. Fails with GAUGE_FAILED, "not-stored", if the gauge acknowledges the writes but never
 * stores the block. This function does not check that the values are safe. Pass only values that
 * were already checked, or that came from this pack.
 */
enum gauge_status block_write_changed_and_verify(struct session *session,
						 const struct block_set *wanted);
/* True if block_write_changed_and_verify() would commit this block. Uses only the cache, not the
 * bus. */
bool block_needs_commit(const struct session *session, const struct block *wanted);
bool block_any_needs_commit(const struct session *session, const struct block_set *wanted);

#endif
