/* provision and inspect. */
#include <stdlib.h>
#include <string.h>

#include "banner.h"
#include "commands.h"
#include "console.h"
#include "print.h"

#define SCAN_SIZE 256
#define MAX_REPEATS 2

struct line {
	struct gauge_recipe *recipe;
	struct gauge_ledger *ledger;
};

static enum gauge_status open_line(struct invocation *invocation, struct gauge_error *error)
{
	struct line *line = calloc(1, sizeof(*line));
	const char *serial = option_value(invocation, OPTION_SERIAL);

	if (!line)
		return FAIL_NO_MEMORY(error);
	invocation->command_data = line;
	if (serial && strcmp(serial, "-") != 0 && option_value(invocation, OPTION_LOOP))
		return FAIL_USAGE(error, "--serial is for one pack; with --loop use --serial -");
	if (invocation->argument_count)
		TRY(gauge_recipe_load(invocation->options, invocation->arguments[0], &line->recipe,
				      error));
	return gauge_ledger_open(option_value(invocation, OPTION_LEDGER), &line->ledger, error);
}

static void close_line(void *prepared)
{
	struct line *line = prepared;

	gauge_ledger_close(line->ledger);
	gauge_recipe_free(line->recipe);
	free(line);
}

/* What a slot remembers from one round of a loop to the next. */
static _Thread_local struct {
	char scanned[SCAN_SIZE];
	bool passed;
	uint32_t repeats; /* of a run that stopped part-way; 0 when a new pack is due */
} last;

/* A barcode reader types a line, now and then twice. False at the end of the input. */
static bool scan(void)
{
	char line[SCAN_SIZE];

	console_lock();
	console_message("", "scan the pack's serial");
	console_unlock();
	do {
		if (!fgets(line, sizeof(line), stdin))
			return false;
		line[strcspn(line, "\r\n")] = '\0';
	} while (!*line || (last.passed && strcmp(line, last.scanned) == 0));
	memcpy(last.scanned, line, sizeof(line));
	return true;
}

static enum gauge_status await_next(struct command_run *run)
{
	if (run->earlier_runs > 0 && last.repeats == 0)
		TRY(gauge_await(run->pack, GAUGE_SLOT_EMPTY, &run->error));
	return gauge_await(run->pack, GAUGE_SLOT_FILLED, &run->error);
}

/* A pack that was stopped part-way should stay where it is, and is run again. */
static void note_outcome(const struct command_run *run, enum gauge_status status)
{
	const bool may_repeat = status == GAUGE_UNFINISHED && last.repeats < MAX_REPEATS &&
				strcmp(run->error.code, "needs-hdq") != 0;

	last.passed = status == GAUGE_OK;
	last.repeats = may_repeat ? last.repeats + 1 : 0;
}

/* A loop that ends between two packs has no result to give. */
static enum gauge_status end_loop(struct command_run *run)
{
	run->skip_result = true;
	return GAUGE_OK;
}

static enum gauge_status run_provision(struct command_run *run)
{
	const struct invocation *invocation = run->invocation;
	const struct line *line = run->invocation->command_data;
	const char *serial = option_value(invocation, OPTION_SERIAL);
	const char *station = option_value(invocation, OPTION_STATION_NAME);
	const bool loops = option_value(invocation, OPTION_LOOP);
	enum gauge_status status = loops ? await_next(run) : GAUGE_OK;

	if (status != GAUGE_OK)
		return status == GAUGE_UNFINISHED ? end_loop(run) : status;
	if (serial && strcmp(serial, "-") == 0) {
		if (!scan())
			return loops ? end_loop(run)
				     : FAIL_USAGE(&run->error, "no serial came on stdin");
		serial = last.scanned;
	}
	status = gauge_provision(run->pack, line->recipe, line->ledger,
				 station ? station : gauge_gang_station(run->invocation->gang),
				 option_value(invocation, OPTION_OPERATOR), serial, run->report,
				 &run->error);
	note_outcome(run, status);
	run->repeat = loops;
	return status;
}

static const char *const advice[] = {
	[GAUGE_FAILED] = "reject the pack",
	[GAUGE_BAD_INPUT] = "a fault of the set-up: the pack is untouched",
	[GAUGE_STATION] = "a fault of the station: the pack is untouched",
	[GAUGE_LOCKED] = "no key opens the pack",
	[GAUGE_REFUSED] = "refused: the pack is untouched",
	[GAUGE_UNFINISHED] = "not finished: leave the pack in its slot",
};

static void print_provision(const struct invocation *invocation, const cJSON *result)
{
	static const char *const keys[] = { "name", "result", "duration_ms", NULL };
	const char *outcome = text_of(result, "result");
	const cJSON *exit_code = cJSON_GetObjectItem(result, "exit");
	const size_t code = exit_code ? (size_t)exit_code->valueint : 0;

	if (strcmp(outcome, "dry-run") == 0)
		print_field(result, "changed");
	else if (invocation->slot_count == 1 && !option_value(invocation, OPTION_LOOP))
		print_table(cJSON_GetObjectItem(result, "steps"), keys);
	print_field(result, "serial");
	if (cJSON_IsTrue(cJSON_GetObjectItem(result, "already_passed")))
		puts("this pack has passed before");
	if (strcmp(outcome, "dry-run") == 0)
		return;
	banner_print(strcmp(outcome, "pass") == 0,
		     invocation->slot_count == 1 && option_value(invocation, OPTION_LOOP));
	if (code > GAUGE_OK && code < COUNT(advice))
		puts(advice[code]);
}

static enum gauge_status run_inspect(struct command_run *run)
{
	const struct line *line = run->invocation->command_data;

	return gauge_inspect(run->pack, line->ledger, run->report, &run->error);
}

const struct command line_commands[] = {
	{ .name = "provision",
	  .arguments = "RECIPE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Take a pack through a recipe, and record it",
	  .example =
		  "-a sim:new-pack.sim provision golden/bq27542-G1.recipe.json --allow=demo-keys",
	  .options = OPTION_BIT(OPTION_LEDGER) | OPTION_BIT(OPTION_LOOP) |
		     OPTION_BIT(OPTION_COUNT) | OPTION_BIT(OPTION_OPERATOR) |
		     OPTION_BIT(OPTION_STATION_NAME),
	  .target = TARGET_GANG,
	  .prepare = open_line,
	  .release = close_line,
	  .run = run_provision,
	  .print = print_provision },
	{ .name = "inspect",
	  .arguments = "",
	  .summary = "Judge a returned pack by the ledger",
	  .example = "-a sim:new-pack.sim inspect",
	  .options = OPTION_BIT(OPTION_LEDGER),
	  .target = TARGET_GANG,
	  .prepare = open_line,
	  .release = close_line,
	  .run = run_inspect },
	{ 0 },
};
