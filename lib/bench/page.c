// SPDX-License-Identifier: MIT
/* Draws voltage, current, temperature and the flags of a log as SVG, beside its findings. */
#include "bench/page.h"

#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "parts/decimal.h"

/*
 * All coordinates are whole numbers, because some locales would print a fraction with a decimal
 * comma, which SVG does not accept.
 */
#define PLOT_LEFT 96
#define PLOT_WIDTH 840
#define PLOT_HEIGHT 150
#define LANE_HEIGHT 22
#define PHASES_LISTED 200
#define FIRST_BUCKET_S 0.5

static const char head[] =
	"<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
	"<meta http-equiv=\"Content-Security-Policy\" "
	"content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<meta name=\"viewport\" content=\"width=device-width\">\n"
	"<title>Learning cycle</title>\n<style>\n"
	"body{font:15px/1.4 sans-serif;color:#1c2430;background:#fff;max-width:960px;"
	"margin:2em auto;padding:0 1em;overflow-wrap:anywhere}\n"
	"h2{font-size:17px;margin:1.2em 0 .2em}.source{color:#556}\n"
	".finding{border-left:4px solid #889;background:#f4f5f8;padding:.5em .8em}\n"
	".fault{border-color:#c2410c}.failed{color:#c2410c}.learned{color:#15803d}\n"
	"table{border-collapse:collapse;width:100%}\n"
	"th,td{padding:.3em .6em;text-align:right;border-bottom:1px solid #e4e6ee}\n"
	"svg{width:100%;display:block}svg text{font-size:12px;fill:#556}line{stroke:#d5d8e0}\n"
	"polyline{fill:none;stroke:#1d4f91;stroke-width:1.5;stroke-linejoin:round}\n"
	".charge{fill:#e2f3e4;background:#e2f3e4}.discharge{fill:#fdebd9;background:#fdebd9}\n"
	".set{fill:#1d4f91}.value{fill:#c9d9ef;stroke:#fff}\n"
	"</style></head><body>\n";

static void clear_time_slice(struct plot_time_slice *bucket)
{
	for (size_t i = 0; i < NUMBER_COLUMNS; i++)
		bucket->min[i] = bucket->max[i] = NAN;
}

/*
 * Widens each column's range in this time slice to include min[column] and max[column]. A missing
 * value (NAN) has no effect, because fmin() and fmax() ignore it.
 */
static void widen_time_slice_min_max(struct plot_time_slice *bucket, const double *min,
				     const double *max)
{
	for (size_t i = 0; i < NUMBER_COLUMNS; i++) {
		bucket->min[i] = fmin(bucket->min[i], min[i]);
		bucket->max[i] = fmax(bucket->max[i], max[i]);
	}
}

enum gauge_status plot_add_row(void *user, const struct log_row *row, struct gauge_error *error)
{
	struct log_plot *plot = user;
	struct plot_time_slice *buckets = plot->buckets;

	(void)error;
	plot->end_s = row->value[COLUMN_ELAPSED];
	if (plot->count == 0) {
		plot->start_s = plot->end_s;
		plot->bucket_s = FIRST_BUCKET_S;
	}
	while (plot->end_s - plot->start_s >= plot->bucket_s * PLOT_BUCKETS) {
		for (size_t i = 0; i < plot->count; i++) {
			if (i % 2)
				widen_time_slice_min_max(&buckets[i / 2], buckets[i].min,
							 buckets[i].max);
			else
				buckets[i / 2] = buckets[i];
		}
		plot->count = (plot->count + 1) / 2;
		plot->bucket_s *= 2;
	}

	const size_t index = (size_t)(fmax(plot->end_s - plot->start_s, 0) / plot->bucket_s);

	while (plot->count <= index)
		clear_time_slice(&buckets[plot->count++]);
	widen_time_slice_min_max(&buckets[index], row->value, row->value);
	return GAUGE_OK;
}

static void append_html_escaped_text(struct buffer *page, const char *before, const char *text,
				     const char *after)
{
	char printable[512];

	text_copy(printable, sizeof(printable), text);
	text_make_printable(printable);
	buffer_printf(page, "%s", before);
	for (const char *at = printable; *at; at++) {
		if (strchr("<>&\"'", *at))
			buffer_printf(page, "&#%d;", *at);
		else
			buffer_add(page, at, 1);
	}
	buffer_printf(page, "%s", after);
}

static double plot_duration_s(const struct log_plot *plot)
{
	return fmax(plot->end_s - plot->start_s, 1);
}

static double time_to_x(const struct log_plot *plot, double time_s)
{
	return PLOT_LEFT +
	       round(PLOT_WIDTH * fmin((time_s - plot->start_s) / plot_duration_s(plot), 1));
}

static double time_slice_to_x(const struct log_plot *plot, size_t index)
{
	return time_to_x(plot, plot->start_s + (double)index * plot->bucket_s);
}

/*
 * Returns the distance between axis ticks: 1, 2 or 5 times a power of ten, chosen so that the range
 * has at most `most` steps.
 */
static double choose_tick_step(double range, double most)
{
	const double power = pow(10, floor(log10(range / most)));

	if (range / power <= most)
		return power;
	if (range / (2 * power) <= most)
		return 2 * power;
	return range / (5 * power) <= most ? 5 * power : 10 * power;
}

/*
 * Starts an SVG chart. It shades the background of each charge and discharge, and draws the time
 * axis.
 */
static void begin_svg_chart(struct buffer *page, const char *id, const char *title, size_t height,
			    const struct log_summary *summary, const struct log_plot *plot)
{
	const bool in_hours = plot_duration_s(plot) >= 2 * SECONDS_PER_HOUR;
	const double unit_s = in_hours ? SECONDS_PER_HOUR : 60,
		     span = plot_duration_s(plot) / unit_s;
	const double step = choose_tick_step(span, 12);
	char label[32];

	buffer_printf(page,
		      "<h2>%s</h2>\n<svg id=\"%s\" role=\"img\" aria-label=\"%s\" "
		      "viewBox=\"0 -8 960 %zu\">\n",
		      title, id, title, height + 30);
	for (size_t i = 0; i < summary->phase_count; i++) {
		const struct log_phase *phase = &summary->phases[i];
		const double left = time_to_x(plot, phase->first.time_s);
		const double width =
			time_to_x(plot, phase->first.time_s + phase->duration_s) - left;

		if (phase->kind != PHASE_REST && width > 0)
			buffer_printf(page,
				      "<rect class=\"%s\" x=\"%.0f\" width=\"%.0f\" height=\"%zu\">"
				      "<title>Phase %zu: %s</title></rect>\n",
				      phase_kind_names[phase->kind], left, width, height, i + 1,
				      phase_kind_names[phase->kind]);
	}
	for (uint32_t i = 0; i * step <= span; i++) {
		const double x = time_to_x(plot, plot->start_s + i * step * unit_s);

		buffer_printf(
			page,
			"<line x1=\"%.0f\" x2=\"%.0f\" y2=\"%zu\"/><text x=\"%.0f\" y=\"%zu\" "
			"text-anchor=\"middle\">%s %s</text>\n",
			x, x, height, x, height + 17,
			decimal_snprintf_in_c_locale(label, sizeof(label), "%g", i * step),
			in_hours ? "h" : "min");
	}
}

static void draw_curve_chart(struct buffer *page, enum log_column column, const char *id,
			     const char *title, const struct log_summary *summary,
			     const struct log_plot *plot)
{
	double low = NAN, high = NAN;

	for (size_t i = 0; i < plot->count; i++) {
		low = fmin(low, plot->buckets[i].min[column]);
		high = fmax(high, plot->buckets[i].max[column]);
	}
	if (isnan(low))
		return;

	const double step = choose_tick_step(fmax(high - low, 5), 5);

	low = floor(low / step) * step;

	const uint32_t steps = (uint32_t)fmax(ceil((high - low) / step), 1);
	const double scale = PLOT_HEIGHT / (steps * step);

	begin_svg_chart(page, id, title, PLOT_HEIGHT, summary, plot);
	for (uint32_t i = 0; i <= steps; i++) {
		const double y = PLOT_HEIGHT - i * step * scale;

		buffer_printf(page,
			      "<line x1=\"%d\" x2=\"%d\" y1=\"%.0f\" y2=\"%.0f\"/><text x=\"%d\" "
			      "y=\"%.0f\" text-anchor=\"end\">%.0f</text>\n",
			      PLOT_LEFT, PLOT_LEFT + PLOT_WIDTH, y, y, PLOT_LEFT - 8, y + 4,
			      low + i * step);
	}
	/*
	 * One time slice may cover many rows. Draw both its minimum and its maximum, so that short
	 * peaks stay visible in a long log.
	 */
	buffer_printf(page, "<polyline points=\"");
	for (size_t i = 0; i < plot->count; i++) {
		const struct plot_time_slice *bucket = &plot->buckets[i];

		if (!isnan(bucket->min[column]))
			buffer_printf(page, "%.0f,%.0f %.0f,%.0f ", time_slice_to_x(plot, i),
				      PLOT_HEIGHT - (bucket->max[column] - low) * scale,
				      time_slice_to_x(plot, i),
				      PLOT_HEIGHT - (bucket->min[column] - low) * scale);
	}
	buffer_printf(page, "\"/></svg>\n");
}

/*
 * Draws one status field of the log as horizontal bars along the time axis. A flag gets a bar while
 * it is set. Update Status gets a labelled bar for each value.
 */
static void draw_flag_bars(struct buffer *page, enum log_column column, size_t top,
			   const struct log_plot *plot)
{
	const bool is_bit = column_formats[column].hex_digits == 0;

	for (size_t first = 0, end; first < plot->count; first = end) {
		const double value = plot->buckets[first].max[column];

		for (end = first + 1; end < plot->count; end++)
			if (!isnan(plot->buckets[end].max[column]) &&
			    plot->buckets[end].max[column] != value)
				break;
		if (isnan(value) || (is_bit && value == 0))
			continue;

		const double left = time_slice_to_x(plot, first);
		const double width = fmax(time_slice_to_x(plot, end) - left, 1);

		buffer_printf(page,
			      "<rect class=\"%s\" x=\"%.0f\" y=\"%zu\" width=\"%.0f\" "
			      "height=\"14\"/>\n",
			      is_bit ? "set" : "value", left, top + 4, width);
		if (!is_bit && width >= 20)
			buffer_printf(page, "<text x=\"%.0f\" y=\"%zu\">%02X</text>\n", left + 3,
				      top + 15, (uint32_t)value);
	}
}

static void draw_flags_chart(struct buffer *page, const struct log_summary *summary,
			     const struct log_plot *plot)
{
	static const char *const labels[NUMBER_COLUMNS] = {
		[COLUMN_FC] = "FC",
		[COLUMN_OCV_TAKEN] = "OCV taken",
		[COLUMN_QEN] = "QEN",
		[COLUMN_VOK] = "VOK",
		[COLUMN_RUP_DIS] = "RUP_DIS",
		[COLUMN_QMAX_UP] = "QMAX_UP",
		[COLUMN_RES_UP] = "RES_UP",
		[COLUMN_UPDATE_STATUS] = "Update Status",
		[COLUMN_UPDATE_STATUS_1] = "... of profile 1",
	};
	enum log_column lanes[NUMBER_COLUMNS];
	size_t count = 0;

	for (enum log_column column = 0; column < NUMBER_COLUMNS; column++)
		if (labels[column] && !isnan(summary->state.value[column]))
			lanes[count++] = column;
	if (count == 0)
		return;
	begin_svg_chart(page, "flags", "Flags", count * LANE_HEIGHT, summary, plot);
	for (size_t i = 0; i < count; i++) {
		buffer_printf(page, "<text x=\"%d\" y=\"%zu\" text-anchor=\"end\">%s</text>\n",
			      PLOT_LEFT - 8, i * LANE_HEIGHT + 15, labels[lanes[i]]);
		draw_flag_bars(page, lanes[i], i * LANE_HEIGHT, plot);
	}
	buffer_printf(page, "</svg>\n");
}

static void add_phase_table(struct buffer *page, const struct log_summary *summary,
			    const struct log_plot *plot)
{
	char cells[256];

	buffer_printf(page,
		      "<h2>Phases</h2>\n<table id=\"phases\"><tr><th>Phase<th>Kind<th>Start, h"
		      "<th>Length, h<th>Charge, mAh<th>Mean, mA<th>End, mV\n");
	for (size_t i = 0; i < summary->phase_count && i < PHASES_LISTED; i++) {
		const struct log_phase *phase = &summary->phases[i];
		const char *kind = phase_kind_names[phase->kind];

		decimal_snprintf_in_c_locale(
			cells, sizeof(cells), "<td>%.2f<td>%.2f<td>%.0f<td>%ld<td>%.0f",
			(phase->first.time_s - plot->start_s) / SECONDS_PER_HOUR,
			phase->duration_s / SECONDS_PER_HOUR, fabs(phase->charge_mah),
			lround(phase_mean_current(phase)), phase->last.voltage_mv);
		buffer_printf(page, "<tr class=\"%s\"><td>%zu<td>%s%s\n", kind, i + 1, kind, cells);
	}
	buffer_printf(page, "</table>\n");
	if (summary->phase_count > PHASES_LISTED)
		buffer_printf(page, "<p>And %zu more.</p>\n", summary->phase_count - PHASES_LISTED);
}

void page_render_log_report_html(const char *log_path, const struct log_summary *summary,
				 const struct log_diagnosis *diagnosis, const struct log_plot *plot,
				 struct buffer *page)
{
	static const char *const headlines[] = {
		[LOG_LEARNED] = "The gauge has learned",
		[LOG_FAILED] = "The gauge has not learned",
		[LOG_UNFINISHED] = "The learning cycle is not finished",
		[LOG_UNKNOWN] = "The log does not say whether the gauge has learned",
	};
	const struct log_file_info *source = &summary->source;
	const char *about[] = { source->title, source->part ? source->part->name : "",
				ROW_TEXT(&summary->state, COLUMN_SERIAL) };

	buffer_printf(page, "%s<h1 class=\"%s\">%s</h1>\n", head,
		      log_verdict_names[diagnosis->verdict], headlines[diagnosis->verdict]);
	append_html_escaped_text(page, "<p class=\"source\">", log_path, "");
	for (size_t i = 0; i < COUNT(about); i++)
		if (*about[i])
			append_html_escaped_text(page, " &middot; ", about[i], "");
	buffer_printf(page,
		      " &middot; %zu rows, %zu left out &middot; shaded: <span class=\"charge\">"
		      "charge</span>, <span class=\"discharge\">discharge</span></p>\n",
		      source->rows, source->skipped_rows);
	for (size_t code = 0; code < FINDING_COUNT; code++) {
		const struct log_finding *finding = &diagnosis->findings[code];

		if (!finding->found)
			continue;
		buffer_printf(page, "<p class=\"finding%s\"><b>%s</b>, phase %zu. ",
			      code < FIRST_HARMLESS_FINDING ? " fault" : "",
			      finding_texts[code].code, finding->phase + 1);
		append_html_escaped_text(page, "", finding->message, "<br>");
		append_html_escaped_text(page, "", finding_texts[code].cure, "</p>\n");
	}
	draw_curve_chart(page, COLUMN_VOLTAGE, "voltage", "Voltage, mV", summary, plot);
	draw_curve_chart(page, COLUMN_CURRENT, "current", "Current, mA", summary, plot);
	draw_curve_chart(page, COLUMN_TEMPERATURE, "temperature", "Temperature, &deg;C", summary,
			 plot);
	draw_flags_chart(page, summary, plot);
	add_phase_table(page, summary, plot);
	buffer_printf(page, "</body></html>\n");
}
