/*
 * Data flash through the block registers. Reading opens the pack as far as the block needs;
 * Manufacturer Info is read without that.
 */
#ifndef DEVICE_BLOCK_H
#define DEVICE_BLOCK_H

#include "device/session.h"

#define BLOCK_SELECT_WAIT MILLISECONDS(5)

/* Only the writes that select a block: no wait, and no check. */
enum gauge_status block_request(struct session *session, uint8_t subclass, uint8_t index);

/* A block that passed its checksum, in session->block_cache. The pointer lasts until the next read.
 */
enum gauge_status block_read(struct session *session, uint8_t subclass, uint8_t index,
			     const struct block **block);
/* The same, without the bus if this session has read it before. */
enum gauge_status block_get(struct session *session, uint8_t subclass, uint8_t index,
			    const struct block **block);
/* block_get() for a parameter's bytes, for every block that the contents touch, and for all. */
enum gauge_status block_get_value(struct session *session, const struct part_parameter *parameter,
				  uint8_t *bytes);
enum gauge_status block_get_each(struct session *session, const struct block_set *contents);
enum gauge_status block_get_all(struct session *session, bool with_keys);
/* For when the gauge itself may have written. */
void block_forget_all(struct session *session);
/* Into the session and its report. */
enum gauge_status block_read_serial(struct session *session);
/* The same from the block as last read, if it was. */
void block_note_serial(struct session *session);

/* The serial that the pack will show once these contents are written. */
enum gauge_status block_serial_after(struct session *session, const struct block_set *wanted,
				     char serial[SERIAL_SIZE]);

/* Whether the block holds every known bit of wanted. */
bool block_matches(const struct block *block, const struct block *wanted);
/* The block's bytes with the known bits of wanted laid over them. */
void block_overlay(const struct block *block, const struct block *wanted, uint8_t data[BLOCK_SIZE]);
/* The level that writing this block takes. */
enum gauge_access block_write_level(const struct session *session, const struct block *block);
/*
 * Reads the block, changes the known bits, commits and waits. It does not read back, and so even
 * a commit that the gauge refused is GAUGE_OK, with taken false.
 */
enum gauge_status block_commit(struct session *session, const struct block *wanted, bool *taken);

/* Selects another block if the keys were the last. */
enum gauge_status block_hide_keys(struct session *session);

#endif
