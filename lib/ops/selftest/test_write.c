// SPDX-License-Identifier: MIT
/*
 * The only self-test check that stores data in the gauge. It changes four bytes of Manufacturer
 * Info, and then restores them.
 */
#include <stdio.h>

#include "base/hex.h"
#include "device/access.h"
#include "device/block.h"
#include "device/config_update.h"
#include "device/control.h"
#include "ops/mfg.h"
#include "ops/selftest/selftest.h"
#include "ops/write/gate.h"
#include "protocol/firmware.h"

#define CHANGED_SIZE 4
/*
 * A busy gauge delays reads. It counts as still busy with a commit if the next read takes this much
 * longer than the slowest read while it was idle.
 */
#define BUSY_MARGIN MILLISECONDS(5)

struct trial_block_write {
	struct block_set original, changed; /* one block each */
	char letter, original_hex[HEX_SIZE(BLOCK_SIZE)];
	bool stored;
	/* how long the gauge stayed busy after the library's normal wait for a commit had ended */
	uint64_t overrun;
};

static enum gauge_status plan_test_write(struct session *session, uint8_t index,
					 struct trial_block_write *change)
{
	const uint8_t subclass = session->traits->info_subclass;
	const size_t size = mfg_block_size(session->part, index),
		     start = (size_t)index * BLOCK_SIZE;
	const struct part_parameter *row = part_parameter_at(session->part, subclass, start);
	uint8_t inverted[CHANGED_SIZE];
	const struct block *block;

	TRY(gate_check_flash_write_voltage(session, NULL));
	if (row)
		TRY(gate_check_parameter_location(session, row));
	TRY(block_unlock_and_read(session, subclass, index, &block));
	change->letter = (char)('A' + index);
	hex_encode(block->data, size, change->original_hex);
	for (size_t i = 0; i < CHANGED_SIZE; i++)
		inverted[i] = (uint8_t)~block->data[size - CHANGED_SIZE + i];
	TRY(block_set_put_bytes(&change->original, subclass, start, block->data, size,
				session->error));
	change->changed = change->original;
	return block_set_put_bytes(&change->changed, subclass, start + size - CHANGED_SIZE,
				   inverted, CHANGED_SIZE, session->error);
}

/*
 * Reads the changed block in the way that a sealed gauge requires: by its Manufacturer Info block
 * number, without a subclass. If that read shows the change, the part table has the right subclass
 * for Manufacturer Info.
 */
static enum gauge_status confirm_info_subclass(struct selftest *test, const struct block *changed)
{
	struct session *session = &test->session;
	const struct part_parameter *row = part_parameter_at(session->part, changed->subclass,
							     (size_t)changed->index * BLOCK_SIZE);
	struct block found = *changed;

	if (!row || row->evidence != EVIDENCE_UNCONFIRMED || session->traits->other_info_subclass ||
	    session->traits->config_update)
		return GAUGE_OK;
	/*
	 * Select another block first. Otherwise, if the gauge ignores the selection below, the
	 * registers would still hold the changed block and the test would wrongly pass.
	 */
	TRY(block_select_from_unknown_state(session, test->samples[0].subclass, 0));
	link_sleep(session->link, test->select_wait);
	TRY(link_write_byte(session->link, REG_BLOCK_CONTROL, 1, session->error));
	TRY(link_write_byte(session->link, REG_BLOCK, (uint8_t)(changed->index + 1),
			    session->error));
	link_sleep(session->link, test->select_wait);
	TRY(link_read(session->link, REG_DATA, found.data, BLOCK_SIZE, session->error));
	test->has_proved_info_subclass = block_matches_wanted_bits(&found, changed);
	return GAUGE_OK;
}

/*
 * Writes the changed block, and measures how long the gauge stays busy by timing the next read.
 * That read is of Control(), because the block registers may be unsafe to read during a commit.
 */
static enum gauge_status write_block_and_time_commit(struct selftest *test,
						     struct trial_block_write *change)
{
	const struct block *wanted = &change->changed.blocks[0], *found;
	struct session *session = &test->session;
	uint8_t byte;
	enum block_commit_result result;

	TRY(config_update_enter(session));
	TRY(access_unlock(session, block_access_needed_to_write(session, wanted)));
	TRY(block_stage_and_commit(session, wanted, &result));
	/* Try once more, because a single refusal may be a bus fault. */
	if (result != COMMIT_ACKNOWLEDGED)
		TRY(block_stage_and_commit(session, wanted, &result));

	const uint64_t waited_until = link_now(session->link);

	TRY(link_read(session->link, REG_CONTROL, &byte, 1, session->error));

	const uint64_t took = link_now(session->link) - waited_until;

	if (took > test->slowest_read + BUSY_MARGIN)
		change->overrun = took;
	TRY(config_update_leave(session));
	if (session->traits->config_update)
		report_quirk(test, QUIRK_CFGUPMODE_STUCK, session->warned & WARNING_CONFIG_FLAG);
	TRY(block_unlock_and_read(session, wanted->subclass, wanted->index, &found));
	change->stored = block_matches_wanted_bits(found, wanted);
	/*
	 * If the write was not stored, this gauge may keep Manufacturer Info in its alternative
	 * subclass. While the blocks are blank, only a write can tell the two apart. So retry with
	 * block_write_changed_and_verify(), which tries both subclasses.
	 */
	if (!change->stored && session->traits->other_info_subclass) {
		const enum gauge_status status =
			block_write_changed_and_verify(session, &change->changed);

		if (status != GAUGE_FAILED)
			TRY(status);
		change->stored = status == GAUGE_OK;
	}
	if (!change->stored)
		return GAUGE_OK;
	report_info_subclass_quirk(test);
	return confirm_info_subclass(test, wanted);
}

/*
 * Writes the original block back. A failure is GAUGE_FAILED, not GAUGE_UNFINISHED, because running
 * the self-test again would not restore the block.
 */
static enum gauge_status restore_block_after_test_write(struct session *session,
							const struct trial_block_write *change)
{
	session_wipe_block_cache(session);

	const enum gauge_status status = block_write_changed_and_verify(session, &change->original);

	cJSON_DeleteItemFromObjectCaseSensitive(session->fields, "blocks_written");
	if (status == GAUGE_OK) {
		session_note_writes_undone(session, PHASE_UNTOUCHED);
		return GAUGE_OK;
	}
	snprintf(session->error->code, sizeof(session->error->code), "not-restored");
	error_prepend(session->error,
		      "Manufacturer Info block %c may be left changed: put it back with 'gaugectl "
		      "mfg set --hex %c %s'; ",
		      change->letter, change->letter, change->original_hex);
	return GAUGE_FAILED;
}

enum gauge_status selftest_check_block_commit(struct selftest *test)
{
	struct session *session = &test->session;
	struct trial_block_write change = { 0 };
	struct raw_block raw;
	bool found;

	if (!session_allows(session, ALLOW_TEST_WRITE))
		return selftest_set_outcome(
			test, OUTCOME_SKIPPED,
			"it writes to Manufacturer Info; --allow=test-write lets it");
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return selftest_set_outcome(test, OUTCOME_SKIPPED, "this is a dry run");
	TRY(read_spare_mfg_block_or_skip(test, &raw, &found));
	if (!found)
		return GAUGE_OK;

	enum gauge_status status = plan_test_write(session, raw.index, &change);

	if (status == GAUGE_REFUSED)
		return selftest_set_outcome(test, OUTCOME_SKIPPED, "%s", session->error->message);
	TRY(status);
	/*
	 * Print the original contents before writing, so that the user can restore them by hand if
	 * the process is killed or the power fails.
	 */
	SESSION_WARN(session, "changing Manufacturer Info block %c for a moment; it holds %s",
		     change.letter, change.original_hex);
	session_defer_stop(session);
	status = write_block_and_time_commit(test, &change);

	const struct gauge_error cause = *session->error;
	const enum gauge_status restored =
		session->phase == PHASE_UNTOUCHED
			? GAUGE_OK
			: restore_block_after_test_write(session, &change);
	const uint32_t overrun_ms = (uint32_t)(change.overrun / MILLISECONDS(1));

	session_end_stop_deferral(session);
	TRY(restored);
	*session->error = cause;
	TRY(status);
	if (!change.stored)
		return selftest_set_outcome(test, OUTCOME_FAIL,
					    "a write to block %c was not stored", change.letter);
	json_set_number(test->check, "overrun_ms", overrun_ms);
	if (!change.overrun)
		return selftest_set_outcome(
			test, OUTCOME_PASS,
			"block %c was written within the library's wait, and put back",
			change.letter);
	/*
	 * The gauge was busy for longer than the driver waits. The driver copes by retrying, so
	 * normally this is only a note. On a gauge with an EEPROM it is a failure, because a retry
	 * can corrupt data.
	 */
	return selftest_set_outcome(
		test, session->traits->storage == STORAGE_EEPROM ? OUTCOME_FAIL : OUTCOME_NOTE,
		"block %c was written and put back, but the gauge was busy for %u ms more "
		"than the library waits",
		change.letter, overrun_ms);
}
