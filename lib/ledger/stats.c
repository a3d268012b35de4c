/* Yield, failures, cycle time and calibration spread, in one pass over the records. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/report.h"
#include "base/text.h"
#include "ledger/records.h"
#include "ledger/spread.h"
#include "ledger/stats_page.h"
#include "ledger/unsent.h"

#define DAY_SIZE sizeof("2026-12-21")

static const struct {
	const char *outcome, *field;
} counters[] = {
	{ "pass", "passed" },           { "fail", "failed" },
	{ "error", "errors" },          { "already-passed", "already_passed" },
	{ "unfinished", "unfinished" },
};

struct measured {
	struct measured *next;
	cJSON *fields; /* its member of "calibration" */
	struct spread spread;
};

struct stats {
	cJSON *fields;
	struct spread cycle;
	struct measured *measured;
	bool out_of_memory;
};

static cJSON *member(const cJSON *object, const char *name)
{
	return cJSON_GetObjectItemCaseSensitive(object, name);
}

static void add_to(cJSON *object, const char *name, bool counts)
{
	cJSON *number = member(object, name);

	if (number)
		cJSON_SetNumberValue(number, number->valuedouble + counts);
	else
		json_set_number(object, name, counts);
}

/* A NULL record counts as nothing, but makes the fields. */
static void tally(cJSON *group, const cJSON *record)
{
	add_to(group, "attempts", record);
	for (size_t i = 0; i < COUNT(counters); i++)
		add_to(group, counters[i].field, row_is(record, "outcome", counters[i].outcome));
}

/* Errors are the station's fault, and say nothing of the packs. */
static void set_yield(cJSON *group)
{
	const double passed = (double)row_number(group, "passed");
	const double judged = passed + (double)row_number(group, "failed");

	json_set(group, "yield",
		 judged > 0 ? cJSON_CreateNumber(passed / judged) : cJSON_CreateNull());
}

/* Searches from the end, where a record's day always is. */
static cJSON *group_of(cJSON *groups, const char *key, const char *name)
{
	for (cJSON *group = groups ? groups->child : NULL; group;) {
		group = group->prev;
		if (row_is(group, key, name))
			return group;
		if (group == groups->child)
			break;
	}

	cJSON *added = json_append(groups, cJSON_CreateObject());

	json_set_text(added, key, name);
	return added;
}

static void count_failure(struct stats *stats, const cJSON *cause)
{
	if (!row_text(cause, "code"))
		return;

	cJSON *failure =
		group_of(member(stats->fields, "failures"), "code", row_text(cause, "code"));

	add_to(failure, "count", true);
	json_set_text(failure, "latest", row_text(cause, "message"));
}

static bool add_measurement(struct stats *stats, const cJSON *measurement)
{
	const double value = cJSON_GetNumberValue(member(measurement, "value"));
	struct measured *measured = stats->measured;

	if (!isfinite(value) || !measurement->string)
		return true;

	cJSON *fields = json_object(member(stats->fields, "calibration"), measurement->string);

	while (measured && measured->fields != fields)
		measured = measured->next;
	if (!measured) {
		measured = malloc(sizeof(*measured));
		if (!measured)
			return false;
		*measured = (struct measured){ .next = stats->measured, .fields = fields };
		stats->measured = measured;
	}
	json_set_number(fields, "low_limit", cJSON_GetNumberValue(member(measurement, "min")));
	json_set_number(fields, "high_limit", cJSON_GetNumberValue(member(measurement, "max")));
	return spread_add(&measured->spread, value);
}

static bool add_calibration(struct stats *stats, const cJSON *steps)
{
	const cJSON *step, *measurement;

	cJSON_ArrayForEach (step, steps) {
		const cJSON *measurements =
			row_is(step, "name", "calibrate") ? member(step, "measurements") : NULL;

		cJSON_ArrayForEach (measurement, measurements)
			if (!add_measurement(stats, measurement))
				return false;
	}
	return true;
}

static bool add_record(void *user, cJSON *record)
{
	struct stats *stats = user;
	const char *station = row_text(record, "station"), *started = row_text(record, "started");
	char day[DAY_SIZE];

	text_copy(day, sizeof(day), started ? started : "");
	tally(stats->fields, record);
	tally(group_of(member(stats->fields, "days"), "day", day), record);
	tally(group_of(member(stats->fields, "stations"), "station", station ? station : ""),
	      record);
	count_failure(stats, member(record, "error"));
	stats->out_of_memory =
		!add_calibration(stats, member(record, "steps")) ||
		(row_is(record, "outcome", "pass") &&
		 !spread_add(&stats->cycle, (double)row_number(record, "elapsed_ms")));
	return !stats->out_of_memory;
}

static void sort_commonest_first(cJSON *failures)
{
	for (int left = cJSON_GetArraySize(failures); left > 0; left--) {
		cJSON *commonest = failures->child, *other = commonest;

		for (int i = 0; i < left; i++, other = other->next)
			if (row_number(other, "count") > row_number(commonest, "count"))
				commonest = other;
		json_append(failures, cJSON_DetachItemViaPointer(failures, commonest));
	}
}

static void set_yields(const cJSON *groups)
{
	cJSON *group;

	cJSON_ArrayForEach (group, groups)
		set_yield(group);
}

static void conclude(struct stats *stats)
{
	set_yield(stats->fields);
	set_yields(member(stats->fields, "days"));
	set_yields(member(stats->fields, "stations"));
	sort_commonest_first(member(stats->fields, "failures"));
	spread_report(&stats->cycle, member(stats->fields, "cycle_ms"));
	spread_free(&stats->cycle);
	while (stats->measured) {
		struct measured *measured = stats->measured;

		stats->measured = measured->next;
		spread_report(&measured->spread, measured->fields);
		spread_free(&measured->spread);
		free(measured);
	}
}

static enum gauge_status gather(struct gauge_ledger *ledger, cJSON *fields,
				struct gauge_error *error)
{
	struct stats stats = { .fields = fields };

	json_set_text(fields, "ledger", ledger->db.name);
	tally(fields, NULL);
	set_yield(fields);
	if (!json_array(fields, "failures") || !json_object(fields, "cycle_ms") ||
	    !json_object(fields, "calibration") || !json_array(fields, "stations") ||
	    !json_array(fields, "days"))
		return FAIL_NO_MEMORY(error);

	const enum gauge_status status =
		records_walk(ledger, RECORD_WHOLE, add_record, &stats, error);

	conclude(&stats);
	json_set_number(fields, "unsent", (double)unsent_count());
	return stats.out_of_memory ? FAIL_NO_MEMORY(error) : status;
}

static bool is_same_file(const char *path, const char *other)
{
	struct stat one, two;

	return stat(path, &one) == 0 && stat(other, &two) == 0 && one.st_dev == two.st_dev &&
	       one.st_ino == two.st_ino;
}

enum gauge_status gauge_ledger_stats(struct gauge_ledger *ledger, const char *html_path,
				     struct gauge_report *report, struct gauge_error *error)
{
	if (html_path && is_same_file(html_path, ledger->db.location))
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s is the ledger; choose another name for the page", html_path);

	cJSON *fields = cJSON_CreateObject();
	const cJSON *field;
	enum gauge_status status = gather(ledger, fields, error);

	if (status == GAUGE_OK && html_path)
		status = stats_page_write(fields, html_path, error);
	if (status == GAUGE_OK)
		cJSON_ArrayForEach (field, fields)
			json_set(report_fields(report), field->string,
				 cJSON_Duplicate(field, true));
	cJSON_Delete(fields);
	return status;
}
