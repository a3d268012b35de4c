// SPDX-License-Identifier: MIT
/* Draws the statistics as HTML tables and inline SVG plots. */
#include "ledger/stats_page.h"

#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "ledger/schema.h"

/*
 * The size in pixels of the plot area that the data fills. Labels are to the left of that area and
 * below it.
 */
#define PLOT_WIDTH 370.0
#define PLOT_HEIGHT 120.0
#define DAYS_PLOTTED 60
#define BAR_CELL_WIDTH 120

static const char page_head[] =
	"<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\n"
	"<meta http-equiv=\"Content-Security-Policy\" "
	"content=\"default-src 'none'; style-src 'unsafe-inline'\">\n"
	"<meta name=\"viewport\" content=\"width=device-width\">\n"
	"<title>Production statistics</title>\n<style>\n"
	"body{font:15px/1.4 sans-serif;color:#1c2430;background:#fff;max-width:960px;"
	"margin:2em auto;padding:0 1em}\n"
	"h2{margin-top:1.6em;border-bottom:1px solid #ccd}\n"
	"table{border-collapse:collapse;width:100%}\n"
	"th,td{padding:.3em .6em;text-align:right;border-bottom:1px solid #e4e6ee}\n"
	"td{white-space:nowrap}.text{text-align:left;white-space:normal;overflow-wrap:anywhere}\n"
	".code{white-space:nowrap}.verdict{font-size:19px}\n"
	"figure{display:inline-block;vertical-align:top;width:460px;margin:0 14px 1em 0}\n"
	"figcaption,.note{font-size:13px;color:#556}\n"
	"svg text{font-size:12px;fill:#556}rect,circle{fill:#3572b0}.failed{fill:#d9541e}\n"
	".other{fill:#aab}line{stroke:#889}.limit{stroke:#d9541e;stroke-dasharray:4 3}\n"
	"polyline{fill:none;stroke:#3572b0}\n"
	"</style></head><body>\n<h1>Production statistics</h1>\n";

/* Returns the object's member of this name, or NAN if it is not a number. */
static double get_json_number(const cJSON *object, const char *name)
{
	return cJSON_GetNumberValue(row_member(object, name));
}

/* Appends `before`, `text` and `after` to the page. Only `text` is HTML-escaped. */
static void add_escaped_text_between_tags(struct buffer *page, const char *before, const char *text,
					  const char *after)
{
	buffer_printf(page, "%s", before);
	for (; text && *text; text++) {
		if (strchr("<>&\"'", *text))
			buffer_printf(page, "&#%d;", *text);
		else
			buffer_add(page, text, 1);
	}
	buffer_printf(page, "%s", after);
}

/* Starts an SVG plot and draws its axes. The vertical axis goes from `bottom` to `top`. */
static void begin_svg_figure_with_axes(struct buffer *page, double bottom, double top,
				       const char *unit)
{
	buffer_printf(page,
		      "<figure><svg role=\"img\" width=\"460\" height=\"160\" "
		      "viewBox=\"-55 -15 460 160\">\n"
		      "<line x2=\"%g\" y1=\"%g\" y2=\"%g\"/><line y2=\"%g\"/>\n"
		      "<text x=\"-6\" y=\"4\" text-anchor=\"end\">%.0f%s</text>"
		      "<text x=\"-6\" y=\"%g\" text-anchor=\"end\">%.0f%s</text>\n",
		      PLOT_WIDTH, PLOT_HEIGHT, PLOT_HEIGHT, PLOT_HEIGHT, top, unit, PLOT_HEIGHT,
		      bottom, unit);
}

/* Draws a bar. Its position and size are fractions of the plot's width and height. */
static void add_bar(struct buffer *page, const char *class, double left, double width,
		    double bottom, double height)
{
	/*
	 * Give the bar a minimum height, so that even a bar that represents only one pack is
	 * visible.
	 */
	const double drawn = fmax(height * PLOT_HEIGHT, 1.5);

	if (height > 0)
		buffer_printf(page,
			      "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" "
			      "height=\"%.1f\"/>\n",
			      class, left * PLOT_WIDTH, (1 - bottom) * PLOT_HEIGHT - drawn,
			      fmax(width * PLOT_WIDTH - 1, 1), drawn);
}

/*
 * Draws a tick at `place` (0 to 1) on the horizontal axis, and starts a <text> element for its
 * label. The caller adds the label and </text>.
 */
static void open_axis_label(struct buffer *page, double place)
{
	const double x = place * PLOT_WIDTH;

	buffer_printf(page,
		      "<line x1=\"%.1f\" x2=\"%.1f\" y1=\"%g\" y2=\"%g\"/>"
		      "<text x=\"%.1f\" y=\"%g\" text-anchor=\"middle\">",
		      x, x, PLOT_HEIGHT, PLOT_HEIGHT + 4, x, PLOT_HEIGHT + 17);
}

/*
 * Labels the horizontal axis at round values. The step between labels is 1, 2 or 5 times a power of
 * ten.
 */
static void add_axis_labels_at_round_values(struct buffer *page, double from, double to)
{
	double step = pow(10, floor(log10((to - from) / 5)));

	if ((to - from) / step > 25)
		step *= 10;
	else if ((to - from) / step > 10)
		step *= 5;
	else if ((to - from) / step > 5)
		step *= 2;
	for (int i = 0; i <= 5; i++) {
		const double value = (ceil(from / step) + i) * step;

		if (!(value <= to))
			break;
		open_axis_label(page, (value - from) / (to - from));
		buffer_printf(page, "%.8g</text>", value);
	}
}

static void add_histogram_caption(struct buffer *page, const char *title, const cJSON *spread)
{
	static const char *const sides[] = { "below", "above" };
	static const char *const limits[] = { "low", "high" };
	const double limit_values[] = { get_json_number(spread, "low_limit"),
					get_json_number(spread, "high_limit") };

	add_escaped_text_between_tags(page, "</svg>\n<figcaption><b>", title, "</b>: ");
	buffer_printf(
		page,
		"%.0f values from %.6g to %.6g; median %.6g, 95th percentile %.6g, mean %.6g, "
		"standard deviation %.3g.",
		get_json_number(spread, "count"), get_json_number(spread, "min"),
		get_json_number(spread, "max"), get_json_number(spread, "median"),
		get_json_number(spread, "p95"), get_json_number(spread, "mean"),
		get_json_number(spread, "stddev"));
	for (size_t i = 0; i < COUNT(limits); i++)
		if (isfinite(limit_values[i]))
			buffer_printf(page, " Latest %s limit: %.6g.", limits[i], limit_values[i]);
	for (size_t i = 0; i < COUNT(sides); i++)
		if (get_json_number(row_member(spread, "plot"), sides[i]) > 0)
			buffer_printf(page, " <b>Not drawn: %.0f far %s the rest.</b>",
				      get_json_number(row_member(spread, "plot"), sides[i]),
				      sides[i]);
	buffer_printf(page, "</figcaption></figure>\n");
}

/*
 * Draws a histogram. The horizontal axis is extended to show a pass/fail limit only if that limit
 * is near the values, because a distant limit would make the bars too thin to see.
 */
static void add_histogram(struct buffer *page, const char *title, const cJSON *spread)
{
	const cJSON *plot = row_member(spread, "plot"), *bins = row_member(plot, "histogram"), *bin;
	const double limits[] = { get_json_number(spread, "low_limit"),
				  get_json_number(spread, "high_limit") };
	double start = get_json_number(plot, "from"),
	       bin_width = get_json_number(plot, "bin_width"), tallest = 0;

	if (!(bin_width > 0)) {
		/*
		 * The bin width is 0 because all values are equal. Choose a width for the single
		 * bar, and centre the bar on the value.
		 */
		bin_width = start == 0 ? 1 : fabs(start) / 100;
		start -= bin_width / 2;
	} else if (bin_width == floor(bin_width) && start == floor(start)) {
		/*
		 * The bins start at whole numbers. Shift the bars left by 0.5, so that the bar for
		 * n is centred over n on the axis.
		 */
		start -= 0.5;
	}

	const double span = cJSON_GetArraySize(bins) * bin_width;
	double from = start, to = start + span;

	for (size_t i = 0; i < COUNT(limits); i++) {
		if (limits[i] >= start - span / 2 && limits[i] <= start + span * 1.5) {
			from = fmin(from, limits[i]);
			to = fmax(to, limits[i]);
		}
	}
	from -= bin_width;
	to += bin_width;
	cJSON_ArrayForEach (bin, bins)
		tallest = fmax(tallest, bin->valuedouble);
	begin_svg_figure_with_axes(page, 0, tallest, "");
	cJSON_ArrayForEach (bin, bins) {
		add_bar(page, "bin", (start - from) / (to - from), bin_width / (to - from), 0,
			bin->valuedouble / tallest);
		start += bin_width;
	}
	for (size_t i = 0; i < COUNT(limits); i++) {
		const double x = (limits[i] - from) / (to - from) * PLOT_WIDTH;

		if (x >= 0 && x <= PLOT_WIDTH)
			buffer_printf(page,
				      "<line class=\"limit\" x1=\"%.1f\" x2=\"%.1f\" y2=\"%g\"/>\n",
				      x, x, PLOT_HEIGHT);
	}
	add_axis_labels_at_round_values(page, from, to);
	add_histogram_caption(page, title, spread);
}

/* Labels the horizontal axis with the first and last dates, and ends the plot with its caption. */
static void label_days_and_end_figure(struct buffer *page, const cJSON *first, int count,
				      const char *caption)
{
	int index = 0;

	for (const cJSON *day = first; day; day = day->next, index++) {
		if (day == first || !day->next) {
			open_axis_label(page, (index + 0.5) / count);
			add_escaped_text_between_tags(page, "", row_text(day, "day"), "</text>");
		}
	}
	buffer_printf(page, "</svg>\n<figcaption>%s</figcaption></figure>\n", caption);
}

static void add_yield_plot(struct buffer *page, const cJSON *first, int count)
{
	struct buffer points = { 0 };
	double lowest = 0.95;
	int index = 0;

	for (const cJSON *day = first; day; day = day->next)
		lowest = fmin(lowest, floor(get_json_number(day, "first_pass_yield") * 20) / 20);
	begin_svg_figure_with_axes(page, 100 * lowest, 100, " %");
	for (const cJSON *day = first; day; day = day->next, index++) {
		const double x = (index + 0.5) / count * PLOT_WIDTH;
		const double y =
			(1 - get_json_number(day, "first_pass_yield")) / (1 - lowest) * PLOT_HEIGHT;

		if (!isfinite(y))
			continue;
		buffer_printf(page, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"2.5\"/>\n", x, y);
		buffer_printf(&points, "%.1f,%.1f ", x, y);
	}
	add_escaped_text_between_tags(page, "<polyline points=\"", points.text, "\"/>\n");
	buffer_free(&points);
	label_days_and_end_figure(page, first, count,
				  "<b>First-pass yield per working day</b> (UTC).");
}

static void add_attempts_plot(struct buffer *page, const cJSON *first, int count)
{
	const double width = 1.0 / count;
	double tallest = 1, left = 0;

	for (const cJSON *day = first; day; day = day->next)
		tallest = fmax(tallest, get_json_number(day, "attempts"));
	begin_svg_figure_with_axes(page, 0, tallest, "");
	for (const cJSON *day = first; day; day = day->next) {
		const double passed = get_json_number(day, "passed"),
			     failed = get_json_number(day, "failed");
		const double other = get_json_number(day, "attempts") - passed - failed;

		add_bar(page, "passed", left, width, 0, passed / tallest);
		add_bar(page, "other", left, width, (passed + failed) / tallest, other / tallest);
		add_bar(page, "failed", left, width, passed / tallest, failed / tallest);
		left += width;
	}
	label_days_and_end_figure(
		page, first, count,
		"<b>Attempts per working day</b> (UTC): passed in blue, failed in orange, the "
		"rest in grey.");
}

static void add_percent_cell(struct buffer *page, double share)
{
	if (isfinite(share))
		buffer_printf(page, "<td>%.2f %%</td>", 100 * share);
	else
		buffer_printf(page, "<td>none</td>");
}

static void add_bar_cell(struct buffer *page, double share)
{
	buffer_printf(page,
		      "<td><svg width=\"%d\" height=\"12\"><rect class=\"failed\" width=\"%.0f\" "
		      "height=\"12\"/></svg></td>",
		      BAR_CELL_WIDTH, share > 0 ? ceil(BAR_CELL_WIDTH * share) : 0);
}

/*
 * Starts the HTML table row for one station, day or lot. The first cell shows its name, which is
 * the member `key` of `group`.
 */
static void open_group_table_row(struct buffer *page, const cJSON *group, const char *key)
{
	const char *name = row_text(group, key);

	add_escaped_text_between_tags(page, "<tr><td class=\"text\">",
				      name && *name ? name : "(none)", "</td>");
}

static void add_yield_table(struct buffer *page, const char *heading, const char *key,
			    const cJSON *first)
{
	static const char *const counts[] = { "attempts", "passed",         "failed",
					      "errors",   "already_passed", "unfinished" };

	buffer_printf(page,
		      "<table><tr><th class=\"text\">%s</th><th>First-pass yield</th><th>Packs</th>"
		      "<th>Yield</th><th>Attempts</th><th>Passed</th><th>Failed</th><th>Errors</th>"
		      "<th>Already passed</th><th>Unfinished</th></tr>\n",
		      heading);
	for (const cJSON *group = first; group; group = group->next) {
		open_group_table_row(page, group, key);
		add_percent_cell(page, get_json_number(group, "first_pass_yield"));
		buffer_printf(page, "<td>%" PRIu64 "</td>", row_number(group, "packs"));
		add_percent_cell(page, get_json_number(group, "yield"));
		for (size_t i = 0; i < COUNT(counts); i++)
			buffer_printf(page, "<td>%" PRIu64 "</td>", row_number(group, counts[i]));
		buffer_printf(page, "</tr>\n");
	}
	buffer_printf(page, "</table>\n");
}

static void add_yield_sections(struct buffer *page, const cJSON *stats)
{
	const cJSON *days = row_member(stats, "days");
	const int count = cJSON_GetArraySize(days);
	const int shown = count < DAYS_PLOTTED ? count : DAYS_PLOTTED;
	const cJSON *first_shown = cJSON_GetArrayItem(days, count - shown);

	buffer_printf(page, "<h2>Yield by day</h2>\n");
	add_yield_plot(page, first_shown, shown);
	add_attempts_plot(page, first_shown, shown);
	buffer_printf(page, "<details><summary>Every day in figures</summary>\n");
	add_yield_table(page, "Day", "day", days->child);
	buffer_printf(page, "</details>\n<h2>Yield by lot</h2>\n");
	add_yield_table(page, "Lot", "lot", row_member(stats, "lots")->child);
	buffer_printf(page, "<h2>Yield by station</h2>\n");
	add_yield_table(page, "Station", "station", row_member(stats, "stations")->child);
}

static void add_returns_by_lot_table(struct buffer *page, const cJSON *stats)
{
	const cJSON *lots = row_member(stats, "lots"), *lot;
	double highest = 0;

	cJSON_ArrayForEach (lot, lots)
		highest = fmax(highest,
			       get_json_number(lot, "returned") / get_json_number(lot, "passed"));
	buffer_printf(page, "<h2>Returns by lot</h2>\n<table><tr><th class=\"text\">Lot</th>"
			    "<th>Passed</th><th>Returned</th><th>Return rate</th><th></th>"
			    "<th>Reworked</th><th>Scrapped</th></tr>\n");
	cJSON_ArrayForEach (lot, lots) {
		const double rate =
			get_json_number(lot, "returned") / get_json_number(lot, "passed");

		open_group_table_row(page, lot, "lot");
		buffer_printf(page, "<td>%.0f</td><td>%.0f</td>", get_json_number(lot, "passed"),
			      get_json_number(lot, "returned"));
		add_percent_cell(page, rate);
		add_bar_cell(page, rate / highest);
		buffer_printf(page, "<td>%.0f</td><td>%.0f</td></tr>\n",
			      get_json_number(lot, "reworked"), get_json_number(lot, "scrapped"));
	}
	buffer_printf(page,
		      "</table>\n<p class=\"note\">A pack counts as returned once it has been "
		      "inspected.</p>\n");
}

static void add_failures_table(struct buffer *page, const cJSON *failures)
{
	const cJSON *failure;

	if (cJSON_GetArraySize(failures) == 0)
		return;
	buffer_printf(page, "<h2>Commonest failures and errors</h2>\n<table><tr>"
			    "<th class=\"text\">Code</th><th>Count</th><th></th>"
			    "<th class=\"text\">Latest message</th></tr>\n");
	cJSON_ArrayForEach (failure, failures) {
		add_escaped_text_between_tags(page, "<tr><td class=\"text code\">",
					      row_text(failure, "code"), "</td>");
		buffer_printf(page, "<td>%.0f</td>", get_json_number(failure, "count"));
		add_bar_cell(page, get_json_number(failure, "count") /
					   get_json_number(failures->child, "count"));
		add_escaped_text_between_tags(page, "<td class=\"text\">",
					      row_text(failure, "latest"), "</td></tr>\n");
	}
	buffer_printf(page, "</table>\n");
}

static void build_stats_page(struct buffer *page, const cJSON *stats,
			     const struct gauge_ledger_filter *filter)
{
	const cJSON *calibration = row_member(stats, "calibration"), *spread;
	char now[TIME_SIZE];

	buffer_printf(page, "%s", page_head);
	if (row_number(stats, "packs") > 0)
		buffer_printf(page,
			      "<p class=\"verdict\"><b>First-pass yield %.2f %%</b>: %.0f of %.0f "
			      "packs passed at the first try.</p>\n",
			      100 * get_json_number(stats, "first_pass_yield"),
			      get_json_number(stats, "first_passes"),
			      get_json_number(stats, "packs"));
	if (isfinite(get_json_number(stats, "yield")))
		buffer_printf(page,
			      "<p>Yield %.2f %%: %.0f attempts passed, and %.0f failed.</p>\n",
			      100 * get_json_number(stats, "yield"),
			      get_json_number(stats, "passed"), get_json_number(stats, "failed"));
	add_escaped_text_between_tags(page, "<p class=\"note\">Ledger ", row_text(stats, "ledger"),
				      ", at ");
	buffer_printf(page, "%s", format_current_utc_time(now));
	if (filter && filter->since)
		add_escaped_text_between_tags(page, "; since ", filter->since, "");
	if (filter && filter->until)
		add_escaped_text_between_tags(page, "; until ", filter->until, "");
	for (size_t i = 0; filter && filter->where && filter->where[i]; i++)
		add_escaped_text_between_tags(page, "; only ", filter->where[i], "");
	buffer_printf(page, "</p>\n");
	if (cJSON_GetArraySize(row_member(stats, "days")) == 0) {
		buffer_printf(page, "<p>There are no records.</p>\n");
	} else {
		add_yield_sections(page, stats);
		add_returns_by_lot_table(page, stats);
	}
	add_failures_table(page, row_member(stats, "failures"));
	if (row_number(row_member(stats, "cycle_ms"), "count") > 0) {
		buffer_printf(page, "<h2>Cycle time</h2>\n");
		add_histogram(page, "Cycle time of passes, in ms", row_member(stats, "cycle_ms"));
	}
	if (cJSON_GetArraySize(calibration) > 0)
		buffer_printf(page,
			      "<h2>Calibration spread</h2>\n<p class=\"note\">A limit that is "
			      "near the values is drawn as a dashed line.</p>\n");
	cJSON_ArrayForEach (spread, calibration)
		add_histogram(page, spread->string, spread);
	buffer_printf(page, "</body></html>\n");
}

enum gauge_status stats_page_write(const cJSON *stats, const struct gauge_ledger_filter *filter,
				   const char *path, struct gauge_error *error)
{
	/* Format the page in the "C" locale, because SVG needs '.' as the decimal separator. */
	const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
	struct buffer page = { 0 };

	if (!plain)
		return FAIL_NO_MEMORY(error);

	const locale_t chosen = uselocale(plain);

	build_stats_page(&page, stats, filter);
	uselocale(chosen);
	freelocale(plain);

	const enum gauge_status status = page.failed
						 ? FAIL_NO_MEMORY(error)
						 : file_write(path, page.text, page.size, 0, error);

	buffer_free(&page);
	return status;
}
