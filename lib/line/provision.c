// SPDX-License-Identifier: MIT
/* Provisions one pack, from the first transfer to its record in the ledger. */
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "base/report.h"
#include "base/text.h"
#include "device/auth.h"
#include "line/record.h"
#include "line/run.h"

#define NAME_SIZE 256

static enum gauge_status begin_record(struct provision_run *run, struct gauge_error *error)
{
	const struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	struct ledger_start start = run->start;
	char firmware[sizeof("0x0000")];

	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	snprintf(firmware, sizeof(firmware), "0x%04x", session->firmware);
	/* An image with firmware may change these two, so then the end of the run fills them in. */
	if (!run_programs_rom(run) || recipe->image->rom->kind != ROM_IMAGE_FIRMWARE) {
		start.part = session->part ? session->part->name : NULL;
		start.firmware = session->device_type ? firmware : NULL;
	}
	start.recipe_sha256 = recipe->sha256;
	start.image_sha256 = recipe->image ? recipe->image->sha256 : NULL;
	start.key_id = *recipe->keys.id ? recipe->keys.id : NULL;
	TRY(ledger_begin(run->ledger, &start, &run->attempt, error));
	run->is_recorded = true;
	return GAUGE_OK;
}

/* An attempt is recorded even if no gauge answers. */
static enum gauge_status identify(struct provision_run *run)
{
	struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	const enum gauge_status found =
		recipe->image ? plan_from_image(session, recipe->image, recipe->keep,
						recipe->include, &run->image)
			      : session_identify(session, NEED_TABLE);
	struct gauge_error unrecorded;

	if (begin_record(run, &unrecorded) != GAUGE_OK) {
		*session->error = unrecorded;
		return GAUGE_STATION;
	}
	return found == GAUGE_OK ? run_find_history(run) : found;
}

/* The key has been proved, so the responses need not come from the pack. */
static enum gauge_status make_challenge_pairs(struct provision_run *run)
{
	struct session *session = &run->session;

	if (!run->recipe->has_keys || !session->traits->authenticates)
		return GAUGE_OK;
	for (; run->pair_count < run->recipe->challenges; run->pair_count++) {
		struct ledger_pair *pair = &run->pairs[run->pair_count];

		TRY(random_bytes(pair->challenge, sizeof(pair->challenge), session->error));
		TRY(auth_expect(session->keys.auth, pair->challenge, pair->response,
				session->error));
	}
	return GAUGE_OK;
}

static enum gauge_status identify_and_take_steps(struct provision_run *run)
{
	struct session *session = &run->session;

	TRY(run_record_step(run, "identify", session->started_at, identify(run)));
	json_set_bool(session->fields, "already_passed", run->history == HISTORY_PASSED);
	TRY(run_steps(run));
	if (!run->is_recorded)
		return GAUGE_OK;
	return make_challenge_pairs(run);
}

static enum ledger_outcome outcome_of(const struct provision_run *run, enum gauge_status status)
{
	if (status == GAUGE_OK)
		return run->history == HISTORY_PASSED ? LEDGER_ALREADY_PASSED : LEDGER_PASS;
	return status == GAUGE_FAILED ? LEDGER_FAIL : LEDGER_ERROR;
}

/* Stores the result. A pack whose pass cannot be stored has not passed. */
static enum gauge_status end_record(struct provision_run *run, const struct ledger_result *result,
				    cJSON *fields, struct gauge_error *error)
{
	struct gauge_error unrecorded;
	const enum gauge_status stored =
		ledger_finish(run->ledger, &run->attempt, result, &unrecorded);

	json_set_text(fields, "attempt", run->attempt.id);
	if (run->attempt.deferred)
		options_warn(
			&run->options, run->start.adapter, fields,
			"the ledger could not take this result, which waits on the station's disk");
	if (stored == GAUGE_OK)
		return result->exit;
	if (result->exit != GAUGE_OK) {
		error_append(error, "; and this could not be recorded: %s", unrecorded.message);
		return result->exit;
	}
	*error = unrecorded;
	return stored == GAUGE_FAILED ? GAUGE_FAILED : GAUGE_UNFINISHED;
}

static enum gauge_status provision(struct provision_run *run, struct gauge_pack *pack,
				   struct gauge_report *report, struct gauge_error *error)
{
	struct session *session = &run->session;
	cJSON *fields = report_fields(report);

	session_init(session, pack, report, error);
	session->options = &run->options;
	session->new_keys = run->recipe->has_keys ? &run->recipe->keys : NULL;

	const uint64_t started_at = session->started_at;
	enum gauge_status status = identify_and_take_steps(run);

	if (session->part) {
		json_set_text(run->record, "part", session->part->name);
		json_set_word(run->record, "firmware", session->firmware);
	}
	if (!run->is_verified)
		json_set(run->record, "contents",
			 record_contents(session->part, &session->block_cache));
	json_set(fields, "steps", cJSON_Duplicate(json_array(run->record, "steps"), true));
	if (*run->serial && (status == GAUGE_OK || run->attempt.owns_serial))
		json_set_text(fields, "serial", run->serial);
	status = session_end(session, status);
	if (!run->is_recorded)
		return status;
	return end_record(
		run,
		&(struct ledger_result){ .outcome = outcome_of(run, status),
					 .exit = status,
					 .error = error,
					 .elapsed_ms = (link_now(&pack->link) - started_at) /
						       MILLISECONDS(1),
					 .record = run->record,
					 .pairs = run->pairs,
					 .pair_count = run->pair_count },
		fields, error);
}

static const char *host_name(char name[NAME_SIZE])
{
	name[NAME_SIZE - 1] = '\0';
	return gethostname(name, NAME_SIZE - 1) == 0 ? name : "";
}

static const char *login_name(char name[NAME_SIZE])
{
	struct passwd entry, *found = NULL;
	char storage[4096];

	if (getpwuid_r(getuid(), &entry, storage, sizeof(storage), &found) != 0 || !found)
		return NULL;
	text_copy(name, NAME_SIZE, found->pw_name);
	return name;
}

enum gauge_status gauge_provision(struct gauge_pack *pack, const struct gauge_recipe *recipe,
				  struct gauge_ledger *ledger, const char *station,
				  const char *operator_name, const char *serial,
				  struct gauge_report *report, struct gauge_error *error)
{
	char host[NAME_SIZE], login[NAME_SIZE];

	if (serial)
		TRY(serial_check(serial, error));

	struct provision_run *run = calloc(1, sizeof(*run));

	if (!run || !(run->record = cJSON_CreateObject())) {
		free(run);
		return FAIL_NO_MEMORY(error);
	}
	run->options = *pack->options;
	run->options.part = recipe->part;
	run->options.allowed |= recipe->allowed;
	if (serial)
		text_copy(run->options.serial, sizeof(run->options.serial), serial);
	run->recipe = recipe;
	run->ledger = ledger;
	run->start.station = station ? station : host_name(host);
	run->start.operator_name = operator_name ? operator_name : login_name(login);
	run->start.adapter = pack->bus.name;

	const enum gauge_status status = provision(run, pack, report, error);

	plan_free(&run->image);
	plan_free(&run->label);
	plan_free(&run->keys);
	cJSON_Delete(run->record);
	cJSON_Delete(run->entry.record);
	explicit_bzero(run, sizeof(*run));
	free(run);
	return status;
}
