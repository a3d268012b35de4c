// SPDX-License-Identifier: MIT
/* Inspects a returned pack: is it genuine, and what has changed since it was made? */
#include <gauge/line.h>
#include <math.h>
#include <string.h>

#include "base/report.h"
#include "base/text.h"
#include "device/access.h"
#include "device/auth.h"
#include "device/block.h"
#include "device/reading.h"
#include "image/diff.h"
#include "ledger/ledger.h"
#include "line/ownership.h"
#include "line/record.h"
#include "ops/keys/authenticate.h"
#include "parts/value.h"

struct pack_inspection_state {
	struct session session;
	struct gauge_options options;
	struct gauge_ledger *ledger; /* may be NULL */
	struct ledger_serial_summary entry;
	/*
	 * The ledger shows that this pack's gauge board was replaced, and that the new board has
	 * taken over its serial.
	 */
	bool is_replaced;
	enum authentication_verdict verdict;
	/* The pack authenticates with an old key, which the ledger shows as replaced. */
	bool has_retired_key;
	/* One of the given key files may have the keys that unseal this pack. */
	bool has_keys;
};

static bool serial_has_passed_in_ledger(const struct pack_inspection_state *inspection)
{
	return inspection->entry.state == LEDGER_PASSED;
}

static enum gauge_status load_and_report_ledger_entry(struct pack_inspection_state *inspection)
{
	static const char *const shown[] = { "ended",         "station",      "adapter",
					     "operator",      "part",         "firmware",
					     "recipe_sha256", "image_sha256", "key_id" };
	struct session *session = &inspection->session;
	const struct ledger_serial_summary *entry = &inspection->entry;

	json_set_text(session->fields, "made", NULL);
	if (!inspection->ledger) {
		SESSION_WARN(session,
			     "there is no ledger, so only the key is checked; the serial may "
			     "have been scrapped, or its keys or its board replaced");
		return GAUGE_OK;
	}
	if (*access_serial_for_key_derivation(session))
		TRY(ledger_find_serial(inspection->ledger,
				       access_serial_for_key_derivation(session),
				       &inspection->entry, session->error));
	move_recorded_key_files_first(&inspection->options, entry);
	inspection->is_replaced =
		*session->serial && get_cached_board_number(session, entry) < entry->board;
	if (!serial_has_passed_in_ledger(inspection)) {
		SESSION_WARN(session, "%s",
			     *access_serial_for_key_derivation(session)
				     ? "no pack with this serial has passed, by this ledger"
				     : "the pack shows no serial");
		return GAUGE_OK;
	}
	json_set_bool(session->fields, "change_unfinished",
		      entry->rework_unfinished || entry->pairs_in_doubt);
	if (entry->rework_unfinished || entry->pairs_in_doubt)
		SESSION_WARN(
			session,
			"a %s of this serial did not finish; run it again before the pack is used",
			entry->rework_unfinished ? "rework" : "key change");
	json_set(session->fields, "made", cJSON_CreateObject());
	for (size_t i = 0; i < COUNT(shown); i++)
		json_set_text(json_get_or_add_object(session->fields, "made"),
			      i ? shown[i] : "time",
			      *pack_record_get_text(entry->record, shown[i])
				      ? pack_record_get_text(entry->record, shown[i])
				      : NULL);
	return GAUGE_OK;
}

/*
 * True if any given key file could be the one that the pack's ledger record names. If none could
 * be, a failed authentication proves nothing, because the files may be for another product. If
 * must_authenticate is true, only files with an authentication key count.
 */
static bool any_key_file_may_match_record(const struct pack_inspection_state *inspection,
					  bool must_authenticate)
{
	const char *recorded = pack_record_get_text(inspection->entry.record, "key_id");

	for (size_t i = 0; i < inspection->options.key_file_count; i++) {
		const struct key_file *file = &inspection->options.key_files[i];

		if (key_file_may_have_id(file, recorded) &&
		    (!must_authenticate || key_file_provides_auth_key(file)))
			return true;
	}
	return false;
}

static enum gauge_status report_cycle_count_and_capacities(struct session *session)
{
	static const char *const ids[] = { "cycle_count", "full_charge_capacity",
					   "design_capacity" };
	static const char *const fields[] = { "cycle_count", "full_charge_capacity_mah",
					      "design_capacity_mah" };
	int32_t values[COUNT(ids)] = { 0 };

	for (size_t i = 0; i < COUNT(ids); i++) {
		json_set_text(session->fields, fields[i], NULL);
		if (!part_command(session->part, ids[i]))
			continue;
		TRY(reading_read_number_by_id(session, ids[i], &values[i]));
		json_set_number(session->fields, fields[i], values[i]);
	}
	json_set_text(session->fields, "capacity_percent", NULL);
	if (values[2] > 0)
		json_set_number(session->fields, "capacity_percent",
				round(1000.0 * values[1] / values[2]) / 10);
	return GAUGE_OK;
}

static enum gauge_status send_stored_challenge(struct pack_inspection_state *inspection,
					       struct ledger_challenge_pair *pair)
{
	struct session *session = &inspection->session;
	struct auth_challenge_and_response answer;

	TRY(ledger_consume_challenge_pair(
		inspection->ledger, access_serial_for_key_derivation(session), pair,
		&inspection->entry.pairs_left, &inspection->entry.pairs_in_doubt, session->error));
	memcpy(answer.challenge, pair->challenge, CHALLENGE_SIZE);
	session->link->secret = true;

	const enum gauge_status status = auth_send_challenge(session, &answer, pair->response);

	session->link->secret = false;
	if (status == GAUGE_OK)
		inspection->verdict = secrets_equal(answer.response, pair->response, CHALLENGE_SIZE)
					      ? VERDICT_GENUINE
					      : VERDICT_WRONG_KEY;
	explicit_bzero(&answer, sizeof(answer));
	return status;
}

/*
 * Sends the pack an authentication challenge, and sets the verdict by checking the response against
 * the given key files. A key that the ledger shows as replaced counts as a wrong key.
 */
static enum gauge_status determine_verdict_from_key_files(struct pack_inspection_state *inspection)
{
	struct session *session = &inspection->session;
	const struct ledger_serial_summary *entry = &inspection->entry;
	const char *recorded = pack_record_get_text(entry->record, "key_id");
	const struct key_file *file;

	TRY(compute_keys_and_authenticate_pack(session, &inspection->verdict, &file));
	if (file && key_file_is_retired(file, entry)) {
		inspection->verdict = VERDICT_WRONG_KEY;
		inspection->has_retired_key = true;
	} else if (file) {
		char id[sizeof(file->id)];

		if (serial_has_passed_in_ledger(inspection) && *file->id &&
		    !key_ids_contain(entry->key_ids, file->id))
			SESSION_WARN(
				session,
				"the pack answers to the key file '%s', which its record does not "
				"name: its keys were changed with no ledger at hand; to record "
				"that, run 'keys set' again with the ledger",
				file->id);
		inspection->has_keys = true;
		text_copy(id, sizeof(id), file->id);
		options_move_key_files_to_front(&inspection->options, id);
	} else if (inspection->verdict == VERDICT_WRONG_KEY &&
		   !any_key_file_may_match_record(inspection, true)) {
		inspection->verdict = VERDICT_UNVERIFIABLE;
		if (!entry->pairs_in_doubt)
			SESSION_WARN(session,
				     "the pack's record names the key file '%s', so those given "
				     "are left aside",
				     recorded);
	}
	return GAUGE_OK;
}

/*
 * Decides whether the pack is genuine. First sends a random challenge, which reveals a dead bus or
 * a pack with the factory key. Only if that gives no verdict does it use up one of the ledger's
 * single-use challenges.
 */
static enum gauge_status determine_verdict(struct pack_inspection_state *inspection)
{
	struct session *session = &inspection->session;
	const struct ledger_serial_summary *entry = &inspection->entry;
	enum gauge_status status = GAUGE_OK;
	struct ledger_challenge_pair pair;

	inspection->verdict = VERDICT_UNVERIFIABLE;
	inspection->has_keys = any_key_file_may_match_record(inspection, false);
	if (!session->traits->authenticates)
		return GAUGE_OK;
	TRY(determine_verdict_from_key_files(inspection));
	if (inspection->verdict == VERDICT_UNVERIFIABLE && entry->pairs_left && !entry->scrapped &&
	    !inspection->is_replaced && !session_has_option_flag(session, GAUGE_DRY_RUN))
		status = send_stored_challenge(inspection, &pair);
	explicit_bzero(&pair, sizeof(pair));
	/*
	 * After an unfinished rework or key change, the pack may have the new key while it was
	 * tested against the old one. So a wrong response does not prove a counterfeit.
	 */
	if (inspection->verdict == VERDICT_WRONG_KEY && entry->pairs_in_doubt &&
	    !inspection->has_retired_key) {
		inspection->verdict = VERDICT_UNVERIFIABLE;
		inspection->has_keys = false;
	}
	json_set_number(session->fields, "challenges_left", (double)entry->pairs_left);
	/*
	 * GAUGE_LOCKED means that another station has just used the last stored challenge. The
	 * verdict then stays "unverifiable".
	 */
	return status == GAUGE_LOCKED ? GAUGE_OK : status;
}

static enum gauge_status report_lifetime_parameters(struct session *session)
{
	static const char prefix[] = "lifetime_";
	cJSON *lifetime = json_set(session->fields, "lifetime", cJSON_CreateObject());
	uint8_t bytes[VALUE_MAX_SIZE];
	char text[VALUE_TEXT_SIZE];

	for (size_t i = 0; i < session->part->parameter_count; i++) {
		const struct part_parameter *parameter = &session->part->parameters[i];

		if (parameter->group != GROUP_HISTORY ||
		    strncmp(parameter->id, prefix, strlen(prefix)) != 0)
			continue;
		TRY(block_get_parameter_bytes(session, parameter, bytes));
		json_set_text(json_set(lifetime, parameter->id,
				       value_to_json_with_location(parameter, bytes)),
			      "text", value_format_text(parameter, bytes, text));
	}
	return GAUGE_OK;
}

static enum gauge_status report_differences_from_ledger(struct pack_inspection_state *inspection)
{
	struct session *session = &inspection->session;
	struct block_set recorded = { 0 };

	TRY(pack_record_decode_and_cache_blocks(session, inspection->entry.record, &recorded));
	block_set_diff(session->part, &recorded, &session->block_cache,
		       (struct diff_labels){ "recorded", "found" },
		       json_set(session->fields, "differences", cJSON_CreateArray()));
	return GAUGE_OK;
}

static void mark_field_not_checked(struct session *session, const char *field)
{
	json_set_text(session->fields, field, NULL);
	json_append(json_get_or_add_array(session->fields, "not_checked"),
		    cJSON_CreateString(field));
}

static enum gauge_status unseal_and_report_data_flash(struct pack_inspection_state *inspection)
{
	struct session *session = &inspection->session;
	const bool may_open = inspection->has_keys && inspection->verdict != VERDICT_WRONG_KEY;
	const enum gauge_status opened =
		may_open ? access_unlock(session, GAUGE_UNSEALED) : GAUGE_LOCKED;

	if (opened != GAUGE_OK && opened != GAUGE_LOCKED)
		return opened;
	if (may_open && opened == GAUGE_LOCKED)
		SESSION_WARN(session, "%s", session->error->message);
	json_get_or_add_array(session->fields, "not_checked");
	if (opened == GAUGE_OK && serial_has_passed_in_ledger(inspection))
		TRY(report_differences_from_ledger(inspection));
	else
		mark_field_not_checked(session, "differences");
	if (opened == GAUGE_OK)
		return report_lifetime_parameters(session);
	mark_field_not_checked(session, "lifetime");
	return GAUGE_OK;
}

static const char *explain_unverifiable_verdict(const struct pack_inspection_state *inspection)
{
	if (!inspection->session.traits->authenticates)
		return "this part has no authentication";
	if (inspection->entry.pairs_in_doubt)
		return "a rework or key change did not finish, so the pack may have its new key; "
		       "give both key files with --keys";
	return serial_has_passed_in_ledger(inspection)
		       ? "no stored challenge is left for this pack; give the key file with --keys"
		       : "the ledger has no challenge for this pack; give the key file with --keys";
}

static enum gauge_status report_verdict(struct pack_inspection_state *inspection)
{
	struct session *session = &inspection->session;
	const struct ledger_serial_summary *entry = &inspection->entry;
	const char *whose =
		inspection->verdict == VERDICT_FACTORY_KEY ? "the factory" : "the wrong";

	if (entry->scrapped || inspection->is_replaced) {
		json_set_text(session->fields, "verdict",
			      entry->scrapped ? "scrapped" : "replaced");
		json_set_bool(session->fields, "copied_serial", false);
		if (!entry->scrapped)
			return fail_board_was_replaced(session);
		return FAIL(session->error, GAUGE_FAILED, "scrapped",
			    "the serial '%s' has been scrapped; 'gaugectl ledger show' gives the "
			    "reason",
			    access_serial_for_key_derivation(session));
	}
	/*
	 * A dry run does not send a stored challenge, because each can be used only once. If the
	 * verdict depends on such a challenge, report no verdict.
	 */
	if (inspection->verdict == VERDICT_UNVERIFIABLE && entry->pairs_left &&
	    session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;

	const enum gauge_status status =
		authentication_report_verdict(session, inspection->verdict);
	/*
	 * A pack that has a recorded serial but the wrong key is reported as a copy. The exception
	 * is after an unfinished rework, because that can leave a genuine pack with the factory
	 * key.
	 */
	const bool copied = status == GAUGE_FAILED && entry_shows_keys_installed(entry) &&
			    (!entry->pairs_in_doubt || inspection->has_retired_key);

	json_set_bool(session->fields, "copied_serial", copied);
	if (copied)
		return FAIL(
			session->error, GAUGE_FAILED, "copied-serial",
			"the serial '%s' is ours, but the pack answers with %s key: the serial is "
			"copied, or the pack was reprogrammed with no ledger at hand",
			access_serial_for_key_derivation(session),
			inspection->has_retired_key ? "a retired" : whose);
	if (inspection->verdict == VERDICT_UNVERIFIABLE)
		error_set(session->error, "unverifiable", "%s",
			  explain_unverifiable_verdict(inspection));
	return status;
}

static enum gauge_status inspect_pack(struct pack_inspection_state *inspection)
{
	TRY(session_identify_pack(&inspection->session, NEED_TABLE));
	TRY(load_and_report_ledger_entry(inspection));
	TRY(report_cycle_count_and_capacities(&inspection->session));
	TRY(determine_verdict(inspection));
	TRY(unseal_and_report_data_flash(inspection));
	return report_verdict(inspection);
}

/* Records the inspection in the ledger. A failure to do so is only a warning. */
static void store_inspection_in_ledger(struct gauge_ledger *ledger, const struct gauge_pack *pack,
				       cJSON *fields, enum gauge_status status)
{
	const cJSON *key_id = cJSON_GetObjectItem(fields, "key_id");
	const struct ledger_attempt_start_details start = {
		.adapter = pack->bus.name,
		.serial = pack_record_get_text(fields, "serial"),
		.part = pack_record_get_text(fields, "part"),
		.firmware = pack_record_get_text(fields, "firmware"),
		.key_id = cJSON_GetStringValue(key_id),
	};
	struct gauge_error error;

	if (ledger_record_inspection(ledger, &start, pack_record_get_text(fields, "verdict"),
				     status, &error) != GAUGE_OK)
		options_warn(pack->options, pack->bus.name, fields,
			     "this inspection is not recorded: %s", error.message);
}

enum gauge_status gauge_inspect(struct gauge_pack *pack, struct gauge_ledger *ledger,
				struct gauge_report *report, struct gauge_error *error)
{
	struct pack_inspection_state inspection = { .options = *pack->options, .ledger = ledger };
	/* Create a report if the caller gave none, because the ledger record is built from it. */
	struct gauge_report *own_report = report ? NULL : gauge_report_new();

	if (!report && !own_report)
		return FAIL_NO_MEMORY(error);
	session_init(&inspection.session, pack, report ? report : own_report, error);
	inspection.session.options = &inspection.options;

	cJSON *fields = inspection.session.fields;
	const enum gauge_status status =
		session_end(&inspection.session, inspect_pack(&inspection));

	/*
	 * Record the verdict only if the inspection ended normally. After a station fault such as
	 * lost contact, the answers may have come from a different pack.
	 */
	if (ledger && *pack_record_get_text(fields, "verdict") &&
	    !(pack->options->flags & GAUGE_DRY_RUN) &&
	    (status == GAUGE_OK || status == GAUGE_FAILED || status == GAUGE_LOCKED))
		store_inspection_in_ledger(ledger, pack, fields, status);
	gauge_report_free(own_report);
	cJSON_Delete(inspection.entry.record);
	explicit_bzero(&inspection.options, sizeof(inspection.options));
	return status;
}
