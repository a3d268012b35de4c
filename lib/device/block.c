// SPDX-License-Identifier: MIT
/* Reads data flash blocks into the cache, and writes blocks and verifies them by reading back. */
#include "device/block.h"

#include <limits.h>
#include <string.h>

#include "device/access.h"
#include "device/config_update.h"
#include "device/identity.h"
#include "image/diff.h"

#define REFRESH_ROUNDS 4
#define WRITE_ROUNDS 10
/*
 * Treat the gauge as faulty if it acknowledges a block's checksum write this many times and still
 * does not store the block.
 */
#define FORGOTTEN_LIMIT 3

static enum gauge_access access_needed_to_read(const struct session *session, uint8_t subclass)
{
	return subclass == session->traits->key_subclass ? access_highest_supported_level(session)
							 : GAUGE_UNSEALED;
}

enum gauge_access block_access_needed_to_write(const struct session *session,
					       const struct block *block)
{
	if (block_is_manufacturer_info(session, block->subclass, block->index) &&
	    session->traits->info_sealed_writable >> block->index & 1)
		return GAUGE_SEALED;
	return access_needed_to_read(session, block->subclass);
}

/*
 * Checks that the same pack is still connected, and unlocks it to `level`. If `level` is
 * GAUGE_SEALED, nothing is unlocked, and the decision whether to seal the pack at the end is not
 * changed.
 */
static enum gauge_status confirm_pack_and_unlock(struct session *session, enum gauge_access level)
{
	TRY(session_check_stop_request(session));
	if (level != GAUGE_SEALED)
		return access_unlock(session, level);
	TRY(identity_confirm_same_pack(session));
	return session->access_knowledge == ACCESS_KNOWN ? GAUGE_OK : control_read_status(session);
}

enum gauge_status block_unlock_and_read(struct session *session, uint8_t subclass, uint8_t index,
					const struct block **block)
{
	TRY(confirm_pack_and_unlock(session, block_is_manufacturer_info(session, subclass, index)
						     ? GAUGE_SEALED
						     : access_needed_to_read(session, subclass)));
	TRY(block_read_without_unlocking(session, subclass, index));
	*block = block_set_find(&session->block_cache, subclass, index);
	return GAUGE_OK;
}

enum gauge_status block_get_or_read(struct session *session, uint8_t subclass, uint8_t index,
				    const struct block **block)
{
	*block = block_set_find(&session->block_cache, subclass, index);
	return *block ? GAUGE_OK : block_unlock_and_read(session, subclass, index, block);
}

static bool was_read_since_last_write(const struct session *session, const struct block *block)
{
	return session->fresh_pauses == session->link->blind_pauses &&
	       session->fresh[block->subclass] >> block->index & 1;
}

/*
 * Reads the blocks into the cache. If `fresh` is true, also rereads blocks that were cached before
 * the last write. If contact with the pack may have been lost meanwhile, it starts again, because
 * that empties the cache.
 */
static enum gauge_status read_blocks_into_cache(struct session *session,
						const struct block_set *blocks, bool fresh)
{
	for (size_t round = 0; round < REFRESH_ROUNDS; round++) {
		const uint32_t breaks = session->doubts + session->link->blind_pauses;

		for (size_t i = 0; i < blocks->count; i++) {
			const struct block *block = &blocks->blocks[i], *found;

			session_report_progress(session, "reading", i, blocks->count);
			if (!fresh)
				TRY(block_get_or_read(session, block->subclass, block->index,
						      &found));
			else if (block->index >= CHAR_BIT ||
				 !was_read_since_last_write(session, block))
				TRY(block_unlock_and_read(session, block->subclass, block->index,
							  &found));
		}
		if (breaks == session->doubts + session->link->blind_pauses)
			return GAUGE_OK;
	}
	return session_fail_contact_lost(session, "contact breaks again and again");
}

enum gauge_status block_read_missing_into_cache(struct session *session,
						const struct block_set *blocks)
{
	return read_blocks_into_cache(session, blocks, false);
}

enum gauge_status block_refresh_each(struct session *session, const struct block_set *blocks)
{
	TRY(identity_confirm_same_pack(session));
	return read_blocks_into_cache(session, blocks, true);
}

enum gauge_status block_get_parameter_bytes(struct session *session,
					    const struct part_parameter *parameter, uint8_t *bytes)
{
	const size_t first = parameter->offset / BLOCK_SIZE,
		     last = (parameter->offset + parameter->type.size - 1u) / BLOCK_SIZE;
	const struct block *block;

	for (size_t round = 0; round < REFRESH_ROUNDS; round++) {
		for (size_t index = first; index <= last; index++)
			TRY(block_get_or_read(session, parameter->subclass, (uint8_t)index,
					      &block));
		if (block_set_get_value(&session->block_cache, parameter, bytes))
			return GAUGE_OK;
	}
	return session_fail_contact_lost(session, "contact breaks again and again");
}

enum gauge_status block_list_all(struct session *session, bool with_keys, struct block_set *blocks)
{
	const struct part *part = session->part;

	for (size_t i = 0; i < part->subclass_count; i++) {
		const struct part_subclass *subclass = &part->subclasses[i];

		if (!with_keys && subclass->id == session->traits->key_subclass)
			continue;
		for (size_t index = 0; index * BLOCK_SIZE < subclass->size; index++)
			TRY(block_set_add_empty_block(blocks, subclass->id, (uint8_t)index,
						      session->error));
	}
	return GAUGE_OK;
}

enum gauge_status block_refresh_all(struct session *session, bool with_keys)
{
	struct block_set all = { 0 };

	TRY(block_list_all(session, with_keys, &all));
	return block_refresh_each(session, &all);
}

enum gauge_status block_predict_serial_after_write(struct session *session,
						   const struct block_set *wanted,
						   char serial[SERIAL_SIZE])
{
	const struct block *block = block_set_find(wanted, session->traits->info_subclass, 0), *old;
	uint8_t data[BLOCK_SIZE];

	memcpy(serial, session->serial, SERIAL_SIZE);
	if (!session->traits->info_blocks || !block)
		return GAUGE_OK;
	TRY(block_get_or_read(session, block->subclass, 0, &old));
	block_overlay(old, block, data);
	serial_extract_from_block(data, sizeof(data), serial);
	return GAUGE_OK;
}

bool block_needs_commit(const struct session *session, const struct block *wanted)
{
	const struct block *block =
		block_set_find(&session->block_cache, wanted->subclass, wanted->index);

	return session_has_option_flag(session, GAUGE_REWRITE) || !block ||
	       !block_matches_wanted_bits(block, wanted);
}

bool block_any_needs_commit(const struct session *session, const struct block_set *wanted)
{
	for (size_t i = 0; i < wanted->count; i++)
		if (block_needs_commit(session, &wanted->blocks[i]))
			return true;
	return false;
}

/* Which blocks a call of block_write_changed_and_verify() has still to write. */
struct block_write_progress {
	bool pending[BLOCK_SET_CAPACITY];
	size_t pending_count;
	enum block_commit_result
		worst; /* the worst outcome of any block write in the current attempt */
};

static enum gauge_status commit_pending_blocks(struct session *session,
					       const struct block_set *wanted,
					       struct block_write_progress *progress)
{
	const bool was_in_config_update = session->mode == MODE_CONFIG_UPDATE;
	size_t done = 0;

	progress->worst = COMMIT_ACKNOWLEDGED;
	TRY(config_update_enter(session));
	for (size_t i = 0; i < wanted->count; i++) {
		const struct block *block = &wanted->blocks[i];
		enum block_commit_result result;

		if (!progress->pending[i])
			continue;
		session_report_progress(session, "writing", done++, progress->pending_count);
		TRY(confirm_pack_and_unlock(session, block_access_needed_to_write(session, block)));
		SESSION_DETAIL(session, "writing block %u of subclass %u", block->index,
			       block->subclass);
		TRY(block_stage_and_commit(session, block, &result));
		if (result == COMMIT_NOT_STAGED && session->access == GAUGE_SEALED) {
			SESSION_DETAIL(
				session,
				"the sealed gauge does not take the whole block; unsealing it");
			TRY(access_unlock(session, GAUGE_UNSEALED));
			TRY(block_stage_and_commit(session, block, &result));
		}
		if (result < progress->worst)
			progress->worst = result;
	}
	return was_in_config_update ? GAUGE_OK : config_update_leave(session);
}

static enum gauge_status read_back_pending_blocks(struct session *session,
						  const struct block_set *wanted,
						  struct block_write_progress *progress)
{
	for (size_t i = 0; i < wanted->count; i++) {
		const struct block *block = &wanted->blocks[i], *found;

		if (!progress->pending[i])
			continue;
		TRY(block_unlock_and_read(session, block->subclass, block->index, &found));
		if (block_is_manufacturer_info(session, block->subclass, block->index) &&
		    block->index == 0 && block_matches_wanted_bits(found, block))
			identity_set_serial_from_cache(session);
		if (block_matches_wanted_bits(found, block)) {
			progress->pending[i] = false;
			progress->pending_count--;
			json_set_number(session->fields, "blocks_written",
					++session->blocks_written);
		}
	}
	return GAUGE_OK;
}

static enum gauge_status fail_readback_mismatch(struct session *session,
						const struct block_set *wanted,
						enum block_commit_result worst)
{
	cJSON *list = cJSON_CreateArray();

	block_set_diff(session->part, wanted, &session->block_cache,
		       (struct diff_labels){ "expected", "found" }, list);
	error_set(session->error, "not-stored", "a write did not stick");
	diff_append_summary_to_error(list, session->error);
	json_set(session->fields, "differences", list);
	if (worst == COMMIT_ACKNOWLEDGED)
		return GAUGE_FAILED;
	error_append(session->error,
		     "; the gauge does not take the block: %s; run 'gaugectl selftest'",
		     worst == COMMIT_NOT_STAGED ? "the bytes do not read back before the commit"
						: "it refuses the checksum");
	return GAUGE_STATION;
}

/*
 * Some gauge models keep Manufacturer Info in one of two subclasses. If a Manufacturer Info block
 * did not read back as written, this makes the session use the other subclass.
 */
static void switch_to_other_info_subclass(struct session *session, const struct block_set *wanted,
					  const struct block_write_progress *progress)
{
	const struct part_traits *traits = session->traits;

	if (!traits->other_info_subclass || session->access == GAUGE_SEALED)
		return;
	for (size_t i = 0; i < wanted->count; i++) {
		if (!progress->pending[i] || wanted->blocks[i].subclass != traits->info_subclass)
			continue;
		session->info_subclass = session->info_subclass == traits->info_subclass
						 ? traits->other_info_subclass
						 : traits->info_subclass;
		SESSION_DETAIL(session, "looking for Manufacturer Info in subclass %u",
			       session->info_subclass);
		return;
	}
}

enum gauge_status block_write_changed_and_verify(struct session *session,
						 const struct block_set *wanted)
{
	struct block_write_progress progress = { 0 };
	size_t forgotten = 0;

	TRY(block_read_missing_into_cache(session, wanted));
	for (size_t i = 0; i < wanted->count; i++) {
		progress.pending[i] = block_needs_commit(session, &wanted->blocks[i]);
		progress.pending_count += progress.pending[i];
	}
	for (size_t round = 0; progress.pending_count; round++) {
		const uint32_t doubts = session->doubts, silences = session->link->silences;

		if (round == WRITE_ROUNDS || forgotten == FORGOTTEN_LIMIT)
			return fail_readback_mismatch(session, wanted, progress.worst);
		TRY(commit_pending_blocks(session, wanted, &progress));
		TRY(read_back_pending_blocks(session, wanted, &progress));
		if (!progress.pending_count)
			break;
		/*
		 * A block did not read back as written. Do not retry if the pack may have been
		 * swapped for another, because the first write may have succeeded on the removed
		 * pack. A retry could then give two packs the same serial.
		 */
		if (session->doubts != doubts ||
		    (strcmp(session->written_serial, session->serial) != 0 &&
		     session->link->silences != silences))
			return session_fail_contact_lost(
				session, "a block that was just written reads as before");
		if (progress.worst == COMMIT_ACKNOWLEDGED)
			forgotten++;
		switch_to_other_info_subclass(session, wanted, &progress);
	}
	return GAUGE_OK;
}
