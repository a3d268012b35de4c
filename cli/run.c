#include "run.h"

#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "console.h"
#include "parse.h"
#include "print.h"

struct repetition {
	const struct invocation *invocation;
	uint32_t limit; /* of results per slot; 0 for none */
	atomic_bool started;
};

static const char *outcome(const struct invocation *invocation, enum gauge_status status)
{
	if (status == GAUGE_OK)
		return option_value(invocation, OPTION_DRY_RUN) ? "dry-run" : "pass";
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

static void add_adapter(cJSON *result, const struct command_run *run)
{
	const struct invocation *invocation = run->invocation;
	const struct gauge_slot *slot = run->slot || invocation->slot_count != 1
						? run->slot
						: gauge_gang_slot(invocation->gang, 0);

	cJSON_AddItemToObject(result, "adapter",
			      slot ? cJSON_CreateString(slot->spec) : cJSON_CreateNull());
	if (slot && slot->name)
		cJSON_AddStringToObject(result, "slot", slot->name);
}

static cJSON *make_result(const struct command_run *run, enum gauge_status status)
{
	char *text = run->report ? gauge_report_json(run->report) : NULL;
	cJSON *result = cJSON_CreateObject(), *reported = cJSON_Parse(text);

	cJSON_AddStringToObject(result, "result", outcome(run->invocation, status));
	cJSON_AddNumberToObject(result, "exit", status);
	add_adapter(result, run);
	cJSON_AddNumberToObject(result, "elapsed_ms", 0);
	if (status != GAUGE_OK) {
		cJSON *error = cJSON_AddObjectToObject(result, "error");

		cJSON_AddStringToObject(error, "code", run->error.code);
		cJSON_AddStringToObject(error, "message", run->error.message);
	}
	if (result) {
		move_members(result, reported);
		move_members(result, run->extra_fields);
	}
	cJSON_Delete(reported);
	free(text);
	return result;
}

static void print_for_people(const struct command_run *run, const cJSON *result)
{
	const struct invocation *invocation = run->invocation;

	if (invocation->slot_count > 1 && run->slot) {
		fputs("== ", stdout);
		print_text(stdout, slot_label(run->slot));
		printf(": %s\n", text_of(result, "result"));
	}
	(invocation->command->print ? invocation->command->print : print_fields)(invocation,
										 result);
}

static void publish(const struct command_run *run, enum gauge_status status)
{
	cJSON *result = make_result(run, status);

	console_lock();
	if (option_value(run->invocation, OPTION_JSON)) {
		char *line = cJSON_PrintUnformatted(result);

		puts(line ? line : "{}");
		free(line);
	} else if (run->report) {
		print_for_people(run, result);
	}
	if (status != GAUGE_OK)
		console_message("", run->error.message);
	else if (run->slot && option_value(run->invocation, OPTION_DRY_RUN))
		console_message("", "dry run: nothing was written");
	console_set_row(outcome(run->invocation, status));
	console_unlock();
	cJSON_Delete(result);
}

enum gauge_status print_early_failure(const struct invocation *invocation, enum gauge_status status,
				      const struct gauge_error *error)
{
	publish(&(struct command_run){ .invocation = invocation, .error = *error }, status);
	return status;
}

static enum gauge_status run_once(const struct invocation *invocation,
				  const struct gauge_slot *slot, uint32_t round, bool *again)
{
	struct command_run run = { .invocation = invocation,
				   .slot = slot,
				   .earlier_runs = round,
				   .pack = slot ? slot->pack : NULL,
				   .report = gauge_report_new(),
				   .extra_fields = cJSON_CreateObject() };
	enum gauge_status status = GAUGE_STATION;

	if (slot && !slot->pack)
		run.error = slot->error;
	else
		status = run.report && run.extra_fields ? invocation->command->run(&run)
							: FAIL_NO_MEMORY(&run.error);
	if (status != GAUGE_OK || !run.skip_result)
		publish(&run, status);
	*again = run.repeat && !console_interrupted();
	gauge_report_free(run.report);
	cJSON_Delete(run.extra_fields);
	return status;
}

/* A slot that repeats ends with a reject if it had one, or else with its first failure. */
static enum gauge_status run_slot(void *user, const struct gauge_slot *slot)
{
	struct repetition *repetition = user;
	enum gauge_status first = GAUGE_OK;
	bool again = true;

	atomic_store(&repetition->started, true);
	console_set_slot(slot);
	for (uint32_t done = 0; again && (!repetition->limit || done < repetition->limit); done++) {
		const enum gauge_status status =
			run_once(repetition->invocation, slot, done, &again);

		if (first == GAUGE_OK || status == GAUGE_FAILED)
			first = status;
	}
	console_set_slot(NULL);
	return first;
}

enum gauge_status run_command(struct invocation *invocation)
{
	const char *count = option_value(invocation, OPTION_COUNT);
	struct repetition repetition = { .invocation = invocation };
	struct gauge_error error;

	if (count &&
	    parse_number("--count", count, UINT32_MAX, &repetition.limit, &error) != GAUGE_OK)
		return print_early_failure(invocation, GAUGE_BAD_INPUT, &error);
	if (invocation->command->target == TARGET_FILES)
		return run_slot(&repetition, NULL);

	const enum gauge_status status = gauge_gang_run(invocation->gang, invocation->options,
							run_slot, &repetition, &error);

	return atomic_load(&repetition.started) ? status
						: print_early_failure(invocation, status, &error);
}
