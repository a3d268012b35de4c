// SPDX-License-Identifier: MIT
/* Lists and exports a ledger's attempts, as reports, JSON Lines or CSV. */
#include <stdlib.h>
#include <string.h>

#include "base/report.h"
#include "base/text.h"
#include "ledger/records.h"

struct attempt_visitor {
	bool (*visit)(void *user, const struct gauge_report *attempt);
	void *user;
	bool out_of_memory;
};

static bool pass_record_to_visitor(void *user, cJSON *record)
{
	struct attempt_visitor *listing = user;
	struct gauge_report *report = gauge_report_new();

	listing->out_of_memory = !report;
	if (!report)
		return false;
	/* Move the record's members into the report, without copying them. */
	report_get_json_fields(report)->child = record->child;
	record->child = NULL;

	const bool more = listing->visit(listing->user, report);

	gauge_report_free(report);
	return more;
}

enum gauge_status
gauge_ledger_list_where(struct gauge_ledger *ledger, const struct gauge_ledger_filter *filter,
			bool (*visit)(void *user, const struct gauge_report *attempt), void *user,
			struct gauge_error *error)
{
	struct attempt_visitor listing = { visit, user, false };

	TRY(records_visit_matching(ledger, filter, RECORD_BRIEF, pass_record_to_visitor, &listing,
				   error));
	return listing.out_of_memory ? FAIL_NO_MEMORY(error) : GAUGE_OK;
}

enum gauge_status gauge_ledger_list(struct gauge_ledger *ledger,
				    bool (*visit)(void *user, const struct gauge_report *attempt),
				    void *user, struct gauge_error *error)
{
	return gauge_ledger_list_where(ledger, NULL, visit, user, error);
}

static const char *const csv_columns[] = {
	"attempt", "serial",   "outcome",       "exit",         "error_code", "error_message",
	"started", "ended",    "elapsed_ms",    "station",      "adapter",    "operator",
	"part",    "firmware", "recipe_sha256", "image_sha256", "key_id",     "libgauge",
	"steps",   "contents", "kind",          "lot",          "date",       "info",
	"verdict", "reason",
};

/*
 * Appends text as a quoted CSV field. Text that looks like a formula gets a leading apostrophe, so
 * that a spreadsheet does not evaluate it. The same check is made after each semicolon, because
 * spreadsheets in some locales start a new field there.
 */
static void append_quoted_csv_cell(struct buffer *line, char *text)
{
	text_make_printable(text);
	buffer_add(line, "\"", 1);
	for (bool cell_start = true; *text;) {
		const size_t size = strcspn(text, "\";");
		const char first = text[strspn(text, " \"")];

		if (cell_start && first && strchr("=+-@", first))
			buffer_add(line, "'", 1);
		buffer_add(line, text, size);
		text += size;
		cell_start = *text == ';';
		if (*text == '"')
			buffer_add(line, "\"", 1);
		if (*text)
			buffer_add(line, text++, 1);
	}
	buffer_add(line, "\"", 1);
}

static void append_item_as_json_text(struct buffer *line, const cJSON *item, bool as_csv_text)
{
	char *text = cJSON_PrintUnformatted(item);

	if (!text)
		line->failed = true;
	else if (as_csv_text)
		append_quoted_csv_cell(line, text);
	else
		buffer_add(line, text, strlen(text));
	free(text);
}

static const cJSON *find_value_for_csv_column(const cJSON *record, const char *column)
{
	static const char nested[] = "error_";

	if (strncmp(column, nested, strlen(nested)) == 0)
		return row_member(row_member(record, "error"), column + strlen(nested));
	if (strcmp(column, "lot") == 0 || strcmp(column, "date") == 0)
		return row_member(row_member(record, "info"), column);
	return row_member(record, column);
}

/* Appends the record as a CSV line, or the column names if record is NULL. */
static void append_csv_record_or_heading(struct buffer *line, const cJSON *record)
{
	for (size_t i = 0; i < COUNT(csv_columns); i++) {
		const cJSON *cell = find_value_for_csv_column(record, csv_columns[i]);

		if (!record)
			buffer_printf(line, "%s", csv_columns[i]);
		else if (cell && cJSON_IsString(cell))
			append_quoted_csv_cell(line, cell->valuestring);
		else if (cell && !cJSON_IsNull(cell))
			append_item_as_json_text(line, cell, !cJSON_IsNumber(cell));
		buffer_printf(line, "%s", i + 1 < COUNT(csv_columns) ? "," : "\r\n");
	}
}

struct record_exporter {
	enum gauge_ledger_format format;
	bool (*write)(void *user, const char *line);
	void *user;
	struct buffer line;
	bool heading_is_due;
};

static bool write_record_line(struct record_exporter *exporter, const cJSON *record)
{
	exporter->line.size = 0;
	if (exporter->format == GAUGE_LEDGER_CSV) {
		append_csv_record_or_heading(&exporter->line, record);
	} else {
		append_item_as_json_text(&exporter->line, record, false);
		buffer_add(&exporter->line, "\n", 1);
	}
	return !exporter->line.failed && exporter->write(exporter->user, exporter->line.text);
}

/*
 * Writes one record, preceded by the CSV heading if it is the first. The heading is delayed until
 * now so that nothing is printed if the filter turns out to be invalid.
 */
static bool export_record(void *user, cJSON *record)
{
	struct record_exporter *exporter = user;
	const bool heading_is_due = exporter->heading_is_due;

	exporter->heading_is_due = false;
	if (heading_is_due && !write_record_line(exporter, NULL))
		return false;
	return write_record_line(exporter, record);
}

enum gauge_status gauge_ledger_export_where(struct gauge_ledger *ledger,
					    const struct gauge_ledger_filter *filter,
					    enum gauge_ledger_format format,
					    bool (*write)(void *user, const char *line), void *user,
					    struct gauge_error *error)
{
	struct record_exporter exporter = { .format = format,
					    .write = write,
					    .user = user,
					    .heading_is_due = format == GAUGE_LEDGER_CSV };

	if (format != GAUGE_LEDGER_JSON_LINES && format != GAUGE_LEDGER_CSV)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "unknown export format %d", format);

	enum gauge_status status = records_visit_matching(ledger, filter, RECORD_WHOLE,
							  export_record, &exporter, error);

	if (status == GAUGE_OK && exporter.heading_is_due)
		write_record_line(&exporter, NULL);
	if (exporter.line.failed)
		status = FAIL_NO_MEMORY(error);
	buffer_free(&exporter.line);
	return status;
}

enum gauge_status gauge_ledger_export(struct gauge_ledger *ledger, enum gauge_ledger_format format,
				      bool (*write)(void *user, const char *line), void *user,
				      struct gauge_error *error)
{
	return gauge_ledger_export_where(ledger, NULL, format, write, user, error);
}
