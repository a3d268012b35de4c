#include "ledger/stats_page.h"

#include <inttypes.h>
#include <locale.h>
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "ledger/schema.h"

/* The area of a plot that the bars fill. Labels lie above and below it. */
#define PLOT_WIDTH 440.0
#define PLOT_HEIGHT 120.0
#define DAYS_PLOTTED 60

static const char head[] =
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
	".text{text-align:left;overflow-wrap:anywhere}.code{white-space:nowrap}\n"
	"figure{display:inline-block;vertical-align:top;width:460px;margin:0 14px 1em 0}\n"
	"figcaption,.note{font-size:13px;color:#556}\n"
	"svg text{font-size:12px;fill:#556}rect{fill:#3572b0}.failed{fill:#d9541e}\n"
	".other{fill:#aab}line{stroke:#889}.limit{stroke:#d9541e;stroke-dasharray:4 3}\n"
	"</style></head><body>\n<h1>Production statistics</h1>\n";

static const cJSON *member(const cJSON *object, const char *name)
{
	return cJSON_GetObjectItemCaseSensitive(object, name);
}

/* NAN if there is none. */
static double number(const cJSON *object, const char *name)
{
	return cJSON_GetNumberValue(member(object, name));
}

static void add_text(struct buffer *page, const char *before, const char *text, const char *after)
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

static void open_plot(struct buffer *page)
{
	buffer_printf(page, "<figure><svg role=\"img\" width=\"460\" height=\"160\" "
			    "viewBox=\"-10 -20 460 160\">\n");
}

/* Closes the drawing and opens its caption. */
static void close_plot(struct buffer *page, double tallest)
{
	buffer_printf(page,
		      "<line x2=\"%g\" y1=\"%g\" y2=\"%g\"/><text y=\"-8\">tallest bar: %.0f</text>"
		      "</svg>\n<figcaption>",
		      PLOT_WIDTH, PLOT_HEIGHT, PLOT_HEIGHT, tallest);
}

/* Places are shares of the plot's width and height. */
static void add_bar(struct buffer *page, const char *class, double left, double width,
		    double bottom, double height)
{
	/* A single outlier must not vanish. */
	const double drawn = fmax(height * PLOT_HEIGHT, 1);

	if (height > 0)
		buffer_printf(page,
			      "<rect class=\"%s\" x=\"%.1f\" y=\"%.1f\" width=\"%.1f\" "
			      "height=\"%.1f\"/>\n",
			      class, left * PLOT_WIDTH, (1 - bottom) * PLOT_HEIGHT - drawn,
			      fmax(width * PLOT_WIDTH - 1, 1), drawn);
}

static void open_label(struct buffer *page, bool right)
{
	buffer_printf(page, "<text x=\"%g\" y=\"%g\" text-anchor=\"%s\">", right ? PLOT_WIDTH : 0,
		      PLOT_HEIGHT + 15, right ? "end" : "start");
}

static void add_limit(struct buffer *page, double place)
{
	if (isfinite(place))
		buffer_printf(page, "<line class=\"limit\" x1=\"%.1f\" x2=\"%.1f\" y2=\"%g\"/>\n",
			      place * PLOT_WIDTH, place * PLOT_WIDTH, PLOT_HEIGHT);
}

static double add_bins(struct buffer *page, const cJSON *bins, double left, double width)
{
	const double step = width / cJSON_GetArraySize(bins);
	const cJSON *bin;
	double tallest = 0;

	cJSON_ArrayForEach (bin, bins)
		tallest = fmax(tallest, bin->valuedouble);
	cJSON_ArrayForEach (bin, bins) {
		add_bar(page, "bin", left, step, 0, bin->valuedouble / tallest);
		left += step;
	}
	return tallest;
}

static void add_histogram(struct buffer *page, const char *title, const cJSON *spread)
{
	const double min = number(spread, "min"), max = number(spread, "max");
	const double low = number(spread, "low_limit"), high = number(spread, "high_limit");
	const cJSON *bins = member(spread, "histogram");
	const double span = cJSON_GetArraySize(bins) * number(spread, "bin_width");
	const double margin = min < max || low < high ? 0 : fmax(fabs(min) / 100, 1e-9);
	const double from = fmin(min, low) - margin, to = fmax(min + span, high) + margin;
	const double width = max > min ? span / (to - from) : 0.02;

	open_plot(page);

	const double tallest = add_bins(
		page, bins, (min - from) / (to - from) - (max > min ? 0 : width / 2), width);

	add_limit(page, (low - from) / (to - from));
	add_limit(page, (high - from) / (to - from));
	open_label(page, false);
	buffer_printf(page, "%.6g</text>", from);
	open_label(page, true);
	buffer_printf(page, "%.6g</text>", to);
	close_plot(page, tallest);
	add_text(page, "<b>", title, "</b>: ");
	buffer_printf(
		page,
		"%.0f values from %.6g to %.6g; median %.6g, 95th percentile %.6g, mean %.6g, "
		"standard deviation %.3g.%s</figcaption></figure>\n",
		number(spread, "count"), min, max, number(spread, "median"), number(spread, "p95"),
		number(spread, "mean"), number(spread, "stddev"),
		isfinite(low) || isfinite(high) ? " Dashed: the latest limits." : "");
}

static void add_days(struct buffer *page, const cJSON *days)
{
	const int count = cJSON_GetArraySize(days);
	const int shown = count < DAYS_PLOTTED ? count : DAYS_PLOTTED;
	const cJSON *first = cJSON_GetArrayItem(days, count - shown);
	double tallest = 0, left = 0;

	for (const cJSON *day = first; day; day = day->next)
		tallest = fmax(tallest, number(day, "attempts"));
	open_plot(page);
	for (const cJSON *day = first; day; day = day->next) {
		const double passed = number(day, "passed") / tallest;
		const double failed = number(day, "failed") / tallest;
		const double other =
			number(day, "attempts") - number(day, "passed") - number(day, "failed");

		add_bar(page, "passed", left, 1.0 / shown, 0, passed);
		add_bar(page, "other", left, 1.0 / shown, passed + failed, other / tallest);
		add_bar(page, "failed", left, 1.0 / shown, passed, failed);
		left += 1.0 / shown;
	}
	open_label(page, false);
	add_text(page, "", row_text(first, "day"), "</text>");
	open_label(page, true);
	add_text(page, "", row_text(cJSON_GetArrayItem(days, count - 1), "day"), "</text>");
	close_plot(page, tallest);
	buffer_printf(page,
		      "<b>Attempts per working day</b> (UTC): passed in blue, failed in orange, "
		      "the rest in grey.</figcaption></figure>\n");
}

static void add_counts(struct buffer *page, const char *name, const cJSON *group)
{
	static const char *const fields[] = { "attempts", "passed",         "failed",
					      "errors",   "already_passed", "unfinished" };

	add_text(page, "<tr><td class=\"text\">", name, "</td>");
	if (isfinite(number(group, "yield")))
		buffer_printf(page, "<td><b>%.2f %%</b></td>", 100 * number(group, "yield"));
	else
		buffer_printf(page, "<td>none</td>");
	for (size_t i = 0; i < COUNT(fields); i++)
		buffer_printf(page, "<td>%" PRIu64 "</td>", row_number(group, fields[i]));
	buffer_printf(page, "</tr>\n");
}

static void add_yield(struct buffer *page, const cJSON *stats)
{
	const cJSON *stations = member(stats, "stations"), *station;

	buffer_printf(page,
		      "<h2>Yield</h2>\n<table><tr><th class=\"text\">Station</th><th>Yield</th>"
		      "<th>Attempts</th><th>Passed</th><th>Failed</th><th>Errors</th>"
		      "<th>Already passed</th><th>Unfinished</th></tr>\n");
	add_counts(page, "All stations", stats);
	cJSON_ArrayForEach (station, stations)
		add_counts(page, row_text(station, "station"), station);
	buffer_printf(page, "</table>\n<p class=\"note\">Yield is passed out of passed and failed."
			    "</p>\n");
	if (row_number(stats, "attempts") > 0)
		add_days(page, member(stats, "days"));
	if (row_number(member(stats, "cycle_ms"), "count") > 0)
		add_histogram(page, "Cycle time of passes, in ms", member(stats, "cycle_ms"));
}

static void add_failures(struct buffer *page, const cJSON *failures)
{
	const cJSON *failure;

	if (cJSON_GetArraySize(failures) == 0)
		return;
	buffer_printf(page, "<h2>Commonest failures and errors</h2>\n<table><tr>"
			    "<th class=\"text\">Code</th><th>Count</th><th></th>"
			    "<th class=\"text\">Latest message</th></tr>\n");
	cJSON_ArrayForEach (failure, failures) {
		add_text(page, "<tr><td class=\"text code\">", row_text(failure, "code"), "</td>");
		buffer_printf(
			page,
			"<td>%.0f</td><td><svg width=\"160\" height=\"12\"><rect class=\"failed\" "
			"width=\"%.0f\" height=\"12\"/></svg></td>",
			number(failure, "count"),
			ceil(160 * number(failure, "count") / number(failures->child, "count")));
		add_text(page, "<td class=\"text\">", row_text(failure, "latest"), "</td></tr>\n");
	}
	buffer_printf(page, "</table>\n");
}

static void add_page(struct buffer *page, const cJSON *stats)
{
	const cJSON *calibration = member(stats, "calibration"), *spread;
	char now[TIME_SIZE];

	buffer_printf(page, "%s", head);
	add_text(page, "<p class=\"note\">Ledger ", row_text(stats, "ledger"), ", at ");
	buffer_printf(page, "%s</p>\n", time_now(now));
	add_yield(page, stats);
	add_failures(page, member(stats, "failures"));
	if (cJSON_GetArraySize(calibration) > 0)
		buffer_printf(page, "<h2>Calibration spread</h2>\n");
	cJSON_ArrayForEach (spread, calibration)
		add_histogram(page, spread->string, spread);
	buffer_printf(page, "</body></html>\n");
}

enum gauge_status stats_page_write(const cJSON *stats, const char *path, struct gauge_error *error)
{
	/* SVG needs decimal points, whatever locale the program has chosen. */
	const locale_t plain = newlocale(LC_ALL_MASK, "C", (locale_t)0);
	struct buffer page = { 0 };

	if (!plain)
		return FAIL_NO_MEMORY(error);

	const locale_t chosen = uselocale(plain);

	add_page(&page, stats);
	uselocale(chosen);
	freelocale(plain);

	const enum gauge_status status = page.failed
						 ? FAIL_NO_MEMORY(error)
						 : file_write(path, page.text, page.size, 0, error);

	buffer_free(&page);
	return status;
}
