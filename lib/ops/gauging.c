// SPDX-License-Identifier: MIT
/* Stores the checksums that a gauge keeps of its data flash, and starts Impedance Track. */
#include "ops/gauging.h"

#include "device/access.h"
#include "device/block.h"
#include "device/control.h"
#include "device/reading.h"
#include "ops/write/plan.h"
#include "parts/value.h"

#define MISMATCH 0x8000u
#define SUM_MASK 0x7fffu
#define CHECKSUM_ROUNDS 4
/*
 * How many times to poll for the QEN status bit after IT_ENABLE. The number is large because the
 * gauge's offset calibration can delay QEN by about a minute.
 */
#define QEN_POLLS 180
#define POLLS_PER_COMMAND 20

/*
 * Each id names both a subcommand that computes a checksum and the parameter that stores it. The
 * order matters: a later checksum covers the stored values of the earlier ones.
 */
static const char *const checksum_ids[][3] = {
	[CHECKSUM_CHEMISTRY] = { "static_chem_chksum", NULL },
	[CHECKSUM_OTHERS] = { "static_df_chksum", "all_df_chksum", NULL },
};

static const struct part_parameter *find_checksum_parameter(const struct part *part, const char *id)
{
	const struct part_parameter *word = part_parameter(part, id);

	return word && word->type.size == 2 && part_subcommand(part, id) ? word : NULL;
}

bool gauging_part_has_checksums(const struct part *part, enum checksum_group which)
{
	for (const char *const *id = checksum_ids[which]; *id; id++)
		if (find_checksum_parameter(part, *id))
			return true;
	return false;
}

/*
 * Asks the gauge to compute one checksum, and adds it to `wanted` if it differs from the stored
 * checksum. Each checksum also sums the stored bytes of the earlier checksums, whose new values are
 * in `wanted` but not yet written. *shift is the total by which those bytes will change. Adding it
 * to the gauge's result lets one commit store all the checksums.
 */
static enum gauge_status plan_checksum_update(struct session *session,
					      const struct part_parameter *word,
					      const struct block_set *image, uint32_t *shift,
					      struct block_set *wanted)
{
	uint8_t old[VALUE_MAX_SIZE];
	uint16_t reply;

	TRY(block_get_parameter_bytes(session, word, old));
	TRY(control_run_subcommand_by_id(session, word->id, &reply));
	/*
	 * The reply is not read twice to rule out a bus error. If it equals the stored checksum, it
	 * is right. If a corrupted reply gets stored, the caller's next round finds the mismatch
	 * and corrects it.
	 */
	if (reply == (old[0] << 8 | old[1]) && *shift == 0)
		return GAUGE_OK;
	if (block_set_has_any_bit_of_value(image, word)) {
		TRY(control_run_until_replies_agree(session, word->id, &reply));
		if (!(reply & MISMATCH))
			return GAUGE_OK;
		return FAIL(session->error, GAUGE_FAILED, "stored-checksum",
			    "the gauge sums to 0x%04x, which is not the image's %s",
			    reply & SUM_MASK, word->id);
	}

	const uint32_t sum = (reply + *shift) & SUM_MASK;
	const uint8_t bytes[] = { (uint8_t)(sum >> 8), (uint8_t)sum };

	*shift += (uint32_t)(bytes[0] + bytes[1] - old[0] - old[1]);
	return block_set_put_field(wanted, &(struct part_field){ *word, true, -1 }, bytes,
				   session->error);
}

enum gauge_status gauging_store_checksums(struct session *session, enum checksum_group which,
					  const struct block_set *image)
{
	TRY(access_unlock(session, GAUGE_UNSEALED));
	for (size_t round = 0; round < CHECKSUM_ROUNDS; round++) {
		struct block_set wanted = { 0 };
		uint32_t shift = 0;

		for (const char *const *id = checksum_ids[which]; *id; id++)
			if (find_checksum_parameter(session->part, *id))
				TRY(plan_checksum_update(
					session, find_checksum_parameter(session->part, *id), image,
					&shift, &wanted));
		if (wanted.count == 0)
			return GAUGE_OK;
		TRY(plan_and_write_blocks(session, &wanted));
	}
	return FAIL(session->error, GAUGE_FAILED, "stored-checksum",
		    "the gauge never agrees with the %s that it gave", checksum_ids[which][0]);
}

void gauging_drop_checksums_from_blocks(const struct part *part, enum checksum_group which,
					struct block_set *contents)
{
	for (const char *const *id = checksum_ids[which]; *id; id++)
		if (find_checksum_parameter(part, *id))
			block_set_drop_value(contents, find_checksum_parameter(part, *id));
}

static enum gauge_status send_subcommand(struct session *session, uint16_t code)
{
	return plan_and_execute_action(
		session, &(struct image_action){ .kind = ACTION_SUBCOMMAND, .code = code });
}

enum gauge_status gauging_reset_gauge(struct session *session)
{
	TRY(send_subcommand(session, CONTROL_RESET));
	TRY(control_read_status(session));
	return reading_await_plausible_voltage(session);
}

enum gauge_status gauging_enable_impedance_track(struct session *session)
{
	for (size_t poll = 0; poll < QEN_POLLS; poll++) {
		TRY(session_check_stop_request(session));
		if (poll % POLLS_PER_COMMAND == 0)
			TRY(send_subcommand(session,
					    part_subcommand(session->part, "it_enable")->code));
		link_sleep_and_mark_gauge_busy(session->link,
					       poll ? READING_INTERVAL
						    : MILLISECONDS(session->traits->commit_ms));
		TRY(control_read_status(session));
		if (control_cached_status_has_bit(session, "qen"))
			TRY(control_read_stable_status(session));
		if (control_cached_status_has_bit(session, "qen"))
			return GAUGE_OK;
		session_report_progress(session, "waiting for QEN", poll, QEN_POLLS);
	}
	return FAIL(session->error, GAUGE_FAILED, "it-enable",
		    "QEN is still clear %d s after IT_ENABLE (status 0x%04x)%s", QEN_POLLS / 2,
		    session->status,
		    control_cached_status_has_bit(session, "cca") ||
				    control_cached_status_has_bit(session, "bca")
			    ? ": an offset calibration is running"
			    : "");
}
