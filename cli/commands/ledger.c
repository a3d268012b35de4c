// SPDX-License-Identifier: MIT
/* The commands that create, search and maintain a ledger, the database of production records. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "commands.h"
#include "print.h"

static const char *get_option(const struct command_run_context *run, enum option_id id)
{
	return option_value(run->invocation, id);
}

static double get_json_number(const cJSON *object, const char *key)
{
	return cJSON_GetNumberValue(cJSON_GetObjectItemCaseSensitive(object, key));
}

static enum gauge_status fail_if_dry_run_requested(struct command_run_context *run)
{
	if (get_option(run, OPTION_DRY_RUN))
		return FAIL_USAGE(&run->error, "'%s' has no dry run",
				  run->invocation->command->name);
	return GAUGE_OK;
}

/*
 * What a ledger command prepares before it runs: the open ledger, and a filter that selects records
 * according to the command-line options.
 */
struct ledger_command_data {
	struct gauge_ledger *ledger;
	struct gauge_ledger_filter filter;
	const char *conditions[]; /* the values of --where, then NULL */
};

static struct gauge_ledger *get_open_ledger(const struct command_run_context *run)
{
	return ((struct ledger_command_data *)run->invocation->command_data)->ledger;
}

static const struct gauge_ledger_filter *get_ledger_filter(const struct command_run_context *run)
{
	return &((struct ledger_command_data *)run->invocation->command_data)->filter;
}

/* Opens the ledger, and builds the filter from --since, --until and --where. */
static enum gauge_status open_ledger_and_build_filter(struct command_invocation *invocation,
						      struct gauge_error *error)
{
	const struct given_option_list *given = &invocation->given;
	struct gauge_ledger *ledger;
	size_t count = 0;

	if (option_value(invocation, OPTION_SERIAL))
		return FAIL_USAGE(error, "--serial is no filter; use 'ledger show SERIAL'");
	TRY(gauge_ledger_open(option_value(invocation, OPTION_LEDGER), &ledger, error));

	struct ledger_command_data *data =
		calloc(1, sizeof(*data) + (given->count + 1) * sizeof(*data->conditions));

	if (!data) {
		gauge_ledger_close(ledger);
		return FAIL_NO_MEMORY(error);
	}
	for (size_t i = 0; i < given->count; i++)
		if (given->uses[i].id == OPTION_WHERE)
			data->conditions[count++] = given->uses[i].value;
	data->ledger = ledger;
	data->filter.since = option_value(invocation, OPTION_SINCE);
	data->filter.until = option_value(invocation, OPTION_UNTIL);
	data->filter.where = data->conditions;
	invocation->command_data = data;
	return GAUGE_OK;
}

static void free_ledger_command_data(void *command_data)
{
	struct ledger_command_data *data = command_data;

	if (data)
		gauge_ledger_close(data->ledger);
	free(data);
}

static bool parse_serial_range(const char *text, uint64_t *first, uint64_t *last)
{
	static const char digits[] = "0123456789";
	const char *dash = text + strspn(text, digits);

	if (dash == text || *dash != '-' || !dash[1] || dash[1 + strspn(dash + 1, digits)])
		return false;
	*first = strtoull(text, NULL, 10);
	*last = strtoull(dash + 1, NULL, 10);
	return true;
}

static enum gauge_status run_ledger_init(struct command_run_context *run)
{
	const char *range = get_option(run, OPTION_RANGE);
	uint64_t first = 1, last = GAUGE_LEDGER_LAST;

	TRY(fail_if_dry_run_requested(run));
	if (range && !parse_serial_range(range, &first, &last))
		return FAIL_USAGE(&run->error, "--range '%s' is not FIRST-LAST, such as 1-99999",
				  range);
	return gauge_ledger_init(get_option(run, OPTION_LEDGER), first, last, run->report,
				 &run->error);
}

static void print_ledger_init_result(const struct command_invocation *invocation,
				     const cJSON *result)
{
	(void)invocation;
	if (!*get_json_text(result, "ledger"))
		return;
	print_field(result, "ledger");
	printf("range: %.0f-%.0f\n", get_json_number(result, "first"),
	       get_json_number(result, "last"));
}

struct ledger_list_progress {
	size_t count;
	bool out_of_memory;
};

static bool print_attempt_as_json(void *user, const struct gauge_report *attempt)
{
	struct ledger_list_progress *listing = user;
	char *line = gauge_report_json(attempt);

	listing->out_of_memory = !line;
	if (line)
		puts(line);
	free(line);
	return !listing->out_of_memory && !ferror(stdout);
}

/*
 * Prints one row of "ledger list", or the headings if `attempt` is NULL. The column widths are
 * fixed, because each row is printed before the later rows have been read and could be measured.
 */
static void print_attempt_row_or_heading(const struct gauge_report *attempt)
{
	static const struct {
		const char *heading, *path;
		int width;
	} columns[] = {
		{ "started", "started", 24 }, { "serial", "serial", 16 },
		{ "outcome", "outcome", 14 }, { "station", "station", 12 },
		{ "lot", "info/lot", 8 },     { "error", "error/code", 0 },
	};

	for (size_t i = 0; i < COUNT(columns); i++) {
		const char *text =
			attempt ? gauge_report_text(attempt, columns[i].path) : columns[i].heading;

		/* For an inspection, print its verdict in the outcome column. */
		if (attempt && strcmp(columns[i].path, "outcome") == 0 &&
		    gauge_report_text(attempt, "verdict"))
			text = gauge_report_text(attempt, "verdict");

		const int gap = columns[i].width - print_sanitised_text(stdout, text ? text : "-");

		printf("%*s%s", gap > 0 ? gap : 0, "", i + 1 < COUNT(columns) ? "  " : "\n");
	}
}

static bool print_attempt_as_table_row(void *user, const struct gauge_report *attempt)
{
	struct ledger_list_progress *listing = user;

	if (listing->count++ == 0)
		print_attempt_row_or_heading(NULL);
	print_attempt_row_or_heading(attempt);
	return !ferror(stdout);
}

static enum gauge_status run_ledger_list(struct command_run_context *run)
{
	const bool as_json = get_option(run, OPTION_JSON);
	struct ledger_list_progress listing = { 0 };

	run->skip_result = true;
	TRY(gauge_ledger_list_where(get_open_ledger(run), get_ledger_filter(run),
				    as_json ? print_attempt_as_json : print_attempt_as_table_row,
				    &listing, &run->error));
	if (!as_json && listing.count == 0)
		print_attempt_row_or_heading(NULL);
	return listing.out_of_memory ? FAIL_NO_MEMORY(&run->error) : GAUGE_OK;
}

static enum gauge_status run_ledger_show(struct command_run_context *run)
{
	return gauge_ledger_show(get_open_ledger(run), run->invocation->arguments[0], run->report,
				 &run->error);
}

/* Prints the label and the text, unless the text is empty. */
static void print_labelled_text(const char *label, const char *text)
{
	if (!*text)
		return;
	fputs(label, stdout);
	print_sanitised_text(stdout, text);
}

/*
 * Prints one ledger record from a pack's history: its time, kind, outcome, station and operator. A
 * second line gives the error message, or the reason why the pack was scrapped.
 */
static void print_history_record(const cJSON *record)
{
	const cJSON *info = cJSON_GetObjectItem(record, "info");
	const char *kind = get_json_text(record, "kind"),
		   *verdict = get_json_text(record, "verdict");
	const char *cause = get_json_text(cJSON_GetObjectItem(record, "error"), "message");
	char started[sizeof("2026-12-21 12:00:00")];

	snprintf(started, sizeof(started), "%s", get_json_text(record, "started"));
	if (strchr(started, 'T'))
		*strchr(started, 'T') = ' ';
	print_sanitised_text(stdout, started);
	fputs("  ", stdout);
	printf("%*s", 12 - print_sanitised_text(stdout, kind), "");
	print_sanitised_text(stdout, *verdict ? verdict : get_json_text(record, "outcome"));
	if (get_json_number(record, "new_board") > 0)
		fputs(" on a new board", stdout);
	print_labelled_text(", at ", get_json_text(record, "station"));
	print_labelled_text(" by ", get_json_text(record, "operator"));
	if (strcmp(kind, "provision") == 0 || strcmp(kind, "rework") == 0)
		print_labelled_text(", lot ", get_json_text(info, "lot"));
	print_labelled_text(", keys ", get_json_text(record, "key_id"));
	print_labelled_text("\n                     ",
			    *cause ? cause : get_json_text(record, "reason"));
	putchar('\n');
}

static void print_serial_history(const struct command_invocation *invocation, const cJSON *result)
{
	const cJSON *attempt = cJSON_GetArrayItem(cJSON_GetObjectItem(result, "attempts"), 0);
	const cJSON *inspection = cJSON_GetArrayItem(cJSON_GetObjectItem(result, "inspections"), 0);

	if (option_value(invocation, OPTION_VERBOSE)) {
		print_all_result_fields(invocation, result);
		return;
	}
	if (!attempt && !inspection)
		return;
	print_sanitised_text(stdout, get_json_text(result, "serial"));
	printf(": %s; %.0f stored challenges left\n", get_json_text(result, "state"),
	       get_json_number(result, "challenges_left"));
	if (cJSON_IsTrue(cJSON_GetObjectItem(result, "challenges_in_doubt")))
		puts("A rework or key change did not finish. The pack may hold the old keys or the "
		     "new.");
	putchar('\n');
	/*
	 * Merge the two lists, production attempts and inspections, in time order. Comparing ids is
	 * enough, because a later record has a greater id and each list is already sorted by id.
	 */
	while (attempt || inspection) {
		if (!inspection || (attempt && strcmp(get_json_text(attempt, "attempt"),
						      get_json_text(inspection, "attempt")) < 0)) {
			print_history_record(attempt);
			attempt = attempt->next;
		} else {
			print_history_record(inspection);
			inspection = inspection->next;
		}
	}
}

static bool write_export_line(void *stream, const char *line)
{
	return fputs(line, stream) >= 0;
}

static enum gauge_status run_ledger_export(struct command_run_context *run)
{
	const char *format = get_option(run, OPTION_FORMAT);
	const bool as_csv = format && strcasecmp(format, "csv") == 0;

	if (format && !as_csv && strcasecmp(format, "jsonl") != 0 &&
	    strcasecmp(format, "json") != 0)
		return FAIL_USAGE(&run->error, "unknown format '%s'; there are jsonl and csv",
				  format);
	run->skip_result = true;
	return gauge_ledger_export_where(get_open_ledger(run), get_ledger_filter(run),
					 as_csv ? GAUGE_LEDGER_CSV : GAUGE_LEDGER_JSON_LINES,
					 write_export_line, stdout, &run->error);
}

static enum gauge_status run_ledger_stats(struct command_run_context *run)
{
	if (get_option(run, OPTION_HTML))
		TRY(fail_if_dry_run_requested(run));
	return gauge_ledger_stats_where(get_open_ledger(run), get_ledger_filter(run),
					get_option(run, OPTION_HTML), run->report, &run->error);
}

static void print_value_statistics(const cJSON *spread)
{
	if (!(get_json_number(spread, "count") > 0))
		return;
	print_sanitised_text(stdout, spread->string);
	printf(": median %g, from %g to %g, standard deviation %.3g (%.0f values)\n",
	       get_json_number(spread, "median"), get_json_number(spread, "min"),
	       get_json_number(spread, "max"), get_json_number(spread, "stddev"),
	       get_json_number(spread, "count"));
}

static void print_stats_table(const cJSON *result, const char *key, const char *const *columns)
{
	const cJSON *rows = cJSON_GetObjectItem(result, key);

	if (cJSON_GetArraySize(rows) > 0)
		putchar('\n');
	print_table(rows, columns);
}

static void print_ledger_stats_result(const struct command_invocation *invocation,
				      const cJSON *result)
{
	static const char *const totals[] = { "ledger",     "attempts", "passed",
					      "failed",     "errors",   "already_passed",
					      "unfinished", "reworked", "key_changes",
					      "scrapped",   "returned", "unsent" };
	const cJSON *calibration = cJSON_GetObjectItem(result, "calibration"), *spread;

	(void)invocation;
	for (size_t i = 0; i < COUNT(totals); i++)
		print_field(result, totals[i]);
	if (get_json_number(result, "yield") >= 0)
		printf("yield: %.2f %%\n", 100 * get_json_number(result, "yield"));
	if (get_json_number(result, "first_pass_yield") >= 0)
		printf("first-pass yield: %.2f %% (%.0f of %.0f packs)\n",
		       100 * get_json_number(result, "first_pass_yield"),
		       get_json_number(result, "first_passes"), get_json_number(result, "packs"));
	print_value_statistics(cJSON_GetObjectItem(result, "cycle_ms"));
	cJSON_ArrayForEach (spread, calibration)
		print_value_statistics(spread);
	print_stats_table(
		result, "stations",
		(const char *const[]){ "station", "attempts", "passed", "failed", "errors", NULL });
	print_stats_table(result, "lots",
			  (const char *const[]){ "lot", "packs", "first_passes", "passed",
						 "returned", "reworked", "scrapped", NULL });
	print_stats_table(result, "failures",
			  (const char *const[]){ "code", "count", "latest", NULL });
}

static enum gauge_status run_ledger_import(struct command_run_context *run)
{
	TRY(fail_if_dry_run_requested(run));
	return gauge_ledger_import(get_open_ledger(run), run->invocation->arguments[0], run->report,
				   &run->error);
}

static enum gauge_status run_ledger_advance(struct command_run_context *run)
{
	const char *number = run->invocation->arguments[0];

	TRY(fail_if_dry_run_requested(run));
	if (!*number || number[strspn(number, "0123456789")])
		return FAIL_USAGE(&run->error,
				  "'%s' is not a number; give the counter's part of the next "
				  "serial, such as 250000",
				  number);
	return gauge_ledger_advance(get_open_ledger(run), strtoull(number, NULL, 10), run->report,
				    &run->error);
}

static void print_next_serial_number(const struct command_invocation *invocation,
				     const cJSON *result)
{
	(void)invocation;
	if (get_json_number(result, "next") >= 0)
		printf("The next serial has number %.0f.\n", get_json_number(result, "next"));
}

static enum gauge_status run_ledger_scrap(struct command_run_context *run)
{
	TRY(fail_if_dry_run_requested(run));
	return gauge_ledger_scrap(get_open_ledger(run), run->invocation->arguments[0],
				  get_option(run, OPTION_REASON),
				  get_option(run, OPTION_STATION_NAME),
				  get_option(run, OPTION_OPERATOR), run->report, &run->error);
}

static void print_scrap_result(const struct command_invocation *invocation, const cJSON *result)
{
	const bool was_scrapped = cJSON_IsTrue(cJSON_GetObjectItem(result, "already_scrapped"));

	(void)invocation;
	if (print_sanitised_text(stdout, get_json_text(result, "serial")) > 0)
		puts(was_scrapped ? " was already scrapped." : " is scrapped.");
}

static enum gauge_status run_ledger_upgrade(struct command_run_context *run)
{
	TRY(fail_if_dry_run_requested(run));
	return gauge_ledger_upgrade(get_open_ledger(run), run->report, &run->error);
}

static void print_ledger_format_version(const struct command_invocation *invocation,
					const cJSON *result)
{
	const double version = get_json_number(result, "version");

	(void)invocation;
	if (version > 0)
		printf("The ledger %s has format version %.0f.\n",
		       get_json_number(result, "previous_version") < version ? "now" : "already",
		       version);
}

#define FILTER_OPTIONS                                                                             \
	(OPTION_BIT(OPTION_SINCE) | OPTION_BIT(OPTION_UNTIL) | OPTION_BIT(OPTION_WHERE))
#define OPENS_LEDGER(others)                                                                       \
	.options = OPTION_BIT(OPTION_LEDGER) | (others), .prepare = open_ledger_and_build_filter,  \
	.release = free_ledger_command_data

const struct command_definition ledger_commands[] = {
	{ .name = "ledger init",
	  .arguments = "",
	  .summary = "Make a new ledger",
	  .example = "ledger init --range 1-99999",
	  .options = OPTION_BIT(OPTION_LEDGER) | OPTION_BIT(OPTION_RANGE),
	  .run = run_ledger_init,
	  .print = print_ledger_init_result },
	{ .name = "ledger list",
	  .arguments = "",
	  .summary = "List the records, oldest first",
	  .example = "ledger list --where outcome=fail",
	  OPENS_LEDGER(FILTER_OPTIONS),
	  .run = run_ledger_list },
	{ .name = "ledger show",
	  .arguments = "SERIAL",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Show a serial's history as a timeline",
	  .example = "ledger show PK000001",
	  OPENS_LEDGER(0),
	  .run = run_ledger_show,
	  .print = print_serial_history },
	{ .name = "ledger export",
	  .arguments = "",
	  .summary = "Print the records in full, as jsonl or csv",
	  .example = "ledger export --format csv",
	  OPENS_LEDGER(FILTER_OPTIONS | OPTION_BIT(OPTION_FORMAT)),
	  .run = run_ledger_export },
	{ .name = "ledger stats",
	  .arguments = "",
	  .summary = "Report yield, failures, cycle time and calibration spread",
	  .example = "ledger stats --html stats.html",
	  OPENS_LEDGER(FILTER_OPTIONS | OPTION_BIT(OPTION_HTML)),
	  .run = run_ledger_stats,
	  .print = print_ledger_stats_result },
	{ .name = "ledger import",
	  .arguments = "FILE",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Copy in all of an SQLite ledger",
	  .example = "ledger import old.db",
	  OPENS_LEDGER(0),
	  .run = run_ledger_import },
	{ .name = "ledger advance",
	  .arguments = "NUMBER",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Move the counter forward, as after restoring a backup",
	  .example = "ledger advance 25000",
	  OPENS_LEDGER(0),
	  .run = run_ledger_advance,
	  .print = print_next_serial_number },
	{ .name = "ledger upgrade",
	  .arguments = "",
	  .summary = "Bring a ledger of release 1.0.0 to the newest format",
	  .example = "ledger upgrade",
	  OPENS_LEDGER(0),
	  .run = run_ledger_upgrade,
	  .print = print_ledger_format_version },
	{ .name = "ledger scrap",
	  .arguments = "SERIAL",
	  .min_arguments = 1,
	  .max_arguments = 1,
	  .summary = "Retire a serial for ever",
	  .example = "ledger scrap PK000001 --reason 'swollen cell'",
	  OPENS_LEDGER(OPTION_BIT(OPTION_REASON) | OPTION_BIT(OPTION_OPERATOR) |
		       OPTION_BIT(OPTION_STATION_NAME)),
	  .run = run_ledger_scrap,
	  .print = print_scrap_result },
	{ 0 },
};
