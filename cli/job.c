#include "job.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "console.h"
#include "parse.h"
#include "print.h"

struct run {
	const struct call *call;
	uint32_t limit; /* of results per slot; 0 for none */
	atomic_bool started;
};

static const char *outcome(const struct call *call, enum gauge_status status)
{
	if (status == GAUGE_OK)
		return option_value(&call->given, OPTION_DRY_RUN) ? "dry-run" : "pass";
	return status == GAUGE_FAILED ? "fail" : "error";
}

static void move_members(cJSON *target, cJSON *source)
{
	while (source && source->child) {
		cJSON *item = cJSON_DetachItemViaPointer(source, source->child);

		cJSON_DeleteItemFromObjectCaseSensitive(target, item->string);
		cJSON_AddItemToArray(target, item);
	}
}

static void add_adapter(cJSON *result, const struct job *job)
{
	const struct call *call = job->call;
	const struct gauge_slot *slot =
		job->slot || call->slot_count != 1 ? job->slot : gauge_gang_slot(call->gang, 0);

	cJSON_AddItemToObject(result, "adapter",
			      slot ? cJSON_CreateString(slot->spec) : cJSON_CreateNull());
	if (slot && slot->name)
		cJSON_AddStringToObject(result, "slot", slot->name);
}

static cJSON *make_result(const struct job *job, enum gauge_status status)
{
	char *text = job->report ? gauge_report_json(job->report) : NULL;
	cJSON *result = cJSON_CreateObject(), *reported = cJSON_Parse(text);

	cJSON_AddStringToObject(result, "result", outcome(job->call, status));
	cJSON_AddNumberToObject(result, "exit", status);
	add_adapter(result, job);
	cJSON_AddNumberToObject(result, "elapsed_ms", 0);
	if (status != GAUGE_OK) {
		cJSON *error = cJSON_AddObjectToObject(result, "error");

		cJSON_AddStringToObject(error, "code", job->error.code);
		cJSON_AddStringToObject(error, "message", job->error.message);
	}
	if (result) {
		move_members(result, reported);
		move_members(result, job->fields);
	}
	cJSON_Delete(reported);
	free(text);
	return result;
}

static void print_for_people(const struct job *job, const cJSON *result)
{
	const struct call *call = job->call;

	if (call->slot_count > 1 && job->slot) {
		fputs("== ", stdout);
		print_text(stdout, slot_label(job->slot));
		printf(": %s\n", text_of(result, "result"));
	}
	(call->command->print ? call->command->print : print_fields)(call, result);
}

static void publish(const struct job *job, enum gauge_status status)
{
	cJSON *result = make_result(job, status);

	console_hold();
	if (option_value(&job->call->given, OPTION_JSON)) {
		char *line = cJSON_PrintUnformatted(result);

		puts(line ? line : "{}");
		free(line);
	} else if (job->report) {
		print_for_people(job, result);
	}
	if (status != GAUGE_OK)
		console_say("", job->error.message);
	else if (job->slot && option_value(&job->call->given, OPTION_DRY_RUN))
		console_say("", "dry run: nothing was written");
	console_set_row(outcome(job->call, status));
	console_release();
	cJSON_Delete(result);
}

enum gauge_status job_refuse(const struct call *call, enum gauge_status status,
			     const struct gauge_error *error)
{
	publish(&(struct job){ .call = call, .error = *error }, status);
	return status;
}

static enum gauge_status run_once(const struct call *call, const struct gauge_slot *slot,
				  uint32_t round, bool *again)
{
	struct job job = { .call = call,
			   .slot = slot,
			   .round = round,
			   .pack = slot ? slot->pack : NULL,
			   .report = gauge_report_new(),
			   .fields = cJSON_CreateObject() };
	enum gauge_status status = GAUGE_STATION;

	if (slot && !slot->pack)
		job.error = slot->error;
	else
		status = job.report && job.fields ? call->command->run(&job)
						  : FAIL_NO_MEMORY(&job.error);
	if (status != GAUGE_OK || !job.streamed)
		publish(&job, status);
	*again = job.again && !console_interrupted();
	gauge_report_free(job.report);
	cJSON_Delete(job.fields);
	return status;
}

/* A slot that repeats ends with a reject if it had one, or else with its first failure. */
static enum gauge_status run_slot(void *user, const struct gauge_slot *slot)
{
	struct run *run = user;
	enum gauge_status first = GAUGE_OK;
	bool again = true;

	atomic_store(&run->started, true);
	console_bind(slot);
	for (uint32_t done = 0; again && (!run->limit || done < run->limit); done++) {
		const enum gauge_status status = run_once(run->call, slot, done, &again);

		if (first == GAUGE_OK || status == GAUGE_FAILED)
			first = status;
	}
	console_bind(NULL);
	return first;
}

enum gauge_status job_run_all(struct call *call)
{
	const char *count = option_value(&call->given, OPTION_COUNT);
	struct run run = { .call = call };
	struct gauge_error error;

	if (count && parse_number("--count", count, UINT32_MAX, &run.limit, &error) != GAUGE_OK)
		return job_refuse(call, GAUGE_BAD_INPUT, &error);
	if (call->command->reach == REACH_FILES)
		return run_slot(&run, NULL);

	const enum gauge_status status =
		gauge_gang_run(call->gang, call->options, run_slot, &run, &error);

	return atomic_load(&run.started) ? status : job_refuse(call, status, &error);
}
