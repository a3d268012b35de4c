// SPDX-License-Identifier: MIT
/* Reads a pack afresh and compares it with the values that it should hold. */
#include "ops/write/compare.h"

#include "device/block.h"
#include "device/control.h"
#include "image/diff.h"

static const struct diff_labels labels = { "expected", "found" };

static enum gauge_status fail_if_cached_blocks_differ(struct session *session,
						      const struct block_set *wanted,
						      uint32_t lenient)
{
	struct block_set strict = *wanted;
	cJSON *list = cJSON_CreateArray();

	if (control_cached_status_has_bit(session, "qen"))
		lenient |= GROUP_LEARNED;
	block_set_drop_groups(&strict, session->part, lenient);

	const size_t count =
		block_set_diff(session->part, &strict, &session->block_cache, labels, list);

	if (count) {
		error_set(session->error, "differs", "the pack differs from the image");
		diff_append_summary_to_error(list, session->error);
	}
	cJSON_Delete(list);
	block_set_wipe(&strict);
	return count ? GAUGE_FAILED : GAUGE_OK;
}

enum gauge_status compare_pack_with_wanted_blocks(struct session *session,
						  const struct block_set *wanted, uint32_t lenient)
{
	TRY(block_refresh_each(session, wanted));
	/*
	 * Read the status again to confirm that QEN (Impedance Track enabled) is set. The status
	 * has no checksum, and a misread QEN would make the comparison ignore the learned values.
	 */
	if (control_cached_status_has_bit(session, "qen"))
		TRY(control_read_stable_status(session));
	if (fail_if_cached_blocks_differ(session, wanted, lenient) == GAUGE_OK)
		return GAUGE_OK;
	TRY(control_read_stable_status(session));
	session_wipe_block_cache(session);
	TRY(block_refresh_each(session, wanted));
	return fail_if_cached_blocks_differ(session, wanted, lenient);
}

enum gauge_status compare_pack_and_list_differences(struct session *session,
						    const struct block_set *wanted,
						    uint32_t lenient)
{
	const enum gauge_status status = compare_pack_with_wanted_blocks(session, wanted, lenient);

	if (status == GAUGE_OK || status == GAUGE_FAILED)
		block_set_diff(session->part, wanted, &session->block_cache, labels,
			       json_get_or_add_array(session->fields, "differences"));
	return status;
}
