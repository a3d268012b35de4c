// SPDX-License-Identifier: MIT
/*
 * The `log check` command. It reports a log's charges, discharges and rests, and any reasons why
 * the gauge did not learn. It can also draw the log on a web page.
 */
#include <gauge/bench.h>
#include <stdlib.h>

#include "base/file.h"
#include "base/report.h"
#include "bench/page.h"
#include "parts/value.h"

static void add_phases_to_report(const struct log_summary *summary, cJSON *fields)
{
	cJSON *list = json_get_or_add_array(fields, "phases");

	for (size_t i = 0; i < summary->phase_count; i++) {
		const struct log_phase *phase = &summary->phases[i];
		cJSON *item = json_append(list, cJSON_CreateObject());

		json_set_text(item, "kind", phase_kind_names[phase->kind]);
		json_set_number(item, "start_s", round(phase->first.time_s));
		json_set_number(item, "duration_s", round(phase->duration_s));
		json_set_number(item, "charge_mah", round(fabs(phase->charge_mah) * 10) / 10);
		json_set_number(item, "mean_current_ma", (double)lround(phase_mean_current(phase)));
		json_set_number(item, "end_voltage_mv", round(phase->last.voltage_mv));
		if (!isnan(phase->last.update_status))
			json_set_number(item, "update_status", phase->last.update_status);
	}
}

static void add_log_summary_to_report(const struct log_summary *summary,
				      const struct log_diagnosis *diagnosis, cJSON *fields)
{
	const struct log_file_info *source = &summary->source;
	const struct log_row *state = &summary->state;

	json_set_text(fields, "part", source->part ? source->part->name : NULL);
	json_set_number(fields, "rows", (double)source->rows);
	json_set_number(fields, "skipped_rows", (double)source->skipped_rows);
	if (!isnan(diagnosis->capacity_mah))
		json_set_number(fields, "capacity_mah", diagnosis->capacity_mah);
	if (!isnan(row_most_learned_update_status(state)))
		json_set_number(fields, "update_status", row_most_learned_update_status(state));
	if (!isnan(state->value[COLUMN_QMAX]))
		json_set_number(fields, "qmax_mah", state->value[COLUMN_QMAX]);
	add_phases_to_report(summary, fields);
}

static enum gauge_status diagnose_and_report_log(const struct gauge_options *options,
						 const char *path, double capacity_mah,
						 const char *html, struct log_summary *summary,
						 struct log_plot *plot, cJSON *fields,
						 struct gauge_error *error)
{
	struct log_diagnosis diagnosis;

	TRY(log_summarise(options, path, summary, plot ? plot_add_row : NULL, plot, error));
	log_summary_warn_of_data_problems(summary, options, path, fields);
	diagnose_log(summary, capacity_mah, &diagnosis);
	if (isnan(diagnosis.capacity_mah) && diagnosis.verdict != LOG_LEARNED)
		options_warn(options, NULL, fields,
			     "the log does not give the cell's capacity, so the swing is not "
			     "checked; give it with --capacity");
	add_log_summary_to_report(summary, &diagnosis, fields);
	if (plot) {
		struct buffer page = { 0 };

		page_render_log_report_html(path, summary, &diagnosis, plot, &page);

		const enum gauge_status written =
			page.failed ? FAIL_NO_MEMORY(error)
				    : file_write(html, page.text, page.size, 0, error);

		buffer_free(&page);
		TRY(written);
		json_set_text(fields, "file", html);
	}
	return diagnosis_report_and_fail_on_fault(&diagnosis, fields, error);
}

enum gauge_status gauge_log_check(const struct gauge_options *options, const char *path,
				  const char *capacity, const char *html,
				  struct gauge_report *report, struct gauge_error *error)
{
	cJSON *fields = report_clear_fields(report);
	struct log_summary summary = { 0 };
	struct log_plot *plot = NULL;
	double capacity_mah = NAN;

	if (capacity)
		TRY(quantity_parse(capacity, "mAh", &capacity_mah, error));
	if (capacity_mah < 10 || capacity_mah > 1e6)
		return FAIL(error, GAUGE_BAD_INPUT, "value",
			    "the capacity must be from 10mAh to 1000Ah, not '%.40s'", capacity);
	if (html)
		TRY(log_fail_if_output_is_the_log(path, html, error));
	if (html && !(options->flags & GAUGE_DRY_RUN)) {
		plot = calloc(1, sizeof(*plot));
		if (!plot)
			return FAIL_NO_MEMORY(error);
	}

	const enum gauge_status status = diagnose_and_report_log(options, path, capacity_mah, html,
								 &summary, plot, fields, error);

	log_summary_free(&summary);
	free(plot);
	return status;
}
