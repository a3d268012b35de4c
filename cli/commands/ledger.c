#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "commands.h"
#include "print.h"

static const char *option(const struct command_run *run, enum option_id id)
{
	return option_value(run->invocation, id);
}

static double number_of(const cJSON *object, const char *key)
{
	return cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(object, key));
}

static enum gauge_status refuse_dry_run(struct command_run *run)
{
	if (option(run, OPTION_DRY_RUN))
		return FAIL_USAGE(&run->error, "'%s' has no dry run",
				  run->invocation->command->name);
	return GAUGE_OK;
}

/* Opens the ledger for as long as the command needs it. */
static enum gauge_status prepare(struct invocation *invocation, struct gauge_error *error)
{
	struct gauge_ledger *ledger;

	if (option_value(invocation, OPTION_SERIAL))
		return FAIL_USAGE(error, "--serial is no filter; use 'ledger show SERIAL'");
	TRY(gauge_ledger_open(option_value(invocation, OPTION_LEDGER), &ledger, error));
	invocation->command_data = ledger;
	return GAUGE_OK;
}

static void release(void *ledger)
{
	gauge_ledger_close(ledger);
}

static bool parse_range(const char *text, uint64_t *first, uint64_t *last)
{
	static const char digits[] = "0123456789";
	const char *dash = text + strspn(text, digits);

	if (dash == text || *dash != '-' || !dash[1] || dash[1 + strspn(dash + 1, digits)])
		return false;
	*first = strtoull(text, NULL, 10);
	*last = strtoull(dash + 1, NULL, 10);
	return true;
}

static enum gauge_status run_init(struct command_run *run)
{
	const char *range = option(run, OPTION_RANGE);
	uint64_t first = 1, last = GAUGE_LEDGER_LAST;

	TRY(refuse_dry_run(run));
	if (range && !parse_range(range, &first, &last))
		return FAIL_USAGE(&run->error, "--range '%s' is not FIRST-LAST, such as 1-99999",
				  range);
	return gauge_ledger_init(option(run, OPTION_LEDGER), first, last, run->report, &run->error);
}

static void print_init(const struct invocation *invocation, const cJSON *result)
{
	(void)invocation;
	if (!*text_of(result, "ledger"))
		return;
	print_field(result, "ledger");
	printf("range: %.0f-%.0f\n", number_of(result, "first"), number_of(result, "last"));
}

static bool list_as_json(void *user, const struct gauge_report *attempt)
{
	char *line = gauge_report_json(attempt);
	bool *complete = user;

	*complete = line;
	if (line)
		puts(line);
	free(line);
	return *complete && !ferror(stdout);
}

/* The columns have fixed widths, since rows are printed as they come. The heading for NULL. */
static bool list_as_row(void *user, const struct gauge_report *attempt)
{
	static const struct {
		const char *heading, *path;
		int width;
	} columns[] = {
		{ "started", "started", 24 }, { "serial", "serial", 16 },
		{ "outcome", "outcome", 14 }, { "station", "station", 16 },
		{ "error", "error/code", 0 },
	};

	(void)user;
	for (size_t i = 0; i < COUNT(columns); i++) {
		const char *text =
			attempt ? gauge_report_text(attempt, columns[i].path) : columns[i].heading;
		const int gap = columns[i].width - print_text(stdout, text ? text : "-");

		printf("%*s%s", gap > 0 ? gap : 0, "", i + 1 < COUNT(columns) ? "  " : "\n");
	}
	return !ferror(stdout);
}

static enum gauge_status run_list(struct command_run *run)
{
	const bool as_json = option(run, OPTION_JSON);
	bool complete = true;

	run->skip_result = true;
	if (!as_json)
		list_as_row(NULL, NULL);
	TRY(gauge_ledger_list(run->invocation->command_data, as_json ? list_as_json : list_as_row,
			      &complete, &run->error));
	return complete ? GAUGE_OK : FAIL_NO_MEMORY(&run->error);
}

static enum gauge_status run_show(struct command_run *run)
{
	return gauge_ledger_show(run->invocation->command_data, run->invocation->arguments[0],
				 run->report, &run->error);
}

static bool write_line(void *stream, const char *line)
{
	return fputs(line, stream) >= 0;
}

static enum gauge_status run_export(struct command_run *run)
{
	const char *format = option(run, OPTION_FORMAT);
	const bool as_csv = format && strcasecmp(format, "csv") == 0;

	if (format && !as_csv && strcasecmp(format, "jsonl") != 0 &&
	    strcasecmp(format, "json") != 0)
		return FAIL_USAGE(&run->error, "unknown format '%s'; there are jsonl and csv",
				  format);
	run->skip_result = true;
	return gauge_ledger_export(run->invocation->command_data,
				   as_csv ? GAUGE_LEDGER_CSV : GAUGE_LEDGER_JSON_LINES, write_line,
				   stdout, &run->error);
}

static enum gauge_status run_stats(struct command_run *run)
{
	if (option(run, OPTION_HTML))
		TRY(refuse_dry_run(run));
	return gauge_ledger_stats(run->invocation->command_data, option(run, OPTION_HTML),
				  run->report, &run->error);
}

static void print_spread(const cJSON *spread)
{
	if (!(number_of(spread, "count") > 0))
		return;
	print_text(stdout, spread->string);
	printf(": median %g, from %g to %g, standard deviation %.3g (%.0f values)\n",
	       number_of(spread, "median"), number_of(spread, "min"), number_of(spread, "max"),
	       number_of(spread, "stddev"), number_of(spread, "count"));
}

static void print_section(const cJSON *result, const char *key, const char *const *columns)
{
	const cJSON *rows = cJSON_GetObjectItem(result, key);

	if (cJSON_GetArraySize(rows) > 0)
		putchar('\n');
	print_table(rows, columns);
}

static void print_stats(const struct invocation *invocation, const cJSON *result)
{
	static const char *const totals[] = { "ledger", "attempts",       "passed",     "failed",
					      "errors", "already_passed", "unfinished", "unsent" };
	const cJSON *calibration = cJSON_GetObjectItem(result, "calibration"), *spread;

	(void)invocation;
	for (size_t i = 0; i < COUNT(totals); i++)
		print_field(result, totals[i]);
	if (number_of(result, "yield") >= 0)
		printf("yield: %.2f %%\n", 100 * number_of(result, "yield"));
	print_spread(cJSON_GetObjectItem(result, "cycle_ms"));
	cJSON_ArrayForEach (spread, calibration)
		print_spread(spread);
	print_section(
		result, "stations",
		(const char *const[]){ "station", "attempts", "passed", "failed", "errors", NULL });
	print_section(result, "failures", (const char *const[]){ "code", "count", "latest", NULL });
}

static enum gauge_status run_import(struct command_run *run)
{
	TRY(refuse_dry_run(run));
	return gauge_ledger_import(run->invocation->command_data, run->invocation->arguments[0],
				   run->report, &run->error);
}

static enum gauge_status run_advance(struct command_run *run)
{
	const char *number = run->invocation->arguments[0];

	TRY(refuse_dry_run(run));
	if (!*number || number[strspn(number, "0123456789")])
		return FAIL_USAGE(&run->error,
				  "'%s' is not a number; give the counter's part of the next "
				  "serial, such as 250000",
				  number);
	return gauge_ledger_advance(run->invocation->command_data, strtoull(number, NULL, 10),
				    run->report, &run->error);
}

static void print_advance(const struct invocation *invocation, const cJSON *result)
{
	(void)invocation;
	if (number_of(result, "next") >= 0)
		printf("The next serial has number %.0f.\n", number_of(result, "next"));
}

#define OPENS_LEDGER(others)                                                                       \
	.options = OPTION_BIT(OPTION_LEDGER) | (others), .prepare = prepare, .release = release

const struct command ledger_commands[] = {
	{ .name = "ledger init",
	  .arguments = "",
	  .summary = "Make a new ledger",
	  .example = "ledger init --range 1-99999",
	  .options = OPTION_BIT(OPTION_LEDGER) | OPTION_BIT(OPTION_RANGE),
	  .run = run_init,
	  .print = print_init },
	{ .name = "ledger list",
	  .arguments = "",
	  .summary = "List every attempt, oldest first",
	  .example = "ledger list",
	  OPENS_LEDGER(0),
	  .run = run_list },
	{ .name = "ledger show",
	  .arguments = "SERIAL",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Show a serial's state and its attempts in full",
	  .example = "ledger show PK000001",
	  OPENS_LEDGER(0),
	  .run = run_show },
	{ .name = "ledger export",
	  .arguments = "",
	  .summary = "Print every attempt in full, as jsonl or csv",
	  .example = "ledger export --format csv",
	  OPENS_LEDGER(OPTION_BIT(OPTION_FORMAT)),
	  .run = run_export },
	{ .name = "ledger stats",
	  .arguments = "",
	  .summary = "Report yield, failures, cycle time and calibration spread",
	  .example = "ledger stats --html stats.html",
	  OPENS_LEDGER(OPTION_BIT(OPTION_HTML)),
	  .run = run_stats,
	  .print = print_stats },
	{ .name = "ledger import",
	  .arguments = "FILE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Copy in all of an SQLite ledger",
	  .example = "ledger import old.db",
	  OPENS_LEDGER(0),
	  .run = run_import },
	{ .name = "ledger advance",
	  .arguments = "NUMBER",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Move the counter forward, as after restoring a backup",
	  .example = "ledger advance 25000",
	  OPENS_LEDGER(0),
	  .run = run_advance,
	  .print = print_advance },
	{ 0 },
};
