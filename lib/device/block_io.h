// SPDX-License-Identifier: MIT
/* One data flash block through the block registers, at the access level that the pack has now. */
#ifndef DEVICE_BLOCK_IO_H
#define DEVICE_BLOCK_IO_H

#include "device/state.h"

#define BLOCK_SELECT_WAIT MILLISECONDS(5)
/* A real bq27510 has shown the previous block for 12 ms, and TI's software waits 15 ms. */
#define BLOCK_SETTLED_WAIT MILLISECONDS(20)

/* Makes only the writes that select a block: no wait, and no check. */
enum gauge_status block_request(struct session *session, uint8_t subclass, uint8_t index);
/* Reads a block into the session's cache, having checked that it is whole and is the one asked. */
enum gauge_status block_load(struct session *session, uint8_t subclass, uint8_t index);

enum commit_result {
	COMMIT_NOT_STAGED, /* the bytes did not arrive, so no checksum was sent */
	COMMIT_REFUSED, /* the checksum was not acknowledged; the block may be stored all the same
			 */
	COMMIT_TAKEN,
};

/* Changes the known bits of a block, commits it and waits. It does not read the block back. */
enum gauge_status block_store(struct session *session, const struct block *wanted,
			      enum commit_result *result);
/* Selects another block if the key block was the last, so that no later tool reads the keys. */
enum gauge_status block_hide_keys(struct session *session);
/* Asks the gauge whether its block registers show the keys, whoever selected them. */
enum gauge_status block_keys_are_selected(struct session *session, bool *are_selected);
/* Whether the block is one of Manufacturer Info, which a sealed gauge shows too. */
bool block_is_info(const struct session *session, uint8_t subclass, uint8_t index);

#endif
