// SPDX-License-Identifier: MIT
/* Splits the text of a .gg or .gg.csv into its header and its rows. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "image/gg/csv.h"
#include "image/gg/read.h"

#define FIELD_ORDER "Field Order:"
#define TITLE "Texas Instruments Data Flash"
#define ROW_MIN_CELLS 4

const char *const column_names[COLUMN_COUNT] = {
	"Class name",     "SubClass name",
	"Parameter name", "Parameter Value",
	"Data Type",      "Data Length",
	"Address Offset", "Default Value",
	"Minimum Value",  "Maximum Value",
	"Display Format", "Read Formula",
	"Write Formula",  "Flags",
	"Display Units",  "Help",
	"Native Units",   "Data Flash Raw Value",
};

struct gg_text_reader {
	const struct gauge_options *options;
	struct gauge_image *image;
	struct gauge_error *error;
	char *next;
	size_t line, lines_with_text;
	/*
	 * Used only for a .gg.csv. Maps each field position to its column, or to COLUMN_COUNT if
	 * the field is ignored.
	 */
	enum gg_column columns[CSV_MAX_CELLS];
	size_t column_count;
	bool awaits_headings;
	char separator;
	/*
	 * For a .gg: the name of the current [Subclass(Class)] section, or NULL if there is none.
	 */
	const char *subclass;
};

#define READ_FAIL(reader, ...)                                                                     \
	LINE_FAIL((reader)->image, (reader)->line, (reader)->error, "syntax", __VA_ARGS__)

static bool has_gg_section_headers(const char *text)
{
	for (const char *line = text, *end; *(line += strspn(line, BLANKS "\n")); line = end) {
		end = strchrnul(line, '\n');
		if (*line == '[' && memmem(line, (size_t)(end - line), ")]", 2))
			return true;
	}
	return false;
}

static bool has_column_headings(const char *text)
{
	return strcasestr(text, FIELD_ORDER) || strcasestr(text, column_names[COLUMN_NAME]);
}

bool gg_text_looks_like_export(const char *text)
{
	return strcasestr(text, TITLE) || has_column_headings(text) ||
	       has_gg_section_headers(text) || plain_csv_has_heading_line(text);
}

/*
 * If the text starts with these words, in any letter case and spacing, moves *text past them and
 * returns true.
 */
static bool skip_words_if_present(const char **text, const char *words)
{
	const char *at = *text;

	for (; *words; words++) {
		at += strspn(at, BLANKS);
		if (*words != ' ' && tolower((uint8_t)*at++) != tolower((uint8_t)*words))
			return false;
	}
	*text = at + strspn(at, BLANKS ":=\",;");
	return true;
}

static bool scan_hex(const char **text, uint32_t max, uint32_t *value)
{
	const char *digits = *text + (strncasecmp(*text, "0x", 2) == 0 ? 2 : 0);

	for (*value = 0, *text = digits; hex_digit_value(**text) >= 0 && *value <= max; (*text)++)
		*value = *value << 4 | (uint32_t)hex_digit_value(**text);
	return *text > digits && *value <= max;
}

/* Parses a firmware version into `target`. Both parts are read as hex, so "2.24" becomes 0x0224. */
static bool parse_firmware_version_into_target(const char *text, struct image_target *target)
{
	uint32_t major, minor;

	if (!scan_hex(&text, UINT8_MAX, &major) || (*text != '.' && *text != ','))
		return false;
	text++;
	target->has_firmware = scan_hex(&text, UINT8_MAX, &minor);
	target->firmware = (uint16_t)(major << 8 | minor);
	return target->has_firmware;
}

/* Reads the device type and firmware from a name such as "bq27541 v2.00". */
static void parse_identity_from_device_name(const char *text, struct image_target *target)
{
	const char *digits = text + strlen("bq27");
	uint32_t type;

	if (strncasecmp(text, "bq27", strlen("bq27")) != 0 || !scan_hex(&digits, 0xfff, &type))
		return;
	target->has_device_type = true;
	target->device_type = (uint16_t)type;
	for (; *digits && *digits != '\n'; digits++)
		if (tolower((uint8_t)*digits) == 'v' &&
		    parse_firmware_version_into_target(digits + 1, target))
			return;
}

static enum gauge_status parse_identity_header_line(struct gg_text_reader *reader, const char *text)
{
	struct image_target *target = &reader->image->target;
	uint32_t type = 0;

	if (skip_words_if_present(&text, "Device Number")) {
		target->has_device_type = scan_hex(&text, UINT16_MAX, &type);
		target->device_type = (uint16_t)type;
		if (!target->has_device_type)
			return READ_FAIL(reader, "expected a Device Number in hex, such as 541");
	} else if (skip_words_if_present(&text, "Firmware Version")) {
		if (!parse_firmware_version_into_target(text, target))
			return READ_FAIL(reader, "expected a Firmware Version such as 2.24");
	} else if (skip_words_if_present(&text, "Device Name") && !target->has_device_type) {
		parse_identity_from_device_name(text, target);
	}
	return GAUGE_OK;
}

/*
 * Finds the Device Name in the header or the rows, so that an error message can show the gauge
 * model.
 */
static void extract_device_name_from_text(const char *text, struct gg_file *gg)
{
	for (const char *at = text; (at = strcasestr(at, "Device")); at++) {
		const char *name = at;
		int size = 0;

		if (!skip_words_if_present(&name, "Device Name") || strncasecmp(name, "bq", 2) != 0)
			continue;
		while (size < 24 && (isalnum((uint8_t)name[size]) || name[size] == '-'))
			size++;
		snprintf(gg->device_name, sizeof(gg->device_name), "%.*s", size, name);
		return;
	}
}

static enum gg_column gg_column_for_heading(const char *name)
{
	if (gg_names_match_loosely(name, "Units"))
		return COLUMN_UNIT;
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		if (gg_names_match_loosely(name, column_names[i]))
			return (enum gg_column)i;
	return COLUMN_COUNT;
}

/*
 * Reads the line that contains the column headings. Quotes are not parsed, because no heading
 * contains a separator.
 */
static enum gauge_status parse_column_headings(struct gg_text_reader *reader, char *text)
{
	const uint32_t basic = 1u << COLUMN_NAME | 1u << COLUMN_VALUE;
	const uint32_t located = 1u << COLUMN_TYPE | 1u << COLUMN_LENGTH | 1u << COLUMN_FORMAT;
	const char *separators = strpbrk(text, ",;") ? ",;" : "\t";
	char *label = strcasestr(text, FIELD_ORDER);
	uint32_t seen = 0;

	if (label)
		memset(label, ' ', strlen(FIELD_ORDER));
	for (size_t i = 0; text; i++) {
		const char *name = strsep(&text, separators);
		const enum gg_column column = gg_column_for_heading(name);

		if (i < CSV_MAX_CELLS)
			reader->columns[i] = column;
		if (gg_names_match_loosely(name, ""))
			continue;
		if (i >= CSV_MAX_CELLS || (column < COLUMN_COUNT && seen >> column & 1))
			return READ_FAIL(reader, "a column is repeated, or there are over %d",
					 CSV_MAX_CELLS);
		reader->column_count = i + 1;
		seen |= 1u << column;
	}
	reader->image->gg->is_long = seen >> COLUMN_ADDRESS & 1;
	reader->awaits_headings = false;
	if ((seen & basic) != basic || (reader->image->gg->is_long && (seen & located) != located))
		return READ_FAIL(reader,
				 "the columns must include Parameter name and Parameter Value, "
				 "and with Address Offset also Data Type, Data Length and "
				 "Display Format");
	return GAUGE_OK;
}

static struct gg_row make_empty_gg_row(const struct gg_text_reader *reader)
{
	struct gg_row row = { .line = reader->line };

	for (size_t i = 0; i < COLUMN_COUNT; i++)
		row.cells[i] = "";
	return row;
}

static enum gauge_status add_csv_row(struct gg_text_reader *reader, const struct csv_row *cells)
{
	struct gg_row row = make_empty_gg_row(reader);
	const bool is_short = cells->count < reader->column_count;

	if (cells->is_open)
		return READ_FAIL(reader, "a quote is never closed; the file may be cut off");
	if (cells->filled > reader->column_count)
		return READ_FAIL(reader,
				 "%zu cells, but %zu columns; a decimal comma, or a comma in text, "
				 "needs quotes around its cell",
				 cells->filled, reader->column_count);
	if (cells->filled == 1 && strchr(cells->cells[0], ','))
		return READ_FAIL(reader,
				 "the whole row is in one cell; open the original again in the "
				 "spreadsheet, with the comma as its separator");
	/*
	 * A row may have fewer fields than there are columns, because some programs drop empty
	 * fields at the end. Refuse a short row only if it looks truncated.
	 */
	if (is_short && (!cells->has_line_end || cells->count < ROW_MIN_CELLS ||
			 (reader->image->gg->is_long && cells->count <= COLUMN_WRITE)))
		return READ_FAIL(reader, "%zu cells, but %zu columns; the row may be cut off",
				 cells->count, reader->column_count);
	for (size_t i = 0; i < cells->count && i < reader->column_count; i++)
		if (reader->columns[i] < COLUMN_COUNT)
			row.cells[reader->columns[i]] = cells->cells[i];
	row.has_unit = true;
	return gg_parse_row_and_add_value(reader->options, reader->image, &row, reader->error);
}

static enum gauge_status read_and_add_next_csv_row(struct gg_text_reader *reader)
{
	struct csv_row cells;
	char separator = reader->separator;

	if (!separator)
		separator = csv_guess_separator(reader->next);
	csv_read_row(&reader->next, separator, &cells);
	if (cells.filled == 0 || (reader->awaits_headings && cells.filled < ROW_MIN_CELLS)) {
		reader->line += cells.lines - 1;
		return GAUGE_OK;
	}
	if (reader->awaits_headings)
		return READ_FAIL(reader, "this row stands before the line that names the columns");
	reader->separator = separator;
	TRY(add_csv_row(reader, &cells));
	reader->line += cells.lines - 1;
	return GAUGE_OK;
}

static char *read_next_line(struct gg_text_reader *reader)
{
	char *line = reader->next, *end = strchrnul(line, '\n');

	reader->next = *end ? end + 1 : end;
	*end = '\0';
	return csv_trim(line);
}

static bool is_heading_line(char *line)
{
	char *end = strchrnul(line, '\n');
	const char last = *end;

	*end = '\0';

	const bool found = has_column_headings(line);

	*end = last;
	return found;
}

static enum gauge_status read_csv_header_or_row(struct gg_text_reader *reader, char *start)
{
	const bool is_comment = *start == '*';

	if (is_heading_line(start) && (is_comment || reader->image->gg->rows == 0)) {
		char *line = read_next_line(reader);

		return reader->image->gg->rows ? GAUGE_OK : parse_column_headings(reader, line);
	}
	if (!is_comment)
		return read_and_add_next_csv_row(reader);
	read_next_line(reader);
	return reader->image->gg->rows ? GAUGE_OK : parse_identity_header_line(reader, start + 1);
}

static enum gauge_status parse_ini_style_gg_line(struct gg_text_reader *reader)
{
	char *line = read_next_line(reader), *equals = strchr(line, '=');
	struct gg_row row = make_empty_gg_row(reader);

	if (*line == '[') {
		char *class_name = strrchr(line, '(');

		reader->subclass = class_name ? line + 1 : NULL;
		if (class_name)
			*class_name = '\0';
		return GAUGE_OK;
	}
	if (!reader->subclass)
		return reader->image->gg->rows
			       ? GAUGE_OK
			       : parse_identity_header_line(reader, line + (*line == '*'));
	if (*line == '*' || !*line)
		return GAUGE_OK;
	if (!equals)
		return READ_FAIL(reader, "expected 'Name = value' or '[Subclass(Class)]'");
	*equals = '\0';
	row.cells[COLUMN_SUBCLASS] = reader->subclass;
	row.cells[COLUMN_NAME] = csv_trim(line);
	row.cells[COLUMN_VALUE] = csv_trim(equals + 1);
	return gg_parse_row_and_add_value(reader->options, reader->image, &row, reader->error);
}

static enum gauge_status parse_all_export_lines(struct gg_text_reader *reader, bool is_gg)
{
	while (*reader->next) {
		char *start = reader->next + strspn(reader->next, BLANKS "\"");

		reader->line++;
		if (*start == '\n') {
			reader->next = start + 1;
			continue;
		}
		if (++reader->lines_with_text > GG_ROW_LIMIT)
			return LINE_FAIL(reader->image, reader->line, reader->error, "too-large",
					 "over the limit of %d rows", GG_ROW_LIMIT);
		TRY(is_gg ? parse_ini_style_gg_line(reader)
			  : read_csv_header_or_row(reader, start));
	}
	if (reader->image->gg->rows == 0)
		return READ_FAIL(reader, "the export ends before its first parameter");
	return GAUGE_OK;
}

static enum gauge_status fail_hex_dump_unsupported(struct gauge_image *image,
						   struct gauge_error *error)
{
	const char *name = image->gg->device_name;
	enum gauge_status status;

	if (*name && strncasecmp(name, "bq27", strlen("bq27")) != 0)
		status = gg_fail_export_from_other_part(
			image, "it is a hex dump, and not of a bq27xxx", error);
	else
		status = FAIL(
			error, GAUGE_BAD_INPUT, "unsupported",
			"this is a hex dump, not an export of parameters; export a .gg.csv under "
			"Data Memory in bqStudio");
	error_prepend(error, "%s: ", image->path);
	return status;
}

enum gauge_status gg_read(const struct gauge_options *options, struct gauge_image *image,
			  struct buffer *text, struct gauge_error *error)
{
	struct gg_text_reader reader = {
		.options = options,
		.image = image,
		.error = error,
		.next = text->text,
		.columns = { COLUMN_CLASS, COLUMN_SUBCLASS, COLUMN_NAME, COLUMN_VALUE,
			     COLUMN_UNIT },
		.column_count = 5,
		.awaits_headings = has_column_headings(text->text),
	};
	const bool is_gg = has_gg_section_headers(text->text);

	if (!(image->gg = calloc(1, sizeof(*image->gg))))
		return FAIL_NO_MEMORY(error);
	image->gg->text = *text;
	*text = (struct buffer){ 0 };
	image->source = SOURCE_GG;
	image->format = is_gg ? "gg" : "gg.csv";
	image->snapshot = true;
	if (plain_csv_has_heading_line(reader.next))
		return plain_csv_read(options, image, error);
	extract_device_name_from_text(reader.next, image->gg);
	if (strcasestr(reader.next, TITLE " Binary Image"))
		return fail_hex_dump_unsupported(image, error);
	return parse_all_export_lines(&reader, is_gg);
}
