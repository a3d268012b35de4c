// SPDX-License-Identifier: MIT
/* Computes yield, failures, cycle time and calibration spread from the ledger's records. */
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

/* Collects the values of one calibration measurement across all packs. */
struct measurement_distribution {
	struct measurement_distribution *next;
	cJSON *fields; /* this measurement's object under "calibration" in the report */
	struct value_distribution spread;
};

struct stats_accumulator {
	cJSON *fields;
	struct value_distribution cycle;
	struct measurement_distribution *measured;
	bool out_of_memory;
};

/*
 * Adds 1 to the number `name` in `object` if `counts` is true. A missing number is first created as
 * 0, even if `counts` is false.
 */
static void increment_counter_if(cJSON *object, const char *name, bool counts)
{
	cJSON *number = row_member(object, name);

	if (number)
		cJSON_SetNumberValue(number, number->valuedouble + counts);
	else
		json_set_number(object, name, counts);
}

/*
 * Adds a record to the counters in `group`, which holds either the overall totals or those of one
 * day, station or lot. If `record` is NULL, only creates the counters, as 0.
 */
static void add_record_to_group_counts(cJSON *group, const cJSON *record)
{
	const bool provisions = row_column_equals(record, "kind", "provision");
	const bool passed = row_column_equals(record, "outcome", "pass");
	/*
	 * For the first-pass yield, count each pack only once, at the first provisioning that
	 * passes or fails. Retries and later checks of the same serial are left out.
	 */
	const bool is_first_verdict = provisions &&
				      (passed || row_column_equals(record, "outcome", "fail")) &&
				      !row_number(record, "judged_before");

	increment_counter_if(group, "attempts", provisions);
	for (size_t i = 0; i < COUNT(counters); i++)
		increment_counter_if(
			group, counters[i].field,
			provisions && row_column_equals(record, "outcome", counters[i].outcome));
	increment_counter_if(group, "packs", is_first_verdict);
	increment_counter_if(group, "first_passes", is_first_verdict && passed);
	increment_counter_if(group, "reworked", row_column_equals(record, "outcome", "reworked"));
	increment_counter_if(group, "key_changes",
			     row_column_equals(record, "outcome", "key-changed"));
	increment_counter_if(group, "scrapped", row_column_equals(record, "outcome", "scrapped"));
	increment_counter_if(group, "returned", passed && row_number(record, "returned"));
}

static void set_ratio(cJSON *group, const char *name, uint64_t part, uint64_t whole)
{
	json_set(group, name,
		 whole > 0 ? cJSON_CreateNumber((double)part / (double)whole) : cJSON_CreateNull());
}

/*
 * Sets the yield and the first-pass yield. Both ignore attempts with the outcome "error", because
 * that outcome means a fault in the station, not in the pack.
 */
static void set_yields(cJSON *group)
{
	const uint64_t passed = row_number(group, "passed");

	set_ratio(group, "yield", passed, passed + row_number(group, "failed"));
	set_ratio(group, "first_pass_yield", row_number(group, "first_passes"),
		  row_number(group, "packs"));
}

/*
 * Finds the group (such as one day, station or lot) whose member `key` equals `name`, or adds that
 * group. Searches backwards, because records arrive in order of time and so usually belong to the
 * newest group.
 */
static cJSON *find_or_add_group(cJSON *groups, const char *key, const char *name)
{
	for (cJSON *group = groups ? groups->child : NULL; group;) {
		group = group->prev;
		if (row_column_equals(group, key, name))
			return group;
		if (group == groups->child)
			break;
	}

	cJSON *added = json_append(groups, cJSON_CreateObject());

	json_set_text(added, key, name);
	return added;
}

static void add_failure_to_stats(struct stats_accumulator *stats, const cJSON *cause)
{
	if (!row_text(cause, "code"))
		return;

	cJSON *failure = find_or_add_group(row_member(stats->fields, "failures"), "code",
					   row_text(cause, "code"));

	increment_counter_if(failure, "count", true);
	json_set_text(failure, "latest", row_text(cause, "message"));
}

static bool add_measurement(struct stats_accumulator *stats, const cJSON *measurement)
{
	const double value = cJSON_GetNumberValue(row_member(measurement, "value"));
	struct measurement_distribution *measured = stats->measured;

	if (!isfinite(value) || !measurement->string)
		return true;

	cJSON *fields = json_get_or_add_object(row_member(stats->fields, "calibration"),
					       measurement->string);

	while (measured && measured->fields != fields)
		measured = measured->next;
	if (!measured) {
		measured = malloc(sizeof(*measured));
		if (!measured)
			return false;
		*measured = (struct measurement_distribution){ .next = stats->measured,
							       .fields = fields };
		stats->measured = measured;
	}
	json_set_number(fields, "low_limit", cJSON_GetNumberValue(row_member(measurement, "min")));
	json_set_number(fields, "high_limit", cJSON_GetNumberValue(row_member(measurement, "max")));
	return distribution_add_value(&measured->spread, value);
}

static bool add_calibration_measurements(struct stats_accumulator *stats, const cJSON *steps)
{
	const cJSON *step, *measurement;

	cJSON_ArrayForEach (step, steps) {
		const cJSON *measurements = row_column_equals(step, "name", "calibrate")
						    ? row_member(step, "measurements")
						    : NULL;

		cJSON_ArrayForEach (measurement, measurements)
			if (!add_measurement(stats, measurement))
				return false;
	}
	return true;
}

static bool add_record_to_stats(void *user, cJSON *record)
{
	struct stats_accumulator *stats = user;
	const char *station = row_text(record, "station"), *started = row_text(record, "started");
	const char *lot = row_text(row_member(record, "info"), "lot");
	char day[DAY_SIZE];

	text_copy(day, sizeof(day), started ? started : "");
	add_record_to_group_counts(stats->fields, record);
	add_record_to_group_counts(find_or_add_group(row_member(stats->fields, "days"), "day", day),
				   record);
	add_record_to_group_counts(find_or_add_group(row_member(stats->fields, "stations"),
						     "station", station ? station : ""),
				   record);
	add_record_to_group_counts(
		find_or_add_group(row_member(stats->fields, "lots"), "lot", lot ? lot : ""),
		record);
	if (!row_column_equals(record, "kind", "provision"))
		return true;
	add_failure_to_stats(stats, row_member(record, "error"));
	if (!add_calibration_measurements(stats, row_member(record, "steps")))
		stats->out_of_memory = true;
	if (row_column_equals(record, "outcome", "pass") &&
	    !distribution_add_value(&stats->cycle, (double)row_number(record, "elapsed_ms")))
		stats->out_of_memory = true;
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

static void report_and_free_distribution(struct value_distribution *spread, cJSON *fields,
					 bool for_page)
{
	distribution_report_statistics(spread, fields);
	if (for_page && spread->count > 0)
		distribution_report_trimmed_histogram(spread,
						      json_get_or_add_object(fields, "plot"));
	distribution_free(spread);
}

/*
 * Computes the statistics and stores them in `fields`. If for_page is true, the cycle time and each
 * calibration measurement also get a member "plot", with the histogram that the web page draws.
 */
static enum gauge_status gather_stats(struct gauge_ledger *ledger,
				      const struct gauge_ledger_filter *filter, bool for_page,
				      cJSON *fields, struct gauge_error *error)
{
	static const char *const groupings[] = { "stations", "days", "lots" };
	struct stats_accumulator stats = { .fields = fields };
	cJSON *group;

	json_set_text(fields, "ledger", ledger->db.name);
	add_record_to_group_counts(fields, NULL);
	if (!json_get_or_add_array(fields, "failures") ||
	    !json_get_or_add_object(fields, "cycle_ms") ||
	    !json_get_or_add_object(fields, "calibration"))
		return FAIL_NO_MEMORY(error);
	for (size_t i = 0; i < COUNT(groupings); i++)
		if (!json_get_or_add_array(fields, groupings[i]))
			return FAIL_NO_MEMORY(error);

	const enum gauge_status status = records_visit_matching(ledger, filter, RECORD_FOR_STATS,
								add_record_to_stats, &stats, error);

	set_yields(fields);
	for (size_t i = 0; i < COUNT(groupings); i++)
		for (group = row_member(fields, groupings[i])->child; group; group = group->next)
			set_yields(group);
	sort_commonest_first(row_member(fields, "failures"));
	report_and_free_distribution(&stats.cycle, row_member(fields, "cycle_ms"), for_page);
	while (stats.measured) {
		struct measurement_distribution *measured = stats.measured;

		stats.measured = measured->next;
		report_and_free_distribution(&measured->spread, measured->fields, for_page);
		free(measured);
	}
	json_set_number(fields, "unsent", (double)unsent_count_results());
	return stats.out_of_memory ? FAIL_NO_MEMORY(error) : status;
}

static bool is_same_file(const char *path, const char *other)
{
	struct stat one, two;

	return stat(path, &one) == 0 && stat(other, &two) == 0 && one.st_dev == two.st_dev &&
	       one.st_ino == two.st_ino;
}

enum gauge_status gauge_ledger_stats_where(struct gauge_ledger *ledger,
					   const struct gauge_ledger_filter *filter,
					   const char *html_path, struct gauge_report *report,
					   struct gauge_error *error)
{
	if (html_path && is_same_file(html_path, ledger->db.location))
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s is the ledger; choose another name for the page", html_path);

	cJSON *fields = cJSON_CreateObject(), *field;
	enum gauge_status status = gather_stats(ledger, filter, html_path, fields, error);
	const cJSON *calibration = row_member(fields, "calibration");

	if (status == GAUGE_OK && html_path)
		status = stats_page_write(fields, filter, html_path, error);
	cJSON_DeleteItemFromObjectCaseSensitive(row_member(fields, "cycle_ms"), "plot");
	cJSON_ArrayForEach (field, calibration)
		cJSON_DeleteItemFromObjectCaseSensitive(field, "plot");
	if (status == GAUGE_OK)
		cJSON_ArrayForEach (field, fields)
			json_set(report_get_json_fields(report), field->string,
				 cJSON_Duplicate(field, true));
	cJSON_Delete(fields);
	return status;
}

enum gauge_status gauge_ledger_stats(struct gauge_ledger *ledger, const char *html_path,
				     struct gauge_report *report, struct gauge_error *error)
{
	return gauge_ledger_stats_where(ledger, NULL, html_path, report, error);
}
