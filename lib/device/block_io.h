// SPDX-License-Identifier: MIT
/* Reads or writes one data flash block through the block registers. Never unlocks the pack. */
#ifndef DEVICE_BLOCK_IO_H
#define DEVICE_BLOCK_IO_H

#include "device/state.h"

#define BLOCK_SELECT_WAIT MILLISECONDS(5)
/*
 * How long to wait after selecting a block to be sure that BlockData() contains it. A real bq27510
 * was seen to return the previous block for 12 ms, and TI's software waits 15 ms.
 */
#define BLOCK_SETTLED_WAIT MILLISECONDS(20)

/* Sends the register writes that select a block. Does not wait, and does not check the result. */
enum gauge_status block_select_from_unknown_state(struct session *session, uint8_t subclass,
						  uint8_t index);
/*
 * Reads a block into the session's cache. Checks its checksum, and that the gauge returned the
 * requested block.
 */
enum gauge_status block_read_without_unlocking(struct session *session, uint8_t subclass,
					       uint8_t index);

enum block_commit_result {
	COMMIT_NOT_STAGED, /* the data did not reach the block registers, so no checksum was sent */
	/* the checksum write was not acknowledged, but the gauge may have stored the block */
	COMMIT_REFUSED,
	COMMIT_ACKNOWLEDGED,
};

/*
 * Changes the bits that `wanted` specifies in the gauge's block registers. Then commits the block
 * by writing its checksum, and waits while the gauge stores it. Does not read the block back
 * afterwards.
 */
enum gauge_status block_stage_and_commit(struct session *session, const struct block *wanted,
					 enum block_commit_result *result);
/*
 * If the block that stores the access keys is still selected, selects another block. Otherwise the
 * keys would stay in BlockData(), where any other tool could read them.
 */
enum gauge_status block_deselect_keys(struct session *session);
/*
 * Reads from the gauge whether the key block is selected. Either this session or another tool may
 * have selected it.
 */
enum gauge_status block_query_keys_are_selected(struct session *session, bool *are_selected);
/* True for a Manufacturer Info block. These blocks can be read even from a sealed gauge. */
bool block_is_manufacturer_info(const struct session *session, uint8_t subclass, uint8_t index);

#endif
