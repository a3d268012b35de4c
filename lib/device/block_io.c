// SPDX-License-Identifier: MIT
/* Selects, reads and commits single data flash blocks, and checks the result of each step. */
#include "device/block_io.h"

#include <limits.h>
#include <string.h>

#include "device/control.h"

#define SLOW_COMMIT_MS 300
#define READ_TRIES 12
/* The wait after selecting a block doubles with each failed read, at most this many times. */
#define MOST_DOUBLINGS 5
#define STAGE_TRIES 3
/* The id of the subclass that TI names "Data". Every supported gauge has this subclass. */
#define DATA_SUBCLASS 48

bool block_is_manufacturer_info(const struct session *session, uint8_t subclass, uint8_t index)
{
	return subclass == session->traits->info_subclass && index < session->traits->info_blocks;
}

static bool is_secret_subclass(const struct session *session, uint8_t subclass)
{
	return subclass == session->traits->key_subclass ||
	       part_subclass_is_secret(session->part, subclass);
}

static bool block_data_is_all_zero(const uint8_t data[BLOCK_SIZE])
{
	static const uint8_t zeros[BLOCK_SIZE];

	return secrets_equal(data, zeros, BLOCK_SIZE);
}

/*
 * Returns the DataFlashBlock() value that selects a Manufacturer Info block on a sealed gauge,
 * which numbers these blocks from 1.
 */
static uint8_t sealed_block_number(uint8_t index)
{
	return (uint8_t)(index + 1);
}

static uint8_t actual_subclass_id(const struct session *session, uint8_t subclass)
{
	if (subclass == session->traits->info_subclass && session->info_subclass)
		return session->info_subclass;
	return subclass;
}

static enum gauge_status write_block_select_registers(struct session *session, uint8_t subclass,
						      uint8_t index)
{
	const uint8_t selection[] = { actual_subclass_id(session, subclass), index };
	struct bus_link *link = session->link;

	TRY(link_check_contact(link, session->error));
	link->selection.is_known = false;
	if (session->access == GAUGE_SEALED)
		return link_write_byte(link, REG_BLOCK, sealed_block_number(index), session->error);
	if (is_secret_subclass(session, subclass))
		session->registers.data_is_secret = true;
	if (!session->registers.control_is_zero)
		TRY(link_write_byte(link, REG_BLOCK_CONTROL, 0, session->error));
	return link_write(link, REG_CLASS, selection, sizeof(selection), session->error);
}

enum gauge_status block_select_from_unknown_state(struct session *session, uint8_t subclass,
						  uint8_t index)
{
	session->registers.control_is_zero = false;
	session->registers.data_is_known = false;
	return write_block_select_registers(session, subclass, index);
}

/*
 * Reads back which block is selected, and sets *is_right if it is the expected one. Otherwise
 * describes the mismatch in session->error. Call this after reading the data: if the gauge missed
 * the selection or was reset, it returns another block with a valid checksum. `control` is the
 * value just read from BlockDataControl(), which is 0 unless the selection was lost.
 */
static enum gauge_status read_back_block_selection(struct session *session, uint8_t subclass,
						   uint8_t index, uint8_t control, bool *is_right)
{
	const uint8_t on_pack = actual_subclass_id(session, subclass);
	struct bus_link *link = session->link;
	uint8_t found[2];

	if (session->access == GAUGE_SEALED) {
		TRY(link_read(link, REG_BLOCK, found, 1, session->error));
		*is_right = found[0] == sealed_block_number(index);
		if (!*is_right)
			error_set(session->error, "checksum",
				  "register 0x3F reads %02x after %02x was written", found[0],
				  sealed_block_number(index));
		return GAUGE_OK;
	}
	TRY(link_read(link, REG_CLASS, found, sizeof(found), session->error));
	*is_right = control == 0 && found[0] == on_pack && found[1] == index;
	session->registers.control_is_zero = *is_right;
	link->selection = (struct block_selection){ *is_right, on_pack, index };
	if (!*is_right)
		error_set(session->error, "checksum",
			  "registers 0x3E, 0x3F and 0x61 read %02x %02x %02x after %02x %02x 00 "
			  "was written",
			  found[0], found[1], control, on_pack, index);
	return GAUGE_OK;
}

/* Reads block registers. Their values are masked in traces if they may contain keys. */
static enum gauge_status read_block_registers(struct session *session, uint8_t reg, uint8_t *data,
					      size_t size)
{
	session->link->secret = session->registers.data_is_secret;

	const enum gauge_status status = link_read(session->link, reg, data, size, session->error);

	session->link->secret = false;
	return status;
}

/* Reads BlockDataCheckSum() and, unless the gauge is sealed, BlockDataControl() after it. */
static enum gauge_status read_checksum_and_block_control(struct session *session, uint8_t *checksum,
							 uint8_t *control)
{
	uint8_t bytes[2] = { 0 };

	TRY(read_block_registers(session, REG_CHECKSUM, bytes,
				 session->access == GAUGE_SEALED ? 1 : 2));
	*checksum = bytes[0];
	*control = bytes[1];
	return GAUGE_OK;
}

/*
 * Reads the block again, and sets *is_same if the result equals `data`. This detects random
 * corruption, which does not repeat. One bus fault does repeat: it shifts the data of a multi-byte
 * read by one byte. To detect that fault, the last byte is also read on its own.
 */
static enum gauge_status confirm_by_second_read(struct session *session,
						const uint8_t data[BLOCK_SIZE], bool *is_same)
{
	uint8_t again[BLOCK_SIZE], last;

	link_sleep(session->link, BLOCK_SELECT_WAIT);
	TRY(read_block_registers(session, REG_DATA, again, BLOCK_SIZE));
	TRY(read_block_registers(session, REG_CHECKSUM - 1, &last, 1));
	*is_same = secrets_equal(again, data, BLOCK_SIZE) && last == data[BLOCK_SIZE - 1];
	explicit_bzero(again, sizeof(again));
	return GAUGE_OK;
}

/*
 * Reads the selected block and checks it against its checksum. If it is corrupt, clears *is_whole
 * and describes the fault in session->error.
 */
static enum gauge_status read_and_check_block_data(struct session *session,
						   uint8_t data[BLOCK_SIZE], uint8_t *control,
						   bool *is_whole)
{
	uint8_t checksum;

	/*
	 * Read the checksum in a separate transfer, because a bus fault can shift all bytes of a
	 * transfer by one position. If data and checksum were shifted together, a block that starts
	 * with zero could still appear valid.
	 */
	TRY(read_block_registers(session, REG_DATA, data, BLOCK_SIZE));
	TRY(read_checksum_and_block_control(session, &checksum, control));
	*is_whole = checksum == block_checksum(data, BLOCK_SIZE);
	/*
	 * Confirm the data by a second read whenever the checksum cannot be trusted. (1) It
	 * matches, but equals the last data byte. A read shifted by one byte ends with the
	 * checksum, and matches by chance once in 256 times. (2) It matches, but earlier retries
	 * show that the bus is unreliable. (3) It does not match, but the gauge is sealed. The
	 * datasheets promise no checksum on a sealed gauge, so two equal reads are accepted
	 * instead.
	 */
	if (*is_whole ? data[BLOCK_SIZE - 1] == checksum || session->link->retries
		      : session->access == GAUGE_SEALED)
		TRY(confirm_by_second_read(session, data, is_whole));
	if (*is_whole)
		return GAUGE_OK;
	if (checksum == 0 && !session->registers.data_is_secret)
		error_set(session->error, "checksum",
			  "register 0x60 reads 00, and the data sums to %02x",
			  block_checksum(data, BLOCK_SIZE));
	else
		error_set(session->error, "checksum",
			  "the data never fits the checksum in register 0x60");
	return GAUGE_OK;
}

static bool may_be_previous_block(const struct block_register_cache *registers,
				  const uint8_t data[BLOCK_SIZE])
{
	return secrets_equal(data, registers->data[0], BLOCK_SIZE) ||
	       secrets_equal(data, registers->data[1], BLOCK_SIZE);
}

static enum gauge_status select_and_read_block(struct session *session, uint8_t subclass,
					       uint8_t index, uint64_t wait,
					       uint8_t data[BLOCK_SIZE], bool *is_good)
{
	struct block_register_cache *registers = &session->registers;
	const bool was_known = registers->data_is_known;
	uint8_t control;

	if (wait < BLOCK_SETTLED_WAIT &&
	    (!was_known || session_has_option_flag(session, GAUGE_SLOW)))
		wait = BLOCK_SETTLED_WAIT;
	registers->data_is_known = false;
	TRY(write_block_select_registers(session, subclass, index));

	const uint64_t selected_at = link_now(session->link);

	link_sleep(session->link, wait < BLOCK_SETTLED_WAIT ? wait : BLOCK_SETTLED_WAIT);
	/*
	 * In two cases, check the selection before reading the data as well as after. (1) The
	 * registers' contents are unknown. Another tool may have left the key block selected, so if
	 * the gauge missed our selection, we would read the keys. (2) A long wait follows. The link
	 * detects a pack swap during a wait by checking that a confirmed selection is still there.
	 */
	if ((!was_known || wait > BLOCK_SETTLED_WAIT) && session->access != GAUGE_SEALED) {
		TRY(link_read(session->link, REG_BLOCK_CONTROL, &control, 1, session->error));
		TRY(read_back_block_selection(session, subclass, index, control, is_good));
		if (!*is_good)
			return GAUGE_OK;
	}
	link_sleep_until(session->link, selected_at + wait);
	TRY(read_and_check_block_data(session, data, &control, is_good));
	if (*is_good && wait < BLOCK_SETTLED_WAIT && may_be_previous_block(registers, data)) {
		link_sleep_until(session->link, selected_at + BLOCK_SETTLED_WAIT);
		TRY(read_and_check_block_data(session, data, &control, is_good));
	}
	if (*is_good)
		TRY(read_back_block_selection(session, subclass, index, control, is_good));
	if (*is_good) {
		registers->data_is_known = true;
		registers->data_is_secret = is_secret_subclass(session, subclass);
		memcpy(registers->data[0], data, BLOCK_SIZE);
		memcpy(registers->data[1], data, BLOCK_SIZE);
	}
	return GAUGE_OK;
}

static enum gauge_status read_block_with_retries(struct session *session, uint8_t subclass,
						 uint8_t index, uint8_t data[BLOCK_SIZE])
{
	const struct block *cached = block_set_find(&session->block_cache, subclass, index);
	/*
	 * Confirm an all-zero block by a second read, because a gauge that has just reset returns
	 * zeros for any block. Skip that if zeros are expected: the cached copy is all zeros, or
	 * the block is uncached Manufacturer Info.
	 */
	bool expects_zeros = cached ? block_data_is_all_zero(cached->data)
				    : block_is_manufacturer_info(session, subclass, index);

	for (size_t failures = 0; failures < READ_TRIES;) {
		const size_t doublings = failures < MOST_DOUBLINGS ? failures : MOST_DOUBLINGS;
		bool is_good;

		TRY(select_and_read_block(session, subclass, index, BLOCK_SELECT_WAIT << doublings,
					  data, &is_good));
		if (is_good && (expects_zeros || !block_data_is_all_zero(data)))
			return GAUGE_OK;
		if (is_good) {
			/*
			 * Overwrite our record of the zeros just read. Data that equals this record
			 * is suspected to be left over from the previous block, so the second read
			 * would be delayed and repeated.
			 */
			memset(session->registers.data, UINT8_MAX, sizeof(session->registers.data));
			expects_zeros = true;
			continue;
		}

		const struct gauge_error fault = *session->error;

		/* Read the access level again, because a reset may have sealed the gauge. */
		TRY(control_read_status(session));
		*session->error = fault;
		session->link->retries++;
		failures++;
	}
	error_prepend(session->error, "block %u of subclass %u cannot be read: ", index, subclass);
	error_append(session->error, "; check the wiring and that nothing else talks to the gauge, "
				     "then run 'gaugectl selftest'");
	return GAUGE_STATION;
}

/*
 * True if Manufacturer Info may be in either of two subclasses. For some gauge models, the
 * datasheet gives one subclass and real gauges use another.
 */
static bool info_has_two_possible_subclasses(const struct session *session, uint8_t subclass)
{
	return subclass == session->traits->info_subclass && session->traits->other_info_subclass &&
	       session->access != GAUGE_SEALED;
}

/*
 * Reads a Manufacturer Info block on a gauge model that may store it in either of two subclasses.
 * Tries each subclass in turn until the data is not all zeros, and remembers that subclass.
 */
static enum gauge_status read_info_from_either_subclass(struct session *session, uint8_t index,
							uint8_t data[BLOCK_SIZE])
{
	const struct part_traits *traits = session->traits;
	const uint8_t candidates[] = { traits->info_subclass, traits->other_info_subclass };

	for (size_t i = 0; i < COUNT(candidates); i++) {
		session->info_subclass = candidates[i];
		TRY(read_block_with_retries(session, traits->info_subclass, index, data));
		if (!block_data_is_all_zero(data))
			return GAUGE_OK;
	}
	session->info_subclass = 0;
	return GAUGE_OK;
}

enum gauge_status block_read_without_unlocking(struct session *session, uint8_t subclass,
					       uint8_t index)
{
	uint8_t data[BLOCK_SIZE];
	enum gauge_status status;

	if (info_has_two_possible_subclasses(session, subclass) && !session->info_subclass)
		status = read_info_from_either_subclass(session, index, data);
	else
		status = read_block_with_retries(session, subclass, index, data);
	if (status == GAUGE_OK)
		status = block_set_put_bytes(&session->block_cache, subclass,
					     (size_t)index * BLOCK_SIZE, data, BLOCK_SIZE,
					     session->error);
	explicit_bzero(data, sizeof(data));
	TRY(status);
	if (session->fresh_pauses != session->link->blind_pauses)
		memset(session->fresh, 0, sizeof(session->fresh));
	session->fresh_pauses = session->link->blind_pauses;
	if (index < CHAR_BIT)
		session->fresh[subclass] |= (uint8_t)(1u << index);
	return GAUGE_OK;
}

/*
 * Selects the block before a write, and sets *is_shown if the gauge's copy is known to match
 * `cached`. To save a full read, only the checksums are compared. That is safe because all block
 * registers are read back later, before the commit.
 */
static enum gauge_status select_block_and_match_cache(struct session *session,
						      const struct block *cached, bool *is_shown)
{
	struct block_register_cache *registers = &session->registers;
	const struct block_selection *selection = &session->link->selection;
	const uint8_t expected = block_checksum(cached->data, BLOCK_SIZE);
	uint8_t checksum, control;

	*is_shown = registers->data_is_known && selection->is_known &&
		    selection->subclass == actual_subclass_id(session, cached->subclass) &&
		    selection->index == cached->index &&
		    secrets_equal(registers->data[0], cached->data, BLOCK_SIZE) &&
		    secrets_equal(registers->data[1], cached->data, BLOCK_SIZE);
	if (*is_shown || !registers->data_is_known ||
	    session_has_option_flag(session, GAUGE_REWRITE | GAUGE_SLOW) ||
	    expected == block_checksum(registers->data[0], BLOCK_SIZE) ||
	    expected == block_checksum(registers->data[1], BLOCK_SIZE))
		return GAUGE_OK;
	registers->data_is_known = false;
	TRY(write_block_select_registers(session, cached->subclass, cached->index));
	link_sleep(session->link, BLOCK_SELECT_WAIT);
	TRY(read_checksum_and_block_control(session, &checksum, &control));
	if (checksum == expected)
		TRY(read_back_block_selection(session, cached->subclass, cached->index, control,
					      is_shown));
	return GAUGE_OK;
}

/*
 * Writes the changed bytes to BlockData(), without committing them. Then reads the block registers
 * back, and sets *is_staged if they equal `data`.
 */
static enum gauge_status write_and_verify_block_data_window(struct session *session,
							    const struct block *old,
							    const uint8_t data[BLOCK_SIZE],
							    bool *is_staged)
{
	const bool all = session_has_option_flag(session, GAUGE_REWRITE);
	struct bus_link *link = session->link;
	enum gauge_status status = GAUGE_OK;
	uint8_t found[BLOCK_SIZE];

	*is_staged = false;
	link->secret = is_secret_subclass(session, old->subclass);
	for (size_t start = 0, end; start < BLOCK_SIZE && status == GAUGE_OK; start = end + 1) {
		for (end = start; end < BLOCK_SIZE && (all || old->data[end] != data[end]);)
			end++;
		status = link_write_without_retry(link, (uint8_t)(REG_DATA + start), data + start,
						  end - start, session->error);
		/*
		 * Retry a failed write only on an unsealed gauge. A sealed gauge may always refuse
		 * writes to some BlockData() registers, so a retry would not help.
		 */
		if (status != GAUGE_OK && session->access != GAUGE_SEALED)
			status = link_write(link, (uint8_t)(REG_DATA + start), data + start,
					    end - start, session->error);
	}
	link->secret = false;
	if (status != GAUGE_OK)
		return session->access == GAUGE_SEALED && !link_is_down(link) ? GAUGE_OK : status;
	TRY(read_block_registers(session, REG_DATA, found, BLOCK_SIZE));
	*is_staged = secrets_equal(found, data, BLOCK_SIZE);
	explicit_bzero(found, sizeof(found));
	return GAUGE_OK;
}

static enum gauge_status commit_block(struct session *session, const struct block *old,
				      const uint8_t data[BLOCK_SIZE],
				      enum block_commit_result *result)
{
	const uint8_t checksum = block_checksum(data, BLOCK_SIZE);
	struct block_register_cache *registers = &session->registers;
	uint32_t wait_ms = session->traits->commit_ms;
	struct bus_link *link = session->link;

	if (session_has_option_flag(session, GAUGE_SLOW) && wait_ms < SLOW_COMMIT_MS)
		wait_ms = SLOW_COMMIT_MS;
	TRY(link_check_contact(link, session->error));
	if (link->contact == CONTACT_IN_DOUBT)
		return session_fail_contact_lost(
			session, "a block that was about to be committed is no longer selected");
	session_note_write(session);
	if (block_is_manufacturer_info(session, old->subclass, old->index) && old->index == 0)
		serial_extract_from_block(data, BLOCK_SIZE, session->written_serial);
	registers->control_is_zero = false;
	registers->data_is_known = true;
	registers->data_is_secret = is_secret_subclass(session, old->subclass);
	memcpy(registers->data[0], old->data, BLOCK_SIZE);
	memcpy(registers->data[1], data, BLOCK_SIZE);
	link->secret = registers->data_is_secret;
	*result = link_write_without_retry(link, REG_CHECKSUM, &checksum, 1, session->error) ==
				  GAUGE_OK
			  ? COMMIT_ACKNOWLEDGED
			  : COMMIT_REFUSED;
	link->secret = false;
	if (link_is_down(link))
		return GAUGE_STATION;
	/*
	 * Wait even if the gauge did not acknowledge the checksum write, because it may be storing
	 * the block anyway.
	 */
	link_sleep_and_mark_gauge_busy(link, MILLISECONDS(wait_ms));
	return GAUGE_OK;
}

enum gauge_status block_stage_and_commit(struct session *session, const struct block *wanted,
					 enum block_commit_result *result)
{
	const struct block *old =
		block_set_find(&session->block_cache, wanted->subclass, wanted->index);
	enum gauge_status status = GAUGE_OK;
	bool is_shown = false, is_staged = false;
	uint8_t data[BLOCK_SIZE];

	*result = COMMIT_NOT_STAGED;
	if (info_has_two_possible_subclasses(session, wanted->subclass) && !session->info_subclass)
		session->info_subclass = wanted->subclass;
	if (old)
		TRY(select_block_and_match_cache(session, old, &is_shown));
	for (size_t i = 0; i < STAGE_TRIES && !is_staged && status == GAUGE_OK; i++) {
		if (i > 0 || !is_shown)
			status = block_read_without_unlocking(session, wanted->subclass,
							      wanted->index);
		if (status != GAUGE_OK)
			break;
		old = block_set_find(&session->block_cache, wanted->subclass, wanted->index);
		block_overlay(old, wanted, data);
		session->registers.data_is_known = false;
		status = write_and_verify_block_data_window(session, old, data, &is_staged);
	}
	if (status == GAUGE_OK && is_staged)
		status = commit_block(session, old, data, result);
	explicit_bzero(data, sizeof(data));
	return status;
}

enum gauge_status block_deselect_keys(struct session *session)
{
	const uint8_t subclass = session->part && session->part->subclass_count
					 ? session->part->subclasses[0].id
					 : DATA_SUBCLASS;

	if (!session->registers.data_is_secret || session->access == GAUGE_SEALED)
		return GAUGE_OK;
	return block_read_without_unlocking(
		session, is_secret_subclass(session, subclass) ? DATA_SUBCLASS : subclass, 0);
}

enum gauge_status block_query_keys_are_selected(struct session *session, bool *are_selected)
{
	uint8_t subclass;

	*are_selected = false;
	TRY(control_read_status(session));
	if (session->access == GAUGE_SEALED)
		return GAUGE_OK;
	TRY(link_read(session->link, REG_CLASS, &subclass, 1, session->error));
	*are_selected = is_secret_subclass(session, subclass);
	return GAUGE_OK;
}
