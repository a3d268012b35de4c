// SPDX-License-Identifier: MIT
/*
 * Data flash, through the session's cache. Reading opens the pack as far as the block needs;
 * Manufacturer Info is read without opening it.
 */
#ifndef DEVICE_BLOCK_H
#define DEVICE_BLOCK_H

#include "device/block_io.h"

/* Reads a block from the pack into the cache. The pointer lasts until the next read. */
enum gauge_status block_read(struct session *session, uint8_t subclass, uint8_t index,
			     const struct block **block);
/* block_read(), unless the block is in the cache already. Not for verifying. */
enum gauge_status block_get(struct session *session, uint8_t subclass, uint8_t index,
			    const struct block **block);
/* block_get() for the bytes of one parameter. */
enum gauge_status block_get_value(struct session *session, const struct part_parameter *parameter,
				  uint8_t *bytes);
/* block_get() for every block of the set. */
enum gauge_status block_get_each(struct session *session, const struct block_set *blocks);
/*
 * For verifying: makes sure that the cache holds every block of the set as read after the last
 * write and the last command, and all within one unbroken contact.
 */
enum gauge_status block_refresh_each(struct session *session, const struct block_set *blocks);
/* Adds every block of the part's table that the set lacks, with no known bits. */
enum gauge_status block_list_all(struct session *session, bool with_keys, struct block_set *blocks);
/* block_refresh_each() for every block of the part's table. */
enum gauge_status block_refresh_all(struct session *session, bool with_keys);

/* The serial that the pack will show once these blocks are written. */
enum gauge_status block_serial_after(struct session *session, const struct block_set *wanted,
				     char serial[SERIAL_SIZE]);
/* The level that writing this block takes. */
enum gauge_access block_write_level(const struct session *session, const struct block *block);

/*
 * Commits each block that differs from wanted, and reads it back; tries again where that fails.
 * Makes no safety check: only a plan calls it, and code that puts back the pack's own values. A
 * block that the gauge keeps forgetting is GAUGE_FAILED, "not-stored".
 */
enum gauge_status block_write_each(struct session *session, const struct block_set *wanted);
/* Whether block_write_each() would commit this block, going by the cache. */
bool block_needs_commit(const struct session *session, const struct block *wanted);
bool block_any_needs_commit(const struct session *session, const struct block_set *wanted);

#endif
