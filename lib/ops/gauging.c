#include "ops/gauging.h"

#include "device/access.h"
#include "device/block.h"
#include "device/control.h"
#include "device/reading.h"
#include "ops/apply.h"
#include "parts/value.h"

#define MISMATCH 0x8000u
#define SUM_MASK 0x7fffu
#define CHECKSUM_ROUNDS 4
/* An offset calibration, which holds QEN back, can last about a minute. */
#define QEN_POLLS 180
#define POLLS_PER_COMMAND 20

/* Each names a subcommand and the parameter that stores it. A later sum covers the earlier words.
 */
static const char *const ids[][3] = {
	[CHECKSUM_CHEMISTRY] = { "static_chem_chksum", NULL },
	[CHECKSUM_OTHERS] = { "static_df_chksum", "all_df_chksum", NULL },
};

static const struct part_parameter *stored_word(const struct part *part, const char *id)
{
	const struct part_parameter *word = part_parameter(part, id);

	return word && word->type.size == 2 && part_subcommand(part, id) ? word : NULL;
}

bool gauging_has_checksums(const struct part *part, enum checksums which)
{
	for (const char *const *id = ids[which]; *id; id++)
		if (stored_word(part, *id))
			return true;
	return false;
}

/* The shift is what the words settled so far add to this sum; so one commit serves them all. */
static enum gauge_status settle(struct session *session, const struct part_parameter *word,
				const struct block_set *image, uint32_t *shift,
				struct block_set *wanted)
{
	uint8_t old[VALUE_MAX_SIZE];
	uint16_t reply;

	TRY(control_run(session, word->id, &reply));
	if (!(reply & MISMATCH) && *shift == 0)
		return GAUGE_OK;
	if (block_set_touch(image, word) && reply & MISMATCH)
		return FAIL(session->error, GAUGE_FAILED, "stored-checksum",
			    "the gauge sums to 0x%04x, which is not the image's %s",
			    reply & SUM_MASK, word->id);

	const uint32_t sum = (reply + *shift) & SUM_MASK;
	const uint8_t bytes[] = { (uint8_t)(sum >> 8), (uint8_t)sum };

	TRY(block_get_value(session, word, old));
	*shift += (uint32_t)(bytes[0] + bytes[1] - old[0] - old[1]);
	return block_set_put_field(wanted, &(struct part_field){ *word, true, -1 }, bytes,
				   session->error);
}

enum gauge_status gauging_store_checksums(struct session *session, enum checksums which,
					  const struct block_set *image)
{
	TRY(access_open(session, GAUGE_UNSEALED));
	for (size_t round = 0; round < CHECKSUM_ROUNDS; round++) {
		struct block_set wanted = { 0 };
		uint32_t shift = 0;

		for (const char *const *id = ids[which]; *id; id++)
			if (stored_word(session->part, *id))
				TRY(settle(session, stored_word(session->part, *id), image, &shift,
					   &wanted));
		if (wanted.count == 0)
			return GAUGE_OK;
		TRY(apply(session, &wanted));
	}
	return FAIL(session->error, GAUGE_FAILED, "stored-checksum",
		    "the gauge never agrees with the %s that it gave", ids[which][0]);
}

/* The gauge records the start in data flash itself. */
static enum gauge_status read_learned_again(struct session *session)
{
	const struct part_parameter *update = part_parameter(session->part, "update_status");
	const struct block *block;

	if (!update)
		return GAUGE_OK;
	return block_read(session, update->subclass, update->offset / BLOCK_SIZE, &block);
}

enum gauge_status gauging_start(struct session *session)
{
	TRY(access_open(session, GAUGE_UNSEALED));
	session->changed = true;
	for (size_t poll = 0; poll < QEN_POLLS; poll++) {
		TRY(session_may_go_on(session));
		if (poll % POLLS_PER_COMMAND == 0)
			TRY(control_run(session, "it_enable", NULL));
		link_sleep(session->link,
			   poll ? READING_INTERVAL : MILLISECONDS(session->traits->commit_ms));
		TRY(access_read(session));
		/* One garbled word must not pass for it. */
		if (control_status_has(session, "qen"))
			TRY(access_read(session));
		if (control_status_has(session, "qen"))
			return read_learned_again(session);
		session_progress(session, "waiting for QEN", poll, QEN_POLLS);
	}
	return FAIL(session->error, GAUGE_FAILED, "it-enable",
		    "QEN is still clear %d s after IT_ENABLE (status 0x%04x)%s", QEN_POLLS / 2,
		    session->status,
		    control_status_has(session, "cca") || control_status_has(session, "bca")
			    ? ": an offset calibration is running"
			    : "");
}
