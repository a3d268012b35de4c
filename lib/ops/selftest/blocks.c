// SPDX-License-Identifier: MIT
/*
 * Self-test checks of the data flash block registers. They access the registers directly instead of
 * through the library's block functions, and never store a block in flash.
 */
#include <string.h>

#include "device/block.h"
#include "ops/mfg.h"
#include "ops/selftest/selftest.h"
#include "protocol/firmware.h"

/*
 * The longest wait for a selected block to load. It exceeds the longest I2C clock stretch given in
 * any of the datasheets.
 */
#define LONGEST_WAIT (BLOCK_SELECT_WAIT << 6)
/*
 * How many reads in a row must be correct before a wait counts as long enough. Many are needed
 * because the fault is intermittent: a real bq27510 returned the previous block once in seven
 * selections.
 */
#define TIMING_ROUNDS 28
#define STAGED_SIZE 4

static enum gauge_status select_block_and_wait(struct session *session, const struct raw_block *raw,
					       uint64_t wait)
{
	TRY(session_check_stop_request(session));
	TRY(block_select_from_unknown_state(session, raw->subclass, raw->index));
	link_sleep(session->link, wait);
	return GAUGE_OK;
}

enum gauge_status read_raw_block(struct selftest *test, uint64_t wait, struct raw_block *raw)
{
	struct session *session = &test->session;

	TRY(select_block_and_wait(session, raw, wait));
	/*
	 * Hide the data from the bus trace until block reads are known to work. If selecting the
	 * block failed, the registers could still hold the keys from another tool's earlier read.
	 */
	session->link->secret = !(test->proved & READS_WORK);

	enum gauge_status status =
		link_read(session->link, REG_DATA, raw->data, BLOCK_SIZE, session->error);

	if (status == GAUGE_OK)
		status = link_read(session->link, REG_CHECKSUM, &raw->checksum, 1, session->error);
	session->link->secret = false;
	return status;
}

bool raw_block_matches_checksum(const struct raw_block *raw)
{
	return raw->checksum == block_checksum(raw->data, BLOCK_SIZE);
}

static bool blocks_are_equal(const struct raw_block *a, const struct raw_block *b)
{
	return memcmp(a->data, b->data, BLOCK_SIZE) == 0 && a->checksum == b->checksum;
}

static bool is_all_zero_or_all_ff(const uint8_t *data, size_t size)
{
	return (data[0] == 0 || data[0] == UINT8_MAX) && memcmp(data, data + 1, size - 1) == 0;
}

enum gauge_status read_spare_mfg_block_or_skip(struct selftest *test, struct raw_block *raw,
					       bool *found)
{
	const struct part *part = test->session.part;

	*raw = (struct raw_block){ .subclass = part->traits.info_subclass,
				   .index = (uint8_t)(part->traits.info_blocks - 1) };

	const size_t size = mfg_block_size(part, raw->index);

	*found = size > STAGED_SIZE;
	if (*found) {
		TRY(read_raw_block(test, test->select_wait, raw));
		*found = raw_block_matches_checksum(raw) &&
			 (raw->index > 0 || is_all_zero_or_all_ff(raw->data, size));
	}
	return *found ? GAUGE_OK
		      : selftest_set_outcome(test, OUTCOME_SKIPPED,
					     "the pack has no Manufacturer Info block to spare");
}

static enum gauge_status read_raw_block_byte_by_byte(struct session *session, struct raw_block *raw)
{
	TRY(select_block_and_wait(session, raw, LONGEST_WAIT));
	session->link->secret = true;
	for (uint8_t i = 0; i < BLOCK_SIZE; i++)
		TRY(link_read(session->link, REG_DATA + i, &raw->data[i], 1, session->error));
	session->link->secret = false;
	return GAUGE_OK;
}

enum gauge_status selftest_check_sealed_mfg_info(struct selftest *test)
{
	struct session *session = &test->session;
	const bool is_sealed = session->access == GAUGE_SEALED;
	struct raw_block raw = { .subclass = session->traits->info_subclass }, again = raw;
	uint8_t number;

	if (!session->traits->info_blocks)
		return selftest_set_outcome(test, OUTCOME_SKIPPED,
					    "the part has no Manufacturer Info");
	/*
	 * Read Block A even if the pack is unsealed and this check will be skipped. The block holds
	 * the serial, which is needed to find the pack's keys and journal.
	 */
	TRY(read_raw_block(test, LONGEST_WAIT, &raw));

	const bool has_checksum = raw_block_matches_checksum(&raw);
	bool is_right = has_checksum;

	if (is_sealed && !has_checksum) {
		TRY(read_raw_block_byte_by_byte(session, &again));
		is_right = memcmp(raw.data, again.data, BLOCK_SIZE) == 0;
	}
	if (is_right) {
		serial_extract_from_block(raw.data, BLOCK_SIZE, session->serial);
		memcpy(session->written_serial, session->serial, SERIAL_SIZE);
		json_set_text(session->fields, "serial", *session->serial ? session->serial : NULL);
	}
	if (!is_sealed)
		return selftest_set_outcome(test, OUTCOME_SKIPPED, "the pack is not sealed");
	if (!is_right)
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"Block A does not fit its checksum, and reads otherwise byte by byte");
	report_quirk(test, QUIRK_SEALED_NO_CHECKSUM, !has_checksum);
	TRY(link_read(session->link, REG_BLOCK, &number, 1, session->error));
	if (number != 1)
		return selftest_set_outcome(test, OUTCOME_FAIL,
					    "0x3F reads %02x after 01 was written", number);
	if (!has_checksum)
		return selftest_set_outcome(
			test, OUTCOME_NOTE,
			"Block A does not fit the checksum at 0x60, but reads alike twice");
	return selftest_set_outcome(test, OUTCOME_PASS,
				    "Block A fits its checksum, and 0x3F reads back");
}

/*
 * Gets the id of the subclass at index `number` in the part table. Without a table, uses a list of
 * subclasses that all gauge models have. Returns false if `number` is past the end, or if the
 * subclass contains the keys.
 */
static bool get_sample_subclass(const struct part *part, size_t number, uint8_t *subclass)
{
	static const uint8_t usual[] = { 2, 36, 48, 64, 68, 80, 81 };

	if (number >= (part ? part->subclass_count : COUNT(usual)))
		return false;
	*subclass = part ? part->subclasses[number].id : usual[number];
	return *subclass != part_traits(part)->key_subclass;
}

static enum gauge_status find_two_different_blocks(struct selftest *test)
{
	struct raw_block *first = &test->samples[0], *second = &test->samples[1];
	uint8_t subclass;

	get_sample_subclass(NULL, 0, &first->subclass);
	if (get_sample_subclass(test->session.part, 0, &subclass))
		first->subclass = subclass;
	TRY(read_raw_block(test, LONGEST_WAIT, first));
	*second = *first;
	for (size_t i = 1; blocks_are_equal(first, second) &&
			   get_sample_subclass(test->session.part, i, &subclass);
	     i++) {
		second->subclass = subclass;
		TRY(read_raw_block(test, LONGEST_WAIT, second));
	}
	return GAUGE_OK;
}

enum gauge_status selftest_check_block_read(struct selftest *test)
{
	TRY(find_two_different_blocks(test));

	struct raw_block again = test->samples[0];

	report_quirk(test, QUIRK_CHECKSUM_READS_ZERO,
		     test->samples[0].checksum == 0 && test->samples[1].checksum == 0 &&
			     !raw_block_matches_checksum(&test->samples[0]));
	for (size_t i = 0; i < COUNT(test->samples); i++)
		if (!raw_block_matches_checksum(&test->samples[i]))
			return selftest_set_outcome(test, OUTCOME_FAIL,
						    "subclass %u does not fit the checksum at 0x60",
						    test->samples[i].subclass);
	if (blocks_are_equal(&test->samples[0], &test->samples[1]))
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"every subclass reads the same, as if none were ever selected");
	TRY(read_raw_block_byte_by_byte(&test->session, &again));
	if (!blocks_are_equal(&again, &test->samples[0]))
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"subclass %u reads otherwise byte by byte than in one piece",
			again.subclass);
	test->proved |= READS_WORK;
	test->select_wait = LONGEST_WAIT;
	return selftest_set_outcome(
		test, OUTCOME_PASS,
		"blocks fit their checksums, and read alike whole and byte by byte");
}

enum gauge_status selftest_check_selection_readback(struct selftest *test)
{
	struct session *session = &test->session;
	const struct part *part = session->part;
	struct raw_block raw = { .subclass = test->samples[1].subclass };
	uint8_t found[2], control;

	/*
	 * If a subclass has a block 1, select that block. With block 0, a block-number register
	 * that always reads 0 would wrongly pass the test.
	 */
	for (size_t i = 0; part && i < part->subclass_count; i++)
		if (part->subclasses[i].size > BLOCK_SIZE &&
		    part->subclasses[i].id != part_traits(part)->key_subclass)
			raw = (struct raw_block){ .subclass = part->subclasses[i].id, .index = 1 };
	TRY(select_block_and_wait(session, &raw, LONGEST_WAIT));
	TRY(link_read(session->link, REG_CLASS, found, sizeof(found), session->error));
	TRY(link_read(session->link, REG_BLOCK_CONTROL, &control, 1, session->error));
	report_quirk(test, QUIRK_CLASS_READS_ZERO, found[0] == 0 && raw.subclass != 0);
	if (found[0] != raw.subclass || found[1] != raw.index || control != 0)
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"0x3E, 0x3F and 0x61 read %02x %02x %02x after %02x %02x 00 were "
			"written, so no other command trusts a block",
			found[0], found[1], control, raw.subclass, raw.index);
	test->proved |= SELECTION_WORKS;
	return selftest_set_outcome(test, OUTCOME_PASS, "0x3E, 0x3F and 0x61 read back");
}

/* True if every byte of raw equals the byte at that offset in one of the two blocks. */
static bool is_mix_of_two_blocks(const struct raw_block *raw, const struct raw_block blocks[2])
{
	for (size_t i = 0; i < BLOCK_SIZE; i++)
		if (raw->data[i] != blocks[0].data[i] && raw->data[i] != blocks[1].data[i])
			return false;
	return true;
}

/*
 * Measures how long a block takes to load after it is selected. Reads two blocks with known,
 * different contents in turn, and doubles the wait whenever a read returns the wrong data.
 */
enum gauge_status selftest_measure_block_select_wait(struct selftest *test)
{
	uint64_t wait = BLOCK_SELECT_WAIT;
	bool was_stale = false, was_garbled = false;
	struct raw_block raw = test->samples[1];

	TRY(read_raw_block(test, LONGEST_WAIT, &raw));
	for (size_t turn = 0, good = 0; good < TIMING_ROUNDS && wait <= LONGEST_WAIT; turn++) {
		raw = test->samples[turn % 2];
		TRY(read_raw_block(test, wait, &raw));
		good++;
		if (blocks_are_equal(&raw, &test->samples[turn % 2]))
			continue;
		if (is_mix_of_two_blocks(&raw, test->samples))
			was_stale = true;
		else
			was_garbled = true;
		good = 0;
		wait *= 2;
	}

	const uint32_t wait_ms = (uint32_t)(wait / MILLISECONDS(1));

	report_quirk(test, QUIRK_STALE_BLOCK, was_stale);
	if (wait > LONGEST_WAIT)
		return selftest_set_outcome(test, OUTCOME_FAIL,
					    "blocks read wrong even after %u ms", wait_ms / 2);
	json_set_number(test->check, "wait_ms", wait_ms);
	/*
	 * Make later checks wait at least BLOCK_SETTLED_WAIT, even if a shorter wait worked here. A
	 * gauge may be slow to load a block so rarely that this test missed it.
	 */
	test->select_wait = wait > BLOCK_SETTLED_WAIT ? wait : BLOCK_SETTLED_WAIT;
	if (was_garbled || wait > BLOCK_SETTLED_WAIT)
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"a block takes between %u and %u ms to load, longer than the "
			"library waits",
			wait_ms / 2, wait_ms);
	test->proved |= TIMING_WORKS;
	if (was_stale)
		return selftest_set_outcome(
			test, OUTCOME_NOTE,
			"the previous block sometimes shows for between %u and %u ms", wait_ms / 2,
			wait_ms);
	return selftest_set_outcome(test, OUTCOME_PASS, "a block has loaded after %u ms", wait_ms);
}

/*
 * Changes four bytes in the block registers, sets *shows to whether they read back, and restores
 * the old bytes. Nothing reaches flash, because no checksum is written. With `at_once`, the four
 * bytes are sent in one transfer. Tries twice, in case of a bus fault.
 */
static enum gauge_status try_uncommitted_write(struct selftest *test, const struct raw_block *raw,
					       uint8_t offset, bool at_once, bool *shows)
{
	struct session *session = &test->session;
	struct bus_link *link = session->link;
	const bool single_bytes = link->single_bytes;
	const uint8_t reg = (uint8_t)(REG_DATA + offset), *original = raw->data + offset;
	uint8_t staged[STAGED_SIZE], found[STAGED_SIZE];

	for (size_t i = 0; i < STAGED_SIZE; i++)
		staged[i] = (uint8_t)(original[i] ^ (0xa1 + i));
	*shows = false;
	for (size_t i = 0; i < 2 && !*shows; i++) {
		link->single_bytes = false;
		session->pack->bus.max_write = at_once ? STAGED_SIZE : 1;

		const enum gauge_status sent =
			link_write_without_retry(link, reg, staged, STAGED_SIZE, session->error);

		link->single_bytes = single_bytes;
		session->pack->bus.max_write = 1;
		TRY(link_read(link, reg, found, STAGED_SIZE, session->error));
		*shows = sent == GAUGE_OK && memcmp(found, staged, STAGED_SIZE) == 0;
		/*
		 * Write the original bytes back. Skip this if a sealed gauge ignored the test
		 * write, because the gauge may refuse this write too.
		 */
		if (session->access != GAUGE_SEALED || memcmp(found, original, STAGED_SIZE) != 0)
			TRY(link_write(link, reg, original, STAGED_SIZE, session->error));
	}
	return GAUGE_OK;
}

/*
 * Finds out whether a sealed gauge accepts bytes at the end of its last Manufacturer Info block, as
 * well as at the start. Nothing is committed.
 */
enum gauge_status probe_sealed_write_at_block_end(struct selftest *test)
{
	const struct part_traits *traits = test->session.traits;
	struct raw_block raw = { .subclass = traits->info_subclass,
				 .index = (uint8_t)(traits->info_blocks - 1) };
	bool shows;

	if (test->session.access != GAUGE_SEALED || !traits->info_blocks ||
	    !(traits->info_sealed_writable >> raw.index & 1))
		return GAUGE_OK;
	TRY(read_raw_block(test, LONGEST_WAIT, &raw));
	TRY(try_uncommitted_write(test, &raw, 0, false, &shows));
	if (!shows)
		return GAUGE_OK;
	TRY(try_uncommitted_write(test, &raw, BLOCK_SIZE - STAGED_SIZE, false, &shows));
	report_quirk(test, QUIRK_SEALED_READ_ONLY_TAIL, !shows);
	return GAUGE_OK;
}

enum gauge_status selftest_check_uncommitted_write(struct selftest *test)
{
	struct raw_block raw;
	bool found, shows;

	TRY(read_spare_mfg_block_or_skip(test, &raw, &found));
	if (!found)
		return GAUGE_OK;
	TRY(try_uncommitted_write(test, &raw, 0, false, &shows));
	if (!shows)
		return selftest_set_outcome(
			test, OUTCOME_FAIL,
			"bytes written to a block do not read back before its commit%s, so "
			"no other command would commit",
			test->session.traits->config_update ? " (outside CONFIG UPDATE)" : "");
	test->proved |= STAGING_WORKS;
	return selftest_set_outcome(test, OUTCOME_PASS,
				    "bytes written to a block read back before its commit");
}

enum gauge_status selftest_check_multi_byte_write(struct selftest *test)
{
	const bool by_table = test->session.traits->multi_byte_writes;
	bool found, works;
	struct raw_block raw;

	if (test->max_write < STAGED_SIZE || test->session.link->bus->wire == GAUGE_WIRE_HDQ)
		return selftest_set_outcome(test, OUTCOME_SKIPPED,
					    "the adapter carries too few bytes");
	TRY(read_spare_mfg_block_or_skip(test, &raw, &found));
	if (!found)
		return GAUGE_OK;
	TRY(try_uncommitted_write(test, &raw, 0, true, &works));
	if (works)
		test->session.pack->bus.max_write = test->max_write;
	json_set_bool(test->check, "works", works);
	if (by_table)
		report_quirk(test, QUIRK_NO_MULTI_BYTE, !works);
	if (works == by_table)
		return selftest_set_outcome(
			test, OUTCOME_PASS,
			"the gauge %s several bytes in one write, as its table says",
			works ? "takes" : "refuses");
	return selftest_set_outcome(
		test, works ? OUTCOME_NOTE : OUTCOME_FAIL,
		"the gauge %s several bytes in one write, unlike what its table says",
		works ? "takes" : "refuses");
}
