// SPDX-License-Identifier: MIT
/*
 * The `log export` command. It extracts a discharge, with the rests before and after it, from a
 * log. The output is for GPCCHEM, TI's tool that identifies a cell's chemistry.
 */
#include <gauge/bench.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/file.h"
#include "base/report.h"
#include "base/suggest.h"
#include "bench/phases.h"
#include "parts/decimal.h"

#define MIN_SPACING_S 5
#define MAX_SPACING_S 100
#define MAX_CELL_MV 4500
/* TI asks for a log with a rest of 2 h, a discharge at C/10 and a rest of 5 h. */
#define FIRST_REST_H 2
#define DISCHARGE_H 10
#define LAST_REST_H 5

struct gpcchem_export {
	const char *path;
	double start_s, end_s;
	double last_s; /* time of the last row that was exported */
	double longest_gap_s;
	size_t rows;
	struct buffer csv;
};

/*
 * Returns the deepest discharge that lies between two rests, or NULL. Discharges that follow a
 * charge are preferred to all others.
 */
static const struct log_phase *choose_discharge_phase_to_export(const struct log_summary *summary)
{
	const struct log_phase *best = NULL;
	bool best_follows_charge = false;

	for (size_t i = 1; i + 1 < summary->phase_count; i++) {
		const struct log_phase *phase = &summary->phases[i];
		const bool follows_charge = i >= 2 && phase[-2].kind == PHASE_CHARGE;

		if (phase->kind != PHASE_DISCHARGE || phase[-1].kind != PHASE_REST ||
		    phase[1].kind != PHASE_REST || (best_follows_charge && !follows_charge))
			continue;
		if (!best || follows_charge != best_follows_charge ||
		    phase->charge_mah < best->charge_mah) {
			best = phase;
			best_follows_charge = follows_charge;
		}
	}
	return best;
}

static enum gauge_status append_row_to_gpcchem_csv(void *user, const struct log_row *row,
						   struct gauge_error *error)
{
	struct gpcchem_export *extract = user;
	const double *value = row->value, time = value[COLUMN_ELAPSED];
	char line[128];

	if (!row_has_readings(row) || isnan(value[COLUMN_TEMPERATURE]) || time < extract->start_s ||
	    time > extract->end_s || (extract->rows && time - extract->last_s < MIN_SPACING_S))
		return GAUGE_OK;
	if (extract->csv.size > FILE_SIZE_LIMIT)
		return FAIL(error, GAUGE_BAD_INPUT, "too-large",
			    "%s gives more than %zu MiB to export; cut its rests shorter",
			    extract->path, FILE_SIZE_LIMIT >> 20);
	if (extract->rows++)
		extract->longest_gap_s = fmax(extract->longest_gap_s, time - extract->last_s);
	extract->last_s = time;
	buffer_printf(&extract->csv, "%s\n",
		      decimal_snprintf_in_c_locale(line, sizeof(line), "%.3f,%g,%g,%.2f",
						   time - extract->start_s, value[COLUMN_VOLTAGE],
						   value[COLUMN_CURRENT],
						   value[COLUMN_TEMPERATURE]));
	return GAUGE_OK;
}

static void warn_if_unlike_ti_profile(const struct gauge_options *options,
				      const struct log_phase *discharge,
				      const struct gpcchem_export *extract, cJSON *fields)
{
	const double hours = discharge->duration_s / SECONDS_PER_HOUR;

	if (discharge[-1].duration_s < 0.97 * FIRST_REST_H * SECONDS_PER_HOUR ||
	    discharge[1].duration_s < 0.97 * LAST_REST_H * SECONDS_PER_HOUR)
		options_warn(options, NULL, fields,
			     "the rests last %.0f and %.0f min; TI asks for %d h and %d h",
			     discharge[-1].duration_s / 60, discharge[1].duration_s / 60,
			     FIRST_REST_H, LAST_REST_H);
	if (fabs(hours - DISCHARGE_H) > 0.2 * DISCHARGE_H)
		options_warn(
			options, NULL, fields,
			"the discharge lasts %.0f min; TI asks for C/10, which takes about %d h",
			hours * 60, DISCHARGE_H);
	if (extract->longest_gap_s > MAX_SPACING_S)
		options_warn(options, NULL, fields,
			     "rows are up to %.0f s apart; TI asks for at most %d s",
			     extract->longest_gap_s, MAX_SPACING_S);
}

static enum gauge_status write_export_file(const struct gauge_options *options, const char *log,
					   const char *folder, const char *name,
					   const struct buffer *text, cJSON *fields,
					   struct gauge_error *error)
{
	char path[PATH_MAX];

	if (text->failed)
		return FAIL_NO_MEMORY(error);
	if (snprintf(path, sizeof(path), "%s/%s", folder, name) >= (int)sizeof(path))
		return FAIL(error, GAUGE_BAD_INPUT, "file", "the path to %s is too long", name);
	TRY(log_fail_if_output_is_the_log(log, path, error));
	if (!(options->flags & GAUGE_DRY_RUN)) {
		/*
		 * Create the folder here with the usual permissions, because file_make_parents()
		 * would make it accessible only to its owner. The exported files hold no secret.
		 */
		mkdir(folder, 0777);
		TRY(file_make_parents(path, error));
		TRY(file_write(path, text->text, text->size, 0, error));
	}
	json_append(json_get_or_add_array(fields, "files"), cJSON_CreateString(path));
	return GAUGE_OK;
}

static enum gauge_status export_gpcchem(const struct gauge_options *options, const char *folder,
					struct log_summary *summary, struct gpcchem_export *extract,
					cJSON *fields, struct gauge_error *error)
{
	const char *path = extract->path;
	struct buffer config = { 0 };
	struct log_file_info again;

	TRY(log_summarise(options, path, summary, NULL, NULL, error));

	const struct log_phase *discharge = choose_discharge_phase_to_export(summary);
	uint32_t cells = summary->source.cells_in_series;

	if (!isnan(summary->state.value[COLUMN_SERIES_CELLS]))
		cells = (uint32_t)row_series_cell_count(&summary->state);

	if (!discharge)
		return FAIL(error, GAUGE_BAD_INPUT, "empty",
			    "%s holds no discharge between two rests; charge to full, rest 2 h, "
			    "discharge at C/10 and rest 5 h",
			    path);
	extract->start_s = discharge[-1].first.time_s;
	extract->end_s = discharge[1].last.time_s;
	buffer_printf(&extract->csv, "ElapsedTime,Voltage,Current,Temperature\n");
	TRY(log_read_each_row(options, path, &again, append_row_to_gpcchem_csv, extract, error));
	if (extract->rows == 0)
		return FAIL(error, GAUGE_BAD_INPUT, "empty",
			    "%s has no temperatures, which TI's chemistry finder needs", path);
	log_summary_warn_of_data_problems(summary, options, path, fields);
	warn_if_unlike_ti_profile(options, discharge, extract, fields);
	if (cells == 0) {
		cells = (uint32_t)ceil(discharge[-1].last.voltage_mv / MAX_CELL_MV);
		if (cells > 1)
			options_warn(options, NULL, fields,
				     "NumCellSeries=%u is a guess from the voltage; check it in "
				     "config.txt",
				     cells);
	}
	json_set_number(fields, "rows", (double)extract->rows);
	TRY(write_export_file(options, path, folder, "roomtemp_rel_dis_rel.csv", &extract->csv,
			      fields, error));
	buffer_printf(&config,
		      "ProcessingType=2\nNumCellSeries=%u\nElapsedTimeColumn=0\nVoltageColumn=1\n"
		      "CurrentColumn=2\nTemperatureColumn=3\n",
		      cells);

	const enum gauge_status status =
		write_export_file(options, path, folder, "config.txt", &config, fields, error);

	buffer_free(&config);
	return status;
}

enum gauge_status gauge_log_export(const struct gauge_options *options, const char *path,
				   const char *format, const char *folder,
				   struct gauge_report *report, struct gauge_error *error)
{
	static const char *const formats[] = { "gpcchem", NULL };
	cJSON *fields = report_clear_fields(report);
	struct log_summary summary = { 0 };
	struct gpcchem_export extract = { .path = path };
	size_t index;

	TRY(find_name_index_or_suggest("format", format, formats, &index, error));

	const enum gauge_status status =
		export_gpcchem(options, folder, &summary, &extract, fields, error);

	log_summary_free(&summary);
	buffer_free(&extract.csv);
	return status;
}
