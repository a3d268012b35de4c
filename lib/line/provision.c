/* A run from its first transfer to its record. */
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

enum gauge_status run_note_step(struct provision_run *run, const char *name, uint64_t started_at,
				enum gauge_status status)
{
	const uint64_t duration_ms = (link_now(run->session.link) - started_at) / MILLISECONDS(1);
	cJSON *step = json_append(json_array(run->record, "steps"), cJSON_CreateObject());

	json_set_text(step, "name", name);
	json_set_text(step, "result",
		      status == GAUGE_OK       ? "pass"
		      : status == GAUGE_FAILED ? "fail"
					       : "error");
	json_set_number(step, "duration_ms", (double)duration_ms);
	json_set(step, "measurements",
		 run->measurements ? run->measurements : cJSON_CreateObject());
	run->measurements = NULL;
	return status;
}

static enum gauge_status begin_record(struct provision_run *run, struct gauge_error *error)
{
	const struct session *session = &run->session;
	const struct gauge_recipe *recipe = run->recipe;
	struct ledger_start start = run->start;
	char firmware[sizeof("0x0000")];

	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	snprintf(firmware, sizeof(firmware), "0x%04x", session->firmware);
	/* Otherwise the end of the run fills them in. */
	if (!session->brings_firmware) {
		start.part = session->part ? session->part->name : NULL;
		start.firmware = session->device_type ? firmware : NULL;
	}
	start.recipe_sha256 = recipe->sha256;
	start.image_sha256 = recipe->image ? recipe->image->sha256 : NULL;
	start.key_id = *recipe->keys.id ? recipe->keys.id : NULL;
	TRY(ledger_begin(run->ledger, &start, &run->attempt, error));
	run->on_record = true;
	return GAUGE_OK;
}

/* An attempt is recorded even if no gauge answers. */
static enum gauge_status identify(struct provision_run *run)
{
	struct session *session = &run->session;
	const enum gauge_status found = run->recipe->image ? flash_prepare(session, &run->job)
							   : session_identify(session, NEED_TABLE);
	struct gauge_error unrecorded;

	if (begin_record(run, &unrecorded) != GAUGE_OK) {
		*session->error = unrecorded;
		return GAUGE_STATION;
	}
	return found == GAUGE_OK ? run_recognise(run) : found;
}

/* The key has been proved, so the responses need not come from the pack. */
static enum gauge_status make_pairs(struct provision_run *run)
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

static enum gauge_status work(struct provision_run *run)
{
	struct session *session = &run->session;

	TRY(run_note_step(run, "identify", session->started_at, identify(run)));
	json_set_bool(session->fields, "already_passed", run->standing == STANDING_PASSED);
	TRY(run_steps(run));
	if (!run->on_record)
		return GAUGE_OK;
	return make_pairs(run);
}

static enum ledger_outcome outcome_of(const struct provision_run *run, enum gauge_status status)
{
	if (status == GAUGE_OK)
		return run->standing == STANDING_PASSED ? LEDGER_ALREADY_PASSED : LEDGER_PASS;
	return status == GAUGE_FAILED ? LEDGER_FAIL : LEDGER_ERROR;
}

/* No pack has passed until its record says so. */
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
	enum gauge_status status = work(run);

	if (session->part) {
		json_set_text(run->record, "part", session->part->name);
		json_set_word(run->record, "firmware", session->firmware);
	}
	json_set(run->record, "contents", record_contents(&session->block_cache));
	json_set(fields, "steps", cJSON_Duplicate(json_array(run->record, "steps"), true));
	if (*run->serial && (status == GAUGE_OK || run->attempt.owns_serial))
		json_set_text(fields, "serial", run->serial);
	status = session_end(session, status);
	if (!run->on_record)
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
	run->job.image = recipe->image;
	run->job.keep = recipe->keep;
	run->job.include = recipe->include;
	run->start.station = station ? station : host_name(host);
	run->start.operator_name = operator_name ? operator_name : login_name(login);
	run->start.adapter = pack->bus.name;

	const enum gauge_status status = provision(run, pack, report, error);

	cJSON_Delete(run->record);
	cJSON_Delete(run->entry.record);
	explicit_bzero(run, sizeof(*run));
	free(run);
	return status;
}
