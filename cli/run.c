// SPDX-License-Identifier: MIT
/* Runs the command, once or for each slot, and prints each result. */
#include "run.h"

#include <malloc.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "console.h"
#include "parse.h"
#include "print.h"
#include "report.h"
#include "slot_rows.h"

/* The state that is shared by all worker threads. There is one thread for each slot. */
struct slot_threads_shared_state {
	const struct command_invocation *invocation;
	uint32_t max_runs; /* the most runs in each slot, from --count; 0 for no limit */
	atomic_bool any_slot_started;
};

static const char *outcome_name(const struct command_invocation *invocation,
				enum gauge_status status)
{
	if (status == GAUGE_FAILED)
		return "fail";
	if (status != GAUGE_OK)
		return "error";
	return option_value(invocation, OPTION_DRY_RUN) ? "dry-run" : "pass";
}

/*
 * Moves every member of `source` into `target`. A moved member replaces any member of `target` that
 * has the same name.
 */
static void move_json_members_overwriting(cJSON *target, cJSON *source)
{
	while (source && source->child) {
		cJSON *item = cJSON_DetachItemViaPointer(source, source->child);

		cJSON_DeleteItemFromObjectCaseSensitive(target, item->string);
		cJSON_AddItemToArray(target, item);
	}
}

/* Builds the object that --json prints. Returns NULL when out of memory. */
static cJSON *build_result_json(const struct command_run_context *run, enum gauge_status status)
{
	const struct command_invocation *invocation = run->invocation;
	const struct gauge_slot *slot = run->slot;
	cJSON *result = cJSON_CreateObject();
	const cJSON *warning;

	if (!result)
		return NULL;
	/*
	 * `slot` is NULL if the error occurred before the command started. If the user gave only
	 * one adapter, name it in the result anyway.
	 */
	if (!slot && invocation->slot_count == 1)
		slot = gauge_gang_slot(invocation->gang, 0);
	cJSON_AddStringToObject(result, "result", outcome_name(invocation, status));
	cJSON_AddNumberToObject(result, "exit", status);
	cJSON_AddItemToObject(result, "adapter",
			      slot ? cJSON_CreateString(slot->spec) : cJSON_CreateNull());
	if (slot && slot->name)
		cJSON_AddStringToObject(result, "slot", slot->name);
	cJSON_AddNumberToObject(result, "elapsed_ms", 0);
	if (status != GAUGE_OK) {
		cJSON *error = cJSON_AddObjectToObject(result, "error");

		cJSON_AddStringToObject(error, "code", run->error.code);
		cJSON_AddStringToObject(error, "message", run->error.message);
	}

	cJSON *reported = report_to_json_tree(run->report);

	move_json_members_overwriting(result, reported);
	cJSON_Delete(reported);
	move_json_members_overwriting(result, run->extra_fields);
	cJSON_ArrayForEach (warning, invocation->warnings) {
		cJSON *warnings = cJSON_GetObjectItemCaseSensitive(result, "warnings");

		cJSON_AddItemToArray(warnings ? warnings
					      : cJSON_AddArrayToObject(result, "warnings"),
				     cJSON_Duplicate(warning, false));
	}
	return result;
}

static void print_result(const struct command_run_context *run, enum gauge_status status)
{
	const struct command_invocation *invocation = run->invocation;
	cJSON *result = build_result_json(run, status);
	const bool as_json = option_value(invocation, OPTION_JSON);
	const bool is_dry_run = run->slot && result_has_outcome(result, "dry-run");
	/*
	 * In a dry run, list the steps of a real run only if the command would write to the pack. A
	 * command that only reads prints nothing but its data on stdout.
	 */
	const bool shows_plan =
		is_dry_run && !as_json &&
		(cJSON_HasObjectItem(result, "plan") || cJSON_HasObjectItem(result, "changed"));

	console_lock();
	if (as_json) {
		char *line = cJSON_PrintUnformatted(result);

		puts(line ? line : "{}");
		free(line);
	} else if (run->report) {
		if (run->slot && invocation->slot_count > 1) {
			fputs("== ", stdout);
			print_sanitised_text(stdout, slot_label(run->slot));
			printf(": %s\n", get_json_text(result, "result"));
		}
		if (shows_plan) {
			puts("DRY RUN: nothing was written");
			print_dry_run_steps(result);
		}
		if (invocation->command->print)
			invocation->command->print(invocation, result);
		else
			print_all_result_fields(invocation, result);
	}
	if (status != GAUGE_OK)
		console_print_message("", run->error.message);
	else if (is_dry_run && !shows_plan)
		console_print_message("", "dry run: nothing was written");
	if (run->slot)
		slot_rows_set_result(run->slot->index, result);
	console_unlock();
	cJSON_Delete(result);
}

enum gauge_status print_early_failure(const struct command_invocation *invocation,
				      enum gauge_status status, const struct gauge_error *error)
{
	print_result(&(struct command_run_context){ .invocation = invocation, .error = *error },
		     status);
	return status;
}

/*
 * Runs the command in one slot, and runs it again as long as the command asks to be repeated.
 * `slot` is NULL for a command that works on files. Returns GAUGE_FAILED if any pack was rejected.
 * Otherwise returns the first error, or GAUGE_OK if there was none.
 */
static enum gauge_status run_command_in_slot(void *user, const struct gauge_slot *slot)
{
	struct slot_threads_shared_state *shared = user;
	enum gauge_status slot_status = GAUGE_OK;

	atomic_store(&shared->any_slot_started, true);
	console_set_thread_slot(slot);
	for (uint32_t done = 0; !shared->max_runs || done < shared->max_runs; done++) {
		struct command_run_context run = { .invocation = shared->invocation,
						   .slot = slot,
						   .earlier_runs = done,
						   .pack = slot ? slot->pack : NULL,
						   .report = gauge_report_new(),
						   .extra_fields = cJSON_CreateObject() };
		enum gauge_status status = GAUGE_STATION;

		if (slot && !slot->pack)
			run.error = slot->error;
		else if (!run.report || !run.extra_fields)
			status = FAIL_NO_MEMORY(&run.error);
		else
			status = shared->invocation->command->run(&run);
		if (status != GAUGE_OK || !run.skip_result)
			print_result(&run, status);
		gauge_report_free(run.report);
		cJSON_Delete(run.extra_fields);
		if (slot_status == GAUGE_OK || status == GAUGE_FAILED)
			slot_status = status;
		if (!run.repeat || console_was_interrupted())
			break;
	}
	console_set_thread_slot(NULL);
	return slot_status;
}

/*
 * Makes glibc grow its heaps in steps of 2 MiB instead of one page. This speeds up runs with many
 * threads, because each step blocks the page faults of all other threads.
 */
static void enlarge_heap_growth_step(void)
{
#ifdef M_TOP_PAD
	mallopt(M_TOP_PAD, 2 << 20);
#endif
}

enum gauge_status run_command_on_files_or_all_slots(struct command_invocation *invocation)
{
	const char *count = option_value(invocation, OPTION_COUNT);
	struct slot_threads_shared_state shared = { .invocation = invocation };
	struct gauge_error error;

	if (count &&
	    parse_number("--count", count, UINT32_MAX, &shared.max_runs, &error) != GAUGE_OK)
		return print_early_failure(invocation, GAUGE_BAD_INPUT, &error);
	if (invocation->command->target == TARGET_FILES)
		return run_command_in_slot(&shared, NULL);
	if (invocation->slot_count > 1)
		enlarge_heap_growth_step();

	const enum gauge_status status = gauge_gang_run(invocation->gang, invocation->options,
							run_command_in_slot, &shared, &error);

	if (!atomic_load(&shared.any_slot_started))
		return print_early_failure(invocation, status, &error);
	return status;
}
