// SPDX-License-Identifier: MIT
/* Installs new keys in a pack, and records the key change if the pack's serial is in the ledger. */
#include <gauge/line.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "line/ownership.h"
#include "line/recipe.h"
#include "line/record.h"
#include "ops/keys/install.h"

struct key_change_state {
	struct session session;
	struct gauge_options options;
	struct key_file file;
	struct write_plan plan;
	struct gauge_ledger *ledger;
	struct ledger_attempt_start_details start;
	struct ledger_serial_summary entry;
	struct ledger_attempt attempt; /* its id is empty until ledger_begin_attempt() has run */
	struct ledger_challenge_pair pairs[RECIPE_MAX_CHALLENGES];
	size_t pair_count;
};

/*
 * Starts the ledger record of the key change, but only if the pack's current keys prove that it is
 * the pack recorded under its serial. Otherwise, changing the keys of a counterfeit with a copied
 * serial would replace the real pack's key id in the ledger.
 */
static enum gauge_status begin_record_if_pack_matches_ledger(struct key_change_state *change)
{
	struct session *session = &change->session;
	struct ledger_attempt_start_details start = change->start;
	char firmware[sizeof("0x0000")];
	const struct key_file *file;
	enum serial_ownership ownership;

	TRY(match_pack_to_serial_history(session, &change->entry, &ownership, &file));
	if (ownership != OWNERSHIP_PROVED) {
		SESSION_WARN(
			session,
			"the ledger has the serial '%s', but nothing shows that this is its pack, "
			"so the change is not recorded; if it is, run this again with its "
			"record's key file '%s' among --keys",
			session->serial, pack_record_get_text(change->entry.record, "key_id"));
		return GAUGE_OK;
	}
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	snprintf(firmware, sizeof(firmware), "0x%04x", session->firmware);
	start.serial = session->serial;
	start.part = session->part->name;
	start.firmware = firmware;
	start.key_id = *change->file.id ? change->file.id : NULL;
	return ledger_begin_attempt(change->ledger, &start, &change->attempt, session->error);
}

/*
 * Installs the new keys. Their id is recorded in the ledger before the pack is written, so that
 * after an interruption the ledger shows which keys the pack may have.
 */
static enum gauge_status change_keys(struct key_change_state *change)
{
	struct session *session = &change->session;
	const struct ledger_serial_summary *entry = &change->entry;
	const bool has_begun = *change->attempt.id;

	TRY(session_identify_pack(session, NEED_TABLE));
	if (has_begun && strcmp(session->serial, change->attempt.serial) != 0)
		return session_fail_contact_lost(session,
						 "the pack shows another serial than before");
	if (!has_begun) {
		cJSON_Delete(change->entry.record);
		TRY(ledger_find_serial(change->ledger, session->serial, &change->entry,
				       session->error));
		move_recorded_key_files_first(&change->options, entry);
	}
	TRY(key_install_build_plan(session, &change->plan));
	if (!has_begun && entry->state >= LEDGER_WRITING)
		TRY(begin_record_if_pack_matches_ledger(change));
	TRY(write_plan_check_and_execute(session, &change->plan));
	if (!*change->attempt.id || !session->traits->authenticates)
		return GAUGE_OK;
	/*
	 * Make as many new challenge-response pairs as were stored for this serial before, or the
	 * default number if it had no keys.
	 */
	change->pair_count =
		entry_shows_keys_installed(entry) ? entry->pairs_stored : RECIPE_USUAL_CHALLENGES;
	if (change->pair_count > COUNT(change->pairs))
		change->pair_count = COUNT(change->pairs);
	return make_challenge_pairs(session->keys.auth, change->pairs, change->pair_count,
				    session->error);
}

static enum gauge_status change_keys_and_record_result(struct key_change_state *change,
						       struct gauge_pack *pack,
						       struct gauge_report *report,
						       struct gauge_error *error)
{
	struct session *session = &change->session;
	struct ledger_result result = { .error = error, .pairs = change->pairs };

	session_init(session, pack, report, error);
	session->options = &change->options;
	session->new_keys = &change->file;

	const uint64_t started_at = session->started_at;

	SESSION_REPEAT(session, result.exit, change_keys(change));
	result.pack_untouched = session->phase == PHASE_UNTOUCHED;
	result.exit = session_end(session, result.exit);
	if (!*change->attempt.id)
		return result.exit;
	result.outcome = pack_record_outcome_for_status(result.exit);
	result.elapsed_ms = (link_now(&pack->link) - started_at) / MILLISECONDS(1);
	result.pair_count = change->pair_count;
	return pack_record_store_result(change->ledger, &change->attempt, &result, pack, report,
					error);
}

enum gauge_status gauge_change_keys(struct gauge_pack *pack, const char *path,
				    struct gauge_ledger *ledger, const char *station,
				    const char *operator_name, struct gauge_report *report,
				    struct gauge_error *error)
{
	struct ledger_default_name_buffers names;

	if (!ledger)
		return gauge_set_keys(pack, path, report, error);

	struct key_change_state *change = calloc(1, sizeof(*change));

	if (!change)
		return FAIL_NO_MEMORY(error);
	change->options = *pack->options;
	change->ledger = ledger;
	change->start =
		(struct ledger_attempt_start_details){ station, pack->bus.name, operator_name,
						       .kind = LEDGER_KEY_CHANGE };
	ledger_fill_station_and_operator(&change->start, &names);

	enum gauge_status status = key_file_load(path, &change->file, error);

	if (status == GAUGE_OK) {
		status = change_keys_and_record_result(change, pack, report, error);
		key_file_close(&change->file);
	}
	plan_free(&change->plan);
	cJSON_Delete(change->entry.record);
	explicit_bzero(change, sizeof(*change));
	free(change);
	return status;
}
