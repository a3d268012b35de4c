// SPDX-License-Identifier: MIT
/* Parses the lines of a log into rows, and drops values that come from a failed bus read. */
#include "bench/read.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/hex.h"
#include "base/text.h"
#include "bench/columns.h"
#include "bench/number.h"

#define HEADING_LINE_LIMIT 200
#define RESTART_LIMIT 100
#define MAX_ELAPSED_S 1e10

/*
 * Flags that can be decoded without knowing the gauge model. FC, VOK and RUP_DIS have the same
 * position on every bq27xxx. The other entries are for logs of TI's multi-cell gauges, which report
 * these flags in ITStatus and BatteryStatus.
 */
static const struct {
	size_t word;
	enum log_column column;
	uint8_t bit;
} fixed_bits[] = {
	{ COLUMN_FLAGS, COLUMN_FC, 9 },
	{ COLUMN_CONTROL_STATUS, COLUMN_VOK, 1 },
	{ COLUMN_CONTROL_STATUS, COLUMN_RUP_DIS, 2 },
	{ COLUMN_IT_STATUS, COLUMN_RUP_DIS, 2 },
	{ COLUMN_IT_STATUS, COLUMN_VOK, 3 },
	{ COLUMN_IT_STATUS, COLUMN_QEN, 4 },
	{ COLUMN_BATTERY_STATUS, COLUMN_FC, 5 },
};

/*
 * The plausible range of each column. A value outside it comes from a failed read, or was logged in
 * an unexpected unit.
 */
static const struct {
	enum log_column column;
	double min, max;
} plausible[] = {
	{ COLUMN_ELAPSED, 0, MAX_ELAPSED_S },      { COLUMN_VOLTAGE, 500, 65000 },
	{ COLUMN_CURRENT, -32768, 32767 },         { COLUMN_TEMPERATURE, -60, 150 },
	{ COLUMN_FULL_CHARGE_CAPACITY, 1, 32767 }, { COLUMN_QMAX, 1, 32767 },
	{ COLUMN_DESIGN_CAPACITY, 1, 32767 },      { COLUMN_QUIT_CURRENT, 0, 32767 },
	{ COLUMN_TERMINATE_VOLTAGE, 500, 65000 },  { COLUMN_UPDATE_STATUS, 0, 0xfe },
	{ COLUMN_UPDATE_STATUS_1, 0, 0xfe },
};

/*
 * Counts the CSV fields that share one possible problem, such as an odd number notation. Keeps the
 * position and text of the first such field for the error message.
 */
struct suspect_field_tally {
	size_t count, line, cell;
	char text[41];
};

struct log_reader {
	const struct gauge_options *options;
	struct log_file_info *source;
	struct line_reader lines;
	struct log_column_layout layout;
	struct log_line_fields cells;
	double last_time, time_shift;
	/* number of rows skipped because a field was invalid, not merely empty */
	size_t unreadable_rows;
	size_t first_restart_line;
	struct suspect_field_tally forms[READ_COLUMNS][NUMBER_FORMS];
	struct suspect_field_tally extra_cells;
};

/*
 * Looks for the name of a known gauge model in `text`, ignoring punctuation and letter case. Sets
 * source->part to the longest match, unless it is already set.
 */
static void detect_part_from_text(struct log_reader *reader, const char *text)
{
	const struct catalog *catalog = &reader->options->catalog;
	char simple[256], name[64];
	size_t longest = 0;

	if (reader->source->part)
		return;
	column_name_to_lower_alnum(text, simple, sizeof(simple));
	for (size_t i = 0; i < catalog->count; i++) {
		column_name_to_lower_alnum(catalog->parts[i]->name, name, sizeof(name));
		if (strlen(name) > longest && strstr(simple, name)) {
			longest = strlen(name);
			reader->source->part = catalog->parts[i];
		}
	}
}

static void parse_log_preamble_line(struct log_reader *reader)
{
	static const char cells_key[] = "numcellseries";
	struct log_file_info *source = reader->source;
	char *text = reader->lines.text, simple[32];
	uint32_t cells;

	detect_part_from_text(reader, text);
	column_name_to_lower_alnum(text, simple, sizeof(simple));
	if (strncmp(simple, cells_key, strlen(cells_key)) == 0 &&
	    parse_unsigned(simple + strlen(cells_key), 99, &cells))
		source->cells_in_series = cells;
	if (*source->title || !*simple)
		return;
	for (size_t size = strlen(text); size > 0 && strchr(",;\t ", text[size - 1]); size--)
		text[size - 1] = '\0';
	text_copy(source->title, sizeof(source->title), text);
	text_make_printable(source->title);
}

static enum gauge_status read_through_column_headings(struct log_reader *reader,
						      struct gauge_error *error)
{
	struct line_reader *lines = &reader->lines;
	const char *missing = NULL;
	size_t nearest_line = 0;

	while (lines->number < HEADING_LINE_LIMIT) {
		bool found;

		TRY(lines_read_next(lines, &found, error));
		if (!found)
			break;

		const size_t named = columns_match_heading_line(lines->text, &reader->layout);

		if (named == NEEDED_COLUMNS)
			return GAUGE_OK;
		if (named == NEEDED_COLUMNS - 1) {
			nearest_line = lines->number;
			missing = "the current, such as AvgCurrent";
			if (!reader->layout.place[COLUMN_ELAPSED].present)
				missing = "the time in seconds, such as ElapsedTime";
			if (!reader->layout.place[COLUMN_VOLTAGE].present)
				missing = "the voltage, such as Voltage";
		}
		parse_log_preamble_line(reader);
	}
	if (missing)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%s:%zu: no column is named for %s; rename or add it", lines->path,
			    nearest_line, missing);
	return FAIL(error, GAUGE_BAD_INPUT, "unknown-format",
		    "%s is not a log: none of its first %d lines names columns for time, voltage "
		    "and current, such as ElapsedTime, Voltage and AvgCurrent",
		    lines->path, HEADING_LINE_LIMIT);
}

/*
 * Returns the text of this column in the current row, or NULL if the row does not have the column.
 */
static char *column_text_in_row(const struct log_reader *reader, size_t column)
{
	const struct column_match *place = &reader->layout.place[column];

	if (!place->present || place->cell >= reader->cells.count)
		return NULL;
	return reader->cells.text[place->cell];
}

static void count_suspect_csv_field(const struct log_reader *reader, size_t cell,
				    struct suspect_field_tally *sighting)
{
	if (sighting->count++ > 0)
		return;
	sighting->line = reader->lines.number;
	sighting->cell = cell + 1;
	text_copy(sighting->text, sizeof(sighting->text), reader->cells.text[cell]);
	text_make_printable(sighting->text);
}

static bool is_plausible_for_column(size_t column, double value)
{
	for (size_t i = 0; i < COUNT(plausible); i++)
		if (plausible[i].column == column)
			return value >= plausible[i].min && value <= plausible[i].max;
	return true;
}

static bool is_hex_column(size_t column)
{
	return column >= COLUMN_COUNT || column_formats[column].hex_digits;
}

static double parse_and_scale_column_value(struct log_reader *reader, size_t column)
{
	const struct column_match *place = &reader->layout.place[column];
	char *text = column_text_in_row(reader, column);
	enum number_text_form form;

	if (!text || !*text)
		return NAN;

	const double number = is_hex_column(column) ? number_read_hex_register(text, &form)
						    : number_read_decimal(text, &form);

	/*
	 * "1,200" may mean 1.2 or 1200. Accept it as 1.2 if the column's unit is large (volts,
	 * hours). Also accept the decimal reading if the other is implausible, as "314,123" would
	 * be as 314123 mA.
	 */
	if (form == NUMBER_AMBIGUOUS &&
	    (place->scale > 1 ||
	     !is_plausible_for_column(column, number * 1000 * place->scale + place->zero)))
		form = NUMBER_DECIMAL;
	count_suspect_csv_field(reader, place->cell, &reader->forms[column][form]);
	/*
	 * Some loggers write the raw value of Temperature(), which is in tenths of a kelvin.
	 * Convert it to Celsius.
	 */
	if (column == COLUMN_TEMPERATURE && !place->has_unit && number > 2000)
		return number / 10 - 273.15;
	return isfinite(number) ? number * place->scale + place->zero : NAN;
}

/*
 * Removes the time-of-day fields that follow a date. With blanks as separators, "2024-01-31 9:15:00
 * PM" splits into three fields but has only one column name.
 */
static void drop_time_of_day_fields(struct log_reader *reader)
{
	const struct column_match *date = &reader->layout.place[COLUMN_DATE_TIME];
	struct log_line_fields *cells = &reader->cells;
	const size_t next = date->cell + 1;

	while (date->present && next < cells->count &&
	       (strchr(cells->text[next], ':') || strcmp(cells->text[next], "AM") == 0 ||
		strcmp(cells->text[next], "PM") == 0)) {
		cells->count--;
		memmove(&cells->text[next], &cells->text[next + 1],
			(cells->count - next) * sizeof(cells->text[0]));
	}
}

static void parse_fields_into_row(struct log_reader *reader, struct log_row *row)
{
	double *value = row->value;

	for (size_t column = 0; column < NUMBER_COLUMNS; column++)
		value[column] = parse_and_scale_column_value(reader, column);
	for (size_t column = NUMBER_COLUMNS; column < COLUMN_COUNT; column++) {
		const char *text = column_text_in_row(reader, column);

		text_copy(ROW_TEXT(row, column), ROW_TEXT_SIZE, text ? text : "");
	}
	for (size_t i = 0; i < COUNT(plausible); i++)
		if (!is_plausible_for_column(plausible[i].column, value[plausible[i].column]))
			value[plausible[i].column] = NAN;
	if (reader->source->rows == 0)
		detect_part_from_text(reader, ROW_TEXT(row, COLUMN_PART));
	if (reader->layout.place[COLUMN_VOK].present && reader->layout.place[COLUMN_FC].present)
		return;

	double words[READ_COLUMNS] = {
		[COLUMN_FLAGS] = value[COLUMN_FLAGS],
		[COLUMN_CONTROL_STATUS] = value[COLUMN_CONTROL_STATUS],
	};

	for (size_t column = COLUMN_COUNT; column < READ_COLUMNS; column++)
		words[column] = parse_and_scale_column_value(reader, column);
	for (size_t i = 0; i < COUNT(fixed_bits); i++) {
		const double word = words[fixed_bits[i].word];

		if (!isnan(word))
			value[fixed_bits[i].column] = (uint32_t)word >> fixed_bits[i].bit & 1;
	}
	if (reader->source->part)
		row_fill_flag_columns_from_words(row, reader->source->part);
	else if (!isnan(value[COLUMN_CONTROL_STATUS]) && !isnan(value[COLUMN_UPDATE_STATUS]))
		/*
		 * The gauge model is unknown, but every model that logs Update Status has QEN in
		 * bit 0.
		 */
		value[COLUMN_QEN] = (uint32_t)value[COLUMN_CONTROL_STATUS] & 1;
}

static void record_skipped_row(struct log_reader *reader, const struct log_row *row)
{
	static const char *const wanted[] = { [COLUMN_ELAPSED] = "a time in seconds",
					      [COLUMN_VOLTAGE] = "a voltage in mV",
					      [COLUMN_CURRENT] = "a current in mA" };
	struct log_file_info *source = reader->source;
	size_t column = COLUMN_ELAPSED;

	while (column < COLUMN_CURRENT && !isnan(row->value[column]))
		column++;

	const char *text = column_text_in_row(reader, column);
	const bool is_empty = !text || !*text;

	if (!is_empty)
		reader->unreadable_rows++;
	if (source->skipped_rows++ > 0)
		return;
	source->first_skipped_line = reader->lines.number;
	snprintf(source->first_skipped_cause, sizeof(source->first_skipped_cause),
		 "'%.40s' is not %s", is_empty ? "" : text, wanted[column]);
	text_make_printable(source->first_skipped_cause);
}

/*
 * Shifts the row's time so that it never goes backwards. This is needed because a restarted logger
 * appends to its file but counts from zero again.
 */
static void make_time_monotonic(struct log_reader *reader, struct log_row *row)
{
	double *time = &row->value[COLUMN_ELAPSED];

	if (*time < reader->last_time) {
		reader->time_shift += reader->last_time - *time;
		if (reader->source->restarts++ == 0)
			reader->first_restart_line = reader->lines.number;
	}
	reader->last_time = *time;
	*time += reader->time_shift;
}

/*
 * Records the current row as suspect if it has more fields than the header. The likely cause is an
 * unquoted decimal comma, which splits a number and shifts later fields into the wrong columns.
 */
static void tally_row_if_it_has_extra_fields(struct log_reader *reader)
{
	size_t count = reader->cells.count;

	while (count > 0 && !*reader->cells.text[count - 1])
		count--;
	if (reader->layout.separator == ',' && count > reader->layout.width)
		count_suspect_csv_field(reader, count - 1, &reader->extra_cells);
}

static enum gauge_status read_rows(struct log_reader *reader, row_visitor visit, void *user,
				   struct gauge_error *error)
{
	struct log_file_info *source = reader->source;
	struct line_reader *lines = &reader->lines;
	struct log_row row;

	for (;;) {
		bool found;

		TRY(lines_read_next(lines, &found, error));
		if (!found)
			return GAUGE_OK;
		if (lines->text[strspn(lines->text, ",;|\t \"")] == '\0')
			continue;
		split_log_line_into_fields(lines->text, reader->layout.separator, &reader->cells);
		if (reader->layout.separator == ' ')
			drop_time_of_day_fields(reader);
		/*
		 * Ignore an incomplete last line: a killed logger may have stopped within a number.
		 */
		if (!lines->has_line_end && reader->cells.count < reader->layout.cell_count)
			return GAUGE_OK;
		parse_fields_into_row(reader, &row);
		if (isnan(row.value[COLUMN_ELAPSED]) || !row_has_readings(&row)) {
			record_skipped_row(reader, &row);
		} else {
			tally_row_if_it_has_extra_fields(reader);
			source->rows++;
		}
		if (isnan(row.value[COLUMN_ELAPSED]))
			continue;
		make_time_monotonic(reader, &row);
		TRY(visit(user, &row, error));
	}
}

/*
 * Fails if the log has numbers in an unsupported or ambiguous notation, as after editing in a
 * spreadsheet. Skipping them would be unsafe: if negative currents are written as "(1200)", every
 * discharge would be lost.
 */
static enum gauge_status fail_if_too_many_suspect_fields(const struct log_reader *reader,
							 struct gauge_error *error)
{
	/* Tolerate a few bad lines, which a logger leaves when it is killed or loses bytes. */
	const size_t tolerated = 2 + reader->source->rows / 1000;
	const struct suspect_field_tally *extra = &reader->extra_cells;
	const char *path = reader->lines.path;

	if (extra->count > tolerated)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%s:%zu: %zu cells, but %zu columns; name each column, and put quotes "
			    "around a cell with a decimal comma",
			    path, extra->line, extra->cell, reader->layout.width);
	for (size_t column = 0; column < READ_COLUMNS; column++) {
		const struct suspect_field_tally *forms = reader->forms[column];
		const struct suspect_field_tally *odd = &forms[NUMBER_NOT_PLAIN];
		const struct suspect_field_tally *group = &forms[NUMBER_AMBIGUOUS];

		if (odd->count > tolerated)
			return FAIL(error, GAUGE_BAD_INPUT, "syntax",
				    "%s:%zu: '%s' in column %zu is not %s, nor are %zu more cells "
				    "there; a spreadsheet may have changed them: use the file that "
				    "the logger wrote",
				    path, odd->line, odd->text, odd->cell,
				    is_hex_column(column) ? "a hex number" : "a plain number",
				    odd->count - 1);
		if (group->count && forms[NUMBER_WHOLE].count && !forms[NUMBER_DECIMAL].count)
			return FAIL(error, GAUGE_BAD_INPUT, "ambiguous",
				    "%s:%zu: '%s' in column %zu is ambiguous: it may have decimals "
				    "or a separator of thousands; write the column with neither",
				    path, group->line, group->text, group->cell);
	}
	return GAUGE_OK;
}

static enum gauge_status open_log_and_visit_rows(struct log_reader *reader, const char *path,
						 row_visitor visit, void *user,
						 struct gauge_error *error)
{
	const struct log_file_info *source = reader->source;

	TRY(lines_open(&reader->lines, path, error));
	TRY(read_through_column_headings(reader, error));
	TRY(read_rows(reader, visit, user, error));
	if (reader->unreadable_rows > source->rows)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%s:%zu: %s, and most rows cannot be read; write plain numbers, and "
			    "put any other unit in the column's name, as in 'Voltage (V)'",
			    path, source->first_skipped_line, source->first_skipped_cause);
	TRY(fail_if_too_many_suspect_fields(reader, error));
	if (source->restarts > RESTART_LIMIT || source->restarts > 1 + source->rows / 4)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "%s:%zu: the time goes back, here and in %zu more rows; sort the rows "
			    "by time, the oldest first",
			    path, reader->first_restart_line, source->restarts - 1);
	return GAUGE_OK;
}

enum gauge_status log_read_each_row(const struct gauge_options *options, const char *path,
				    struct log_file_info *source, row_visitor visit, void *user,
				    struct gauge_error *error)
{
	struct log_reader *reader = calloc(1, sizeof(*reader));

	if (!reader)
		return FAIL_NO_MEMORY(error);
	*source = (struct log_file_info){ .part = options->part };
	reader->options = options;
	reader->source = source;

	const enum gauge_status status = open_log_and_visit_rows(reader, path, visit, user, error);

	lines_close(&reader->lines);
	free(reader);
	return status;
}

enum gauge_status log_fail_if_output_is_the_log(const char *log, const char *output,
						struct gauge_error *error)
{
	struct stat first, second;

	if (stat(log, &first) == 0 && stat(output, &second) == 0 && S_ISREG(first.st_mode) &&
	    first.st_dev == second.st_dev && first.st_ino == second.st_ino)
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s is the log itself, and is not overwritten; choose another name",
			    output);
	return GAUGE_OK;
}
