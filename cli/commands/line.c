// SPDX-License-Identifier: MIT
/* The provision and inspect commands. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "banner.h"
#include "commands.h"
#include "console.h"
#include "print.h"
#include "scanner.h"
#include "slot_rows.h"

/* How many times --loop retries a pack whose provisioning stopped part-way. */
#define MAX_RETRIES 2

/* The recipe, ledger and other state that the provision and inspect commands use. */
struct production_line_data {
	struct gauge_recipe *recipe;
	struct gauge_ledger *ledger;
	bool scans; /* serials come from a barcode scanner on stdin */
	/*
	 * For each slot, how many times its current pack has been retried. If this is 0, no retry
	 * is pending, so the slot's next run waits for a new pack.
	 */
	uint32_t retries[GAUGE_GANG_LIMIT];
};

static enum gauge_status load_recipe_and_ledger(struct command_invocation *invocation,
						struct gauge_error *error)
{
	struct production_line_data *line = calloc(1, sizeof(*line));
	const char *serial = option_value(invocation, OPTION_SERIAL);

	if (!line)
		return FAIL_NO_MEMORY(error);
	invocation->command_data = line;
	line->scans = serial && strcmp(serial, "-") == 0;
	if (serial && !line->scans && option_value(invocation, OPTION_LOOP))
		return FAIL_USAGE(error, "--serial is for one pack; with --loop use --serial -");
	if (invocation->argument_count)
		TRY(gauge_recipe_load(invocation->options, invocation->arguments[0], &line->recipe,
				      error));

	const enum gauge_status opened =
		gauge_ledger_open(option_value(invocation, OPTION_LEDGER), &line->ledger, error);

	/*
	 * Failing to open the ledger is an error, except for `inspect` when the user gave a key
	 * file and named no ledger. In that case `inspect` goes on, and checks only the pack's
	 * keys.
	 */
	if (opened != GAUGE_OK &&
	    (line->recipe || !is_option_or_env_var_set(invocation, OPTION_KEYS, "GAUGE_KEYS") ||
	     is_option_or_env_var_set(invocation, OPTION_LEDGER, "GAUGE_LEDGER")))
		return opened;
	return line->scans ? scanner_open(invocation, error) : GAUGE_OK;
}

static void free_recipe_and_ledger(void *command_data)
{
	struct production_line_data *line = command_data;

	scanner_close();
	gauge_ledger_close(line->ledger);
	gauge_recipe_free(line->recipe);
	free(line);
}

/*
 * Removes the previous pack's PASS or FAIL from the slot's status line. Also lets the barcode
 * scanner assign a new serial number to the slot.
 */
static void reset_slot_display_and_scanner(const struct gauge_slot *slot)
{
	console_lock();
	slot_rows_clear_result(slot->index);
	console_unlock();
	scanner_release_slot(slot->index);
}

/* Waits until a new pack is in the slot. For a retry, waits until the same pack answers again. */
static enum gauge_status wait_for_next_pack_or_retry(struct command_run_context *run, bool is_retry)
{
	if (run->earlier_runs > 0 && !is_retry) {
		TRY(gauge_await(run->pack, GAUGE_SLOT_EMPTY, &run->error));
		reset_slot_display_and_scanner(run->slot);
	}
	TRY(gauge_await(run->pack, GAUGE_SLOT_FILLED, &run->error));
	if (is_retry)
		reset_slot_display_and_scanner(run->slot);
	return GAUGE_OK;
}

/* Ends --loop without printing a result. Call this only while no pack is being provisioned. */
static enum gauge_status end_loop_without_result(struct command_run_context *run)
{
	run->skip_result = true;
	return GAUGE_OK;
}

static enum gauge_status run_provision(struct command_run_context *run)
{
	const struct command_invocation *invocation = run->invocation;
	struct production_line_data *line = invocation->command_data;
	const char *serial = option_value(invocation, OPTION_SERIAL);
	const char *station = option_value(invocation, OPTION_STATION_NAME);
	const bool loops = option_value(invocation, OPTION_LOOP);
	uint32_t *retries = &line->retries[run->slot->index];
	enum gauge_status status =
		loops ? wait_for_next_pack_or_retry(run, *retries > 0) : GAUGE_OK;
	char label[SCAN_SIZE];

	if (status == GAUGE_UNFINISHED)
		return end_loop_without_result(run);
	if (status != GAUGE_OK)
		return status;
	if (line->scans) {
		if (!scanner_wait_for_label(run->slot->index, label))
			return loops ? end_loop_without_result(run)
				     : FAIL_USAGE(&run->error, "no serial came on stdin; scan a "
							       "label for each pack");
		serial = label;
	}
	status = gauge_provision(run->pack, line->recipe, line->ledger,
				 station ? station : gauge_gang_station(invocation->gang),
				 option_value(invocation, OPTION_OPERATOR), serial, run->report,
				 &run->error);
	if (status == GAUGE_OK)
		scanner_record_pack_passed(run->slot->index);
	/* Retry a pack that stopped part-way, unless it needs an HDQ adapter to finish. */
	if (status == GAUGE_UNFINISHED && *retries < MAX_RETRIES &&
	    strcmp(run->error.code, GAUGE_ERROR_NEEDS_HDQ) != 0)
		++*retries;
	else
		*retries = 0;
	run->repeat = loops;
	return status;
}

static void print_provision_result(const struct command_invocation *invocation, const cJSON *result)
{
	static const char *const step_keys[] = { "name", "result", "duration_ms", NULL };
	const bool loops = option_value(invocation, OPTION_LOOP);
	const bool passed = result_has_outcome(result, "pass");
	const char *serial = get_json_text(result, "serial"), *note = result_advice(result);

	if (result_has_outcome(result, "dry-run")) {
		print_field(result, "serial");
		print_change_summary(invocation, result);
		return;
	}
	if (passed && cJSON_IsTrue(cJSON_GetObjectItem(result, "already_passed")))
		note = "this pack has passed before";
	if (passed && cJSON_IsTrue(cJSON_GetObjectItem(result, "rework")))
		note = "reworked";
	if (loops && invocation->slot_count == 1)
		banner_print_large_pass_or_fail(passed);
	if (*serial)
		print_verdict(result, "serial %s%s%s", serial, *note ? ": " : "", note);
	else
		print_verdict(result, "%s", *note ? note : "provisioned, with no serial");
	if (!passed && isatty(STDOUT_FILENO))
		putchar('\a');
	if (!loops && invocation->slot_count == 1)
		print_table(cJSON_GetObjectItem(result, "steps"), step_keys);
	if (option_value(invocation, OPTION_VERBOSE))
		print_change_summary(invocation, result);
}

static enum gauge_status run_inspect(struct command_run_context *run)
{
	const struct production_line_data *line = run->invocation->command_data;

	return gauge_inspect(run->pack, line->ledger, run->report, &run->error);
}

const struct command_definition line_commands[] = {
	{ .name = "provision",
	  .arguments = "RECIPE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Take a pack through a recipe, and record it",
	  .example =
		  "-a sim:new-pack.sim provision golden/bq27542-G1.recipe.json --allow=demo-keys",
	  .options = OPTION_BIT(OPTION_LEDGER) | OPTION_BIT(OPTION_REWORK) |
		     OPTION_BIT(OPTION_LOOP) | OPTION_BIT(OPTION_COUNT) |
		     OPTION_BIT(OPTION_OPERATOR) | OPTION_BIT(OPTION_STATION_NAME),
	  .target = TARGET_GANG,
	  .prepare = load_recipe_and_ledger,
	  .release = free_recipe_and_ledger,
	  .run = run_provision,
	  .print = print_provision_result },
	{ .name = "inspect",
	  .arguments = "",
	  .summary = "Judge a returned pack by the ledger",
	  .example = "-a sim:new-pack.sim inspect",
	  .options = OPTION_BIT(OPTION_LEDGER),
	  .target = TARGET_GANG,
	  .prepare = load_recipe_and_ledger,
	  .release = free_recipe_and_ledger,
	  .unused_options = OPTION_BIT(OPTION_REWRITE),
	  .run = run_inspect },
	{ 0 },
};
