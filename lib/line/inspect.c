// SPDX-License-Identifier: MIT
/* Inspects a returned pack: is it genuine, and what has changed since it was made? */
#include <gauge/line.h>
#include <math.h>
#include <string.h>

#include "device/access.h"
#include "device/auth.h"
#include "device/block.h"
#include "device/reading.h"
#include "image/diff.h"
#include "ledger/ledger.h"
#include "line/record.h"
#include "ops/keys/authenticate.h"
#include "parts/value.h"

struct inspection {
	struct session session;
	struct gauge_options options;
	struct gauge_ledger *ledger;
	struct ledger_entry entry;
	enum verdict verdict;
};

static bool has_passed(const struct inspection *inspection)
{
	return inspection->entry.state == LEDGER_PASSED;
}

static enum gauge_status look_up(struct inspection *inspection)
{
	static const char *const shown[] = { "ended",         "station",      "adapter",
					     "operator",      "part",         "firmware",
					     "recipe_sha256", "image_sha256", "key_id" };
	struct session *session = &inspection->session;
	const struct ledger_entry *entry = &inspection->entry;

	if (*access_serial(session))
		TRY(ledger_find(inspection->ledger, access_serial(session), &inspection->entry,
				session->error));
	json_set(session->fields, "made",
		 has_passed(inspection) ? cJSON_CreateObject() : cJSON_CreateNull());
	if (!has_passed(inspection)) {
		SESSION_WARN(session, "%s",
			     *access_serial(session)
				     ? "no pack with this serial has passed, by this ledger"
				     : "the pack shows no serial");
		return GAUGE_OK;
	}
	for (size_t i = 0; i < COUNT(shown); i++)
		json_set_text(json_object(session->fields, "made"), i ? shown[i] : "time",
			      *record_text(entry->record, shown[i])
				      ? record_text(entry->record, shown[i])
				      : NULL);
	return GAUGE_OK;
}

/* Another product's key file would make every good pack look like a copy. */
static void check_key_file(struct inspection *inspection)
{
	const char *recorded = record_text(inspection->entry.record, "key_id");
	const char *given = inspection->options.keys.id;

	if (!inspection->options.has_keys || !*recorded || !*given || strcmp(recorded, given) == 0)
		return;
	inspection->options.has_keys = false;
	SESSION_WARN(&inspection->session,
		     "the pack was made with the key file '%s', so '%s' is left aside", recorded,
		     given);
}

static enum gauge_status report_wear(struct session *session)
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
		TRY(reading_get(session, ids[i], &values[i]));
		json_set_number(session->fields, fields[i], values[i]);
	}
	json_set_text(session->fields, "capacity_percent", NULL);
	if (values[2] > 0)
		json_set_number(session->fields, "capacity_percent",
				round(1000.0 * values[1] / values[2]) / 10);
	return GAUGE_OK;
}

static enum gauge_status ask_stored_challenge(struct inspection *inspection,
					      struct ledger_pair *pair)
{
	struct session *session = &inspection->session;
	struct auth_answer answer;

	TRY(ledger_take_pair(inspection->ledger, access_serial(session), pair,
			     &inspection->entry.pairs_left, session->error));
	memcpy(answer.challenge, pair->challenge, CHALLENGE_SIZE);
	session->link->secret = true;

	const enum gauge_status status = auth_ask(session, &answer, pair->response);

	session->link->secret = false;
	if (status == GAUGE_OK)
		inspection->verdict = secrets_equal(answer.response, pair->response, CHALLENGE_SIZE)
					      ? VERDICT_GENUINE
					      : VERDICT_WRONG_KEY;
	explicit_bzero(&answer, sizeof(answer));
	return status;
}

/* A random challenge goes first, so that no stored one is spent on a dead bus or a factory key. */
static enum gauge_status judge(struct inspection *inspection)
{
	struct session *session = &inspection->session;
	enum gauge_status status = GAUGE_OK;
	struct ledger_pair pair;

	inspection->verdict = VERDICT_UNVERIFIABLE;
	if (!session->traits->authenticates)
		return GAUGE_OK;
	TRY(authenticate(session, &inspection->verdict));
	if (inspection->verdict == VERDICT_UNVERIFIABLE && inspection->entry.pairs_left &&
	    !session_has(session, GAUGE_DRY_RUN))
		status = ask_stored_challenge(inspection, &pair);
	explicit_bzero(&pair, sizeof(pair));
	json_set_number(session->fields, "challenges_left", (double)inspection->entry.pairs_left);
	/* Another desk took the last one. */
	return status == GAUGE_LOCKED ? GAUGE_OK : status;
}

static enum gauge_status report_lifetime(struct session *session)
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
		TRY(block_get_value(session, parameter, bytes));
		json_set_text(json_set(lifetime, parameter->id, value_describe(parameter, bytes)),
			      "text", value_text(parameter, bytes, text));
	}
	return GAUGE_OK;
}

static enum gauge_status report_differences(struct inspection *inspection)
{
	struct session *session = &inspection->session;
	struct block_set recorded = { 0 };

	TRY(record_recall(session, inspection->entry.record, &recorded));
	block_set_diff(session->part, &recorded, &session->block_cache,
		       (struct diff_labels){ "recorded", "found" },
		       json_set(session->fields, "differences", cJSON_CreateArray()));
	return GAUGE_OK;
}

static void mark_unchecked(struct session *session, const char *field)
{
	json_set_text(session->fields, field, NULL);
	json_append(json_array(session->fields, "not_checked"), cJSON_CreateString(field));
}

static enum gauge_status look_inside(struct inspection *inspection)
{
	struct session *session = &inspection->session;
	const bool may_open =
		inspection->options.has_keys && inspection->verdict != VERDICT_WRONG_KEY;
	const enum gauge_status opened =
		may_open ? access_open(session, GAUGE_UNSEALED) : GAUGE_LOCKED;

	if (opened != GAUGE_OK && opened != GAUGE_LOCKED)
		return opened;
	if (may_open && opened == GAUGE_LOCKED)
		SESSION_WARN(session, "%s", session->error->message);
	json_array(session->fields, "not_checked");
	if (opened == GAUGE_OK && has_passed(inspection))
		TRY(report_differences(inspection));
	else
		mark_unchecked(session, "differences");
	if (opened == GAUGE_OK)
		return report_lifetime(session);
	mark_unchecked(session, "lifetime");
	return GAUGE_OK;
}

static const char *why_unverifiable(const struct inspection *inspection)
{
	if (!inspection->session.traits->authenticates)
		return "this part has no authentication";
	return has_passed(inspection)
		       ? "no stored challenge is left for this pack; give the key file with --keys"
		       : "the ledger has no challenge for this pack; give the key file with --keys";
}

static enum gauge_status conclude(struct inspection *inspection)
{
	struct session *session = &inspection->session;

	/* A dry run spends no challenge, and so has no verdict. */
	if (inspection->verdict == VERDICT_UNVERIFIABLE && inspection->entry.pairs_left &&
	    session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;

	const enum gauge_status status = verdict_report(session, inspection->verdict);
	const bool copied = status == GAUGE_FAILED && has_passed(inspection) &&
			    record_has_step(inspection->entry.record, "keys");

	json_set_bool(session->fields, "copied_serial", copied);
	if (copied)
		return FAIL(
			session->error, GAUGE_FAILED, "copied-serial",
			"the serial '%s' is ours, but the pack answers with %s key: the serial is "
			"copied, or the pack was reprogrammed",
			access_serial(session),
			inspection->verdict == VERDICT_FACTORY_KEY ? "the factory" : "the wrong");
	if (inspection->verdict == VERDICT_UNVERIFIABLE)
		error_set(session->error, "unverifiable", "%s", why_unverifiable(inspection));
	return status;
}

static enum gauge_status inspect(struct inspection *inspection)
{
	TRY(session_identify(&inspection->session, NEED_TABLE));
	TRY(look_up(inspection));
	check_key_file(inspection);
	TRY(report_wear(&inspection->session));
	TRY(judge(inspection));
	TRY(look_inside(inspection));
	return conclude(inspection);
}

enum gauge_status gauge_inspect(struct gauge_pack *pack, struct gauge_ledger *ledger,
				struct gauge_report *report, struct gauge_error *error)
{
	struct inspection inspection = { .options = *pack->options, .ledger = ledger };

	session_init(&inspection.session, pack, report, error);
	inspection.session.options = &inspection.options;

	const enum gauge_status status = session_end(&inspection.session, inspect(&inspection));

	cJSON_Delete(inspection.entry.record);
	explicit_bzero(&inspection.options, sizeof(inspection.options));
	return status;
}
