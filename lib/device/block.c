#include "device/block.h"

#include <string.h>

#include "device/access.h"
#include "protocol/firmware.h"

#define SLOW_COMMIT_MS 300
#define READ_TRIES 6
/* The whole family has this one. */
#define DATA_SUBCLASS 48

static bool is_info(const struct session *session, uint8_t subclass, uint8_t index)
{
	return subclass == session->traits->info_subclass && index < session->traits->info_blocks;
}

static enum gauge_access level_for(const struct session *session, uint8_t subclass)
{
	return subclass == KEY_SUBCLASS ? access_highest(session) : GAUGE_UNSEALED;
}

enum gauge_access block_write_level(const struct session *session, const struct block *block)
{
	if (is_info(session, block->subclass, block->index) &&
	    session->traits->info_sealed_writable >> block->index & 1)
		return GAUGE_SEALED;
	return level_for(session, block->subclass);
}

/* A sealed gauge numbers the Manufacturer Info blocks from 1, and has no other. */
static uint8_t sealed_number(uint8_t index)
{
	return (uint8_t)(index + 1);
}

enum gauge_status block_request(struct session *session, uint8_t subclass, uint8_t index)
{
	const uint8_t selection[] = { subclass, index };

	if (session->access == GAUGE_SEALED)
		return link_write_byte(session->link, REG_BLOCK, sealed_number(index),
				       session->error);
	session->key_block_selected |= subclass == KEY_SUBCLASS;
	TRY(link_write_byte(session->link, REG_BLOCK_CONTROL, 0, session->error));
	return link_write(session->link, REG_CLASS, selection, sizeof(selection), session->error);
}

/* A selection that got lost would leave another block there, with a good checksum. */
static enum gauge_status select_block(struct session *session, uint8_t subclass, uint8_t index,
				      uint64_t wait, bool *selected)
{
	uint8_t found[2], control;

	TRY(block_request(session, subclass, index));
	link_sleep(session->link, wait);
	if (session->access == GAUGE_SEALED) {
		TRY(link_read(session->link, REG_BLOCK, found, 1, session->error));
		*selected = found[0] == sealed_number(index);
		return GAUGE_OK;
	}
	TRY(link_read(session->link, REG_CLASS, found, sizeof(found), session->error));
	TRY(link_read(session->link, REG_BLOCK_CONTROL, &control, 1, session->error));
	*selected = control == 0 && found[0] == subclass && found[1] == index;
	if (*selected)
		session->key_block_selected = subclass == KEY_SUBCLASS;
	return GAUGE_OK;
}

/* Single bytes are not shifted, and garbage does not come twice. */
static enum gauge_status confirm(struct session *session, const uint8_t data[BLOCK_SIZE],
				 bool *sound)
{
	uint8_t again[BLOCK_SIZE], last;

	link_sleep(session->link, BLOCK_SELECT_WAIT);
	TRY(link_read(session->link, REG_DATA, again, BLOCK_SIZE, session->error));
	*sound = secrets_equal(again, data, BLOCK_SIZE);
	explicit_bzero(again, sizeof(again));
	TRY(link_read(session->link, REG_CHECKSUM - 1, &last, 1, session->error));
	*sound &= last == data[BLOCK_SIZE - 1];
	return GAUGE_OK;
}

/*
 * A block can come shifted by a byte, so that it ends with its checksum. All that start with zero
 * would pass if the checksum came in the same transfer, and one in 256 still does; so such a block
 * is confirmed, as is any once the bus has shown a fault.
 */
static enum gauge_status read_data(struct session *session, uint8_t data[BLOCK_SIZE], bool *sound)
{
	uint8_t checksum;

	TRY(link_read(session->link, REG_DATA, data, BLOCK_SIZE, session->error));
	TRY(link_read(session->link, REG_CHECKSUM, &checksum, 1, session->error));
	*sound = checksum == block_checksum(data, BLOCK_SIZE);
	if (*sound && (data[BLOCK_SIZE - 1] == checksum || session->link->retries))
		return confirm(session, data, sound);
	return GAUGE_OK;
}

static enum gauge_status load(struct session *session, uint8_t subclass, uint8_t index,
			      uint8_t data[BLOCK_SIZE])
{
	bool sound = false;

	for (size_t attempt = 0; attempt < READ_TRIES && !sound; attempt++) {
		session->link->retries += attempt > 0;
		TRY(select_block(session, subclass, index, BLOCK_SELECT_WAIT << attempt, &sound));
		if (!sound)
			continue;
		session->link->secret = subclass == KEY_SUBCLASS;

		const enum gauge_status status = read_data(session, data, &sound);

		session->link->secret = false;
		TRY(status);
	}
	if (!sound)
		return FAIL(session->error, GAUGE_STATION, "checksum",
			    "block %u of subclass %u never reads true to its checksum; check the "
			    "wiring, and that nothing else talks to the gauge",
			    index, subclass);
	return block_set_put(&session->block_cache, subclass, (size_t)index * BLOCK_SIZE, data,
			     BLOCK_SIZE, session->error);
}

enum gauge_status block_read(struct session *session, uint8_t subclass, uint8_t index,
			     const struct block **block)
{
	uint8_t data[BLOCK_SIZE];

	TRY(session_may_go_on(session));
	if (!is_info(session, subclass, index))
		TRY(access_open(session, level_for(session, subclass)));

	const enum gauge_status status = load(session, subclass, index, data);

	explicit_bzero(data, sizeof(data));
	*block = block_set_find(&session->block_cache, subclass, index);
	return status;
}

enum gauge_status block_get(struct session *session, uint8_t subclass, uint8_t index,
			    const struct block **block)
{
	*block = block_set_find(&session->block_cache, subclass, index);
	return *block ? GAUGE_OK : block_read(session, subclass, index, block);
}

static enum gauge_status get_range(struct session *session, uint8_t subclass, size_t offset,
				   size_t size)
{
	const struct block *block;

	for (size_t index = offset / BLOCK_SIZE; index * BLOCK_SIZE < offset + size; index++)
		TRY(block_get(session, subclass, (uint8_t)index, &block));
	return GAUGE_OK;
}

enum gauge_status block_get_value(struct session *session, const struct part_parameter *parameter,
				  uint8_t *bytes)
{
	TRY(get_range(session, parameter->subclass, parameter->offset, parameter->type.size));
	block_set_value(&session->block_cache, parameter, bytes);
	return GAUGE_OK;
}

enum gauge_status block_get_each(struct session *session, const struct block_set *contents)
{
	const struct block *block;

	for (size_t i = 0; i < contents->count; i++) {
		session_progress(session, "reading", i, contents->count);
		TRY(block_get(session, contents->blocks[i].subclass, contents->blocks[i].index,
			      &block));
	}
	return GAUGE_OK;
}

enum gauge_status block_get_all(struct session *session, bool with_keys)
{
	const struct part *part = session->part;

	for (size_t i = 0; i < part->subclass_count; i++) {
		session_progress(session, "reading", i, part->subclass_count);
		if (with_keys || part->subclasses[i].id != KEY_SUBCLASS)
			TRY(get_range(session, part->subclasses[i].id, 0,
				      part->subclasses[i].size));
	}
	return GAUGE_OK;
}

void block_forget_all(struct session *session)
{
	block_set_wipe(&session->block_cache);
}

void block_note_serial(struct session *session)
{
	const struct block *block =
		block_set_find(&session->block_cache, session->traits->info_subclass, 0);

	if (!block || !session->traits->info_blocks)
		return;
	serial_from_block(block->data, BLOCK_SIZE, session->serial);
	json_set_text(session->fields, "serial", *session->serial ? session->serial : NULL);
}

enum gauge_status block_read_serial(struct session *session)
{
	const struct block *block;

	if (session->traits->info_blocks)
		TRY(block_read(session, session->traits->info_subclass, 0, &block));
	block_note_serial(session);
	return GAUGE_OK;
}

enum gauge_status block_serial_after(struct session *session, const struct block_set *wanted,
				     char serial[SERIAL_SIZE])
{
	const struct block *block = block_set_find(wanted, session->traits->info_subclass, 0), *old;
	uint8_t data[BLOCK_SIZE];

	memcpy(serial, session->serial, SERIAL_SIZE);
	if (!session->traits->info_blocks || !block)
		return GAUGE_OK;
	TRY(block_get(session, block->subclass, 0, &old));
	block_overlay(old, block, data);
	serial_from_block(data, sizeof(data), serial);
	return GAUGE_OK;
}

bool block_matches(const struct block *block, const struct block *wanted)
{
	uint8_t differing = 0;

	for (size_t i = 0; i < BLOCK_SIZE; i++)
		differing |= (block->data[i] ^ wanted->data[i]) & wanted->known[i];
	return differing == 0;
}

void block_overlay(const struct block *block, const struct block *wanted, uint8_t data[BLOCK_SIZE])
{
	for (size_t i = 0; i < BLOCK_SIZE; i++)
		data[i] = (uint8_t)((block->data[i] & ~wanted->known[i]) |
				    (wanted->data[i] & wanted->known[i]));
}

/* Sends the bytes that differ, and checks what arrived before anything is committed. */
static enum gauge_status stage(struct session *session, const uint8_t *old, const uint8_t *data,
			       bool *staged)
{
	const bool all = session_has(session, GAUGE_REWRITE);
	uint8_t found[BLOCK_SIZE];

	for (size_t start = 0, end; start < BLOCK_SIZE; start = end + 1) {
		for (end = start; end < BLOCK_SIZE && (all || old[end] != data[end]);)
			end++;
		TRY(link_write(session->link, (uint8_t)(REG_DATA + start), data + start,
			       end - start, session->error));
	}
	TRY(link_read(session->link, REG_DATA, found, BLOCK_SIZE, session->error));
	*staged = secrets_equal(found, data, BLOCK_SIZE);
	explicit_bzero(found, sizeof(found));
	return GAUGE_OK;
}

static enum gauge_status commit(struct session *session, const uint8_t *old, const uint8_t *data,
				bool *taken)
{
	const uint8_t checksum = block_checksum(data, BLOCK_SIZE);
	uint32_t wait_ms = session->traits->commit_ms;

	TRY(stage(session, old, data, taken));
	if (!*taken)
		return GAUGE_OK;
	if (session_has(session, GAUGE_SLOW) && wait_ms < SLOW_COMMIT_MS)
		wait_ms = SLOW_COMMIT_MS;
	session->changed = true;
	*taken = link_try_write(session->link, REG_CHECKSUM, &checksum, 1, session->error) ==
		 GAUGE_OK;
	if (session->link->lost)
		return GAUGE_STATION;
	/* Even a commit that looked refused may be under way. */
	link_sleep(session->link, MILLISECONDS(wait_ms));
	return GAUGE_OK;
}

enum gauge_status block_commit(struct session *session, const struct block *wanted, bool *taken)
{
	const struct block *old;
	uint8_t data[BLOCK_SIZE];

	TRY(block_read(session, wanted->subclass, wanted->index, &old));
	block_overlay(old, wanted, data);
	session->link->secret = wanted->subclass == KEY_SUBCLASS;

	const enum gauge_status status = commit(session, old->data, data, taken);

	session->link->secret = false;
	explicit_bzero(data, sizeof(data));
	return status;
}

enum gauge_status block_hide_keys(struct session *session)
{
	bool selected;

	if (!session->key_block_selected || session->access == GAUGE_SEALED)
		return GAUGE_OK;
	return select_block(session,
			    session->part ? session->part->subclasses[0].id : DATA_SUBCLASS, 0,
			    BLOCK_SELECT_WAIT, &selected);
}
