// SPDX-License-Identifier: MIT
/*
 * Reads the plain CSV that "dump -o FILE.csv" writes. Each row gives a parameter's location and its
 * value in the gauge's own units.
 */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "image/gg/csv.h"
#include "image/gg/read.h"

enum plain_csv_column {
	PLAIN_NAME,
	PLAIN_VALUE,
	PLAIN_UNIT,
	PLAIN_SUBCLASS,
	PLAIN_OFFSET,
	PLAIN_TYPE,
	PLAIN_COUNT,
};

/*
 * Finds the position of each heading in the row, and stores it in cell_of. Returns false if a
 * heading is missing.
 */
static bool locate_plain_columns(const struct csv_row *row, size_t cell_of[PLAIN_COUNT])
{
	static const char *const headings[PLAIN_COUNT] = { "name",     "value",  "unit",
							   "subclass", "offset", "type" };
	const size_t count = row->count < CSV_MAX_CELLS ? row->count : CSV_MAX_CELLS;

	for (size_t column = 0; column < PLAIN_COUNT; column++) {
		size_t cell = 0;

		while (cell < count && !gg_names_match_loosely(row->cells[cell], headings[column]))
			cell++;
		if (cell == count)
			return false;
		cell_of[column] = cell;
	}
	return true;
}

/* Returns the start of the line of headings, or NULL. Title lines may come before it. */
static const char *find_plain_csv_heading_line(const char *text)
{
	for (int lines = 0; *text && lines < 20; lines++) {
		const size_t size = strcspn(text, "\n");
		size_t cell_of[PLAIN_COUNT];
		char line[256], *rest = line;
		struct csv_row row;

		snprintf(line, sizeof(line), "%.*s", (int)size, text);
		csv_read_row(&rest, csv_guess_separator(line), &row);
		if (locate_plain_columns(&row, cell_of))
			return text;
		text += size + (text[size] != '\0');
	}
	return NULL;
}

bool plain_csv_has_heading_line(const char *text)
{
	return find_plain_csv_heading_line(text) != NULL;
}

static bool parse_decimal_byte(const char *text, uint8_t *byte)
{
	const struct part_parameter shape = { .id = "", .type = { VALUE_UNSIGNED, 1 } };
	struct gauge_error ignored;
	double number;

	return gg_parse_displayed_number(text, false, &number, NULL, &ignored) == GAUGE_OK &&
	       gg_encode_number_without_rounding(&shape, number, byte, &ignored) == GAUGE_OK;
}

static enum gauge_status parse_plain_csv_value_cell(const char *const cells[PLAIN_COUNT],
						    struct gg_value *value,
						    struct gauge_error *error)
{
	struct part_parameter *parameter = &value->parameter;
	const char *text = cells[PLAIN_VALUE];
	double number;

	/*
	 * Skip a leading apostrophe that csv_append_escaped_cell() added to stop a spreadsheet from
	 * running the text as a formula.
	 */
	if (text[0] == '\'' && text[1] && strchr("=+-@", text[1 + strspn(text + 1, " ")]))
		text++;
	if (parameter->type.kind == VALUE_STRING)
		return value_parse(parameter, text, value->bytes, error);
	if (parameter->type.kind == VALUE_HEX && strncasecmp(text, "0x", 2) != 0)
		return FAIL(error, GAUGE_BAD_INPUT, "ambiguous",
			    "the value at %u/%u is hex, and must start with 0x",
			    parameter->subclass, parameter->offset);
	if (parameter->type.kind == VALUE_HEX)
		return gg_parse_displayed_hex(parameter, text, value->bytes, error);
	TRY(gg_parse_displayed_number(text, parameter->type.kind == VALUE_FLOAT, &number, NULL,
				      error));
	return gg_encode_number_without_rounding(parameter, number, value->bytes, error);
}

static enum gauge_status parse_plain_csv_row(const struct part *part, const struct csv_row *row,
					     const size_t cell_of[PLAIN_COUNT],
					     struct gg_value *value, struct gauge_error *error)
{
	struct part_parameter *parameter = &value->parameter;
	const char *cells[PLAIN_COUNT];

	if (row->is_open)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "a quote is never closed; the file may be cut off");
	for (size_t i = 0; i < PLAIN_COUNT; i++)
		cells[i] = cell_of[i] < row->count ? row->cells[cell_of[i]] : "";
	parameter->id = parameter->name = cells[PLAIN_NAME];
	parameter->unit = cells[PLAIN_UNIT];
	if (!parse_decimal_byte(cells[PLAIN_SUBCLASS], &parameter->subclass) ||
	    !parse_decimal_byte(cells[PLAIN_OFFSET], &parameter->offset) ||
	    !value_type_parse(cells[PLAIN_TYPE], &parameter->type) ||
	    parameter->offset + parameter->type.size > SUBCLASS_MAX_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "syntax",
			    "expected a subclass, an offset and a type, such as 48, 12 and I2; a "
			    "decimal comma needs quotes around its cell");
	if (parameter_touches_keys(part, parameter))
		parameter->group = GROUP_KEYS;

	const enum gauge_status status = parse_plain_csv_value_cell(cells, value, error);

	if (status != GAUGE_OK)
		error_replace_message_if_secret_key(parameter, error);
	return status;
}

enum gauge_status plain_row_check_against_table(const struct part *part,
						const struct gg_value *value,
						struct gauge_error *error)
{
	const struct part_parameter *own = &value->parameter;
	const struct part_parameter *row = part_parameter_at(part, own->subclass, own->offset);
	bool fits = row && gg_names_match_loosely(row->id, own->id) && row->offset == own->offset &&
		    row->type.kind == own->type.kind && row->type.size == own->type.size;

	if (!*own->id) {
		fits = part_subclass(part, own->subclass) != NULL;
		for (size_t i = 0; i < own->type.size; i++)
			if (part_parameter_at(part, own->subclass, own->offset + i))
				fits = false;
	}
	if (!fits)
		return FAIL(error, GAUGE_REFUSED, "part",
			    "the %s does not have %.80s at %u/%u: this CSV is from another part, "
			    "or the row was changed",
			    part->name, *own->id ? own->id : "unnamed bytes", own->subclass,
			    own->offset);
	if (!row)
		return GAUGE_OK;

	/*
	 * If another parameter sets this one's scale, the CSV's unit starts with that scale, as in
	 * "10mWh". Skip those digits, because the table's unit does not have them.
	 */
	const char *unit = own->unit + (row->scaled_by ? strspn(own->unit, "0123456789") : 0);

	if (*own->unit && !gg_names_match_loosely(own->unit, row->unit) &&
	    !gg_names_match_loosely(unit, row->unit))
		return FAIL(error, GAUGE_BAD_INPUT, "unit",
			    "%s is stored in '%s', not '%.40s'; this CSV holds stored values only",
			    row->id, row->unit, own->unit);
	return GAUGE_OK;
}

static size_t count_rows_not_in_table(const struct gg_file *gg, const struct part *part)
{
	struct gauge_error ignored;
	size_t count = 0;

	for (size_t i = 0; i < gg->count; i++)
		if (plain_row_check_against_table(part, &gg->values[i], &ignored) == GAUGE_REFUSED)
			count++;
	return count;
}

/*
 * Finds the gauge model whose table fits the rows, because a plain CSV does not specify a model. If
 * several tables fit, returns NULL, and the connected gauge determines the model later. If no table
 * fits, returns the closest model, so that the error can show the first row that differs.
 */
static const struct part *find_part_that_best_fits_rows(const struct catalog *catalog,
							const struct gg_file *gg)
{
	const struct part *nearest = NULL;
	size_t fewest = SIZE_MAX;

	for (size_t i = 0; i < catalog->count; i++) {
		if (catalog_entry_is_shadowed(catalog, i))
			continue;

		const size_t misfits = count_rows_not_in_table(gg, catalog->parts[i]);

		if (misfits == 0 && fewest == 0)
			return NULL;
		if (misfits < fewest) {
			nearest = catalog->parts[i];
			fewest = misfits;
		}
	}
	return nearest;
}

enum gauge_status plain_csv_read(const struct gauge_options *options, struct gauge_image *image,
				 struct gauge_error *error)
{
	struct gg_file *gg = image->gg;
	char *next = gg->text.text + (find_plain_csv_heading_line(gg->text.text) - gg->text.text);
	const char separator = csv_guess_separator(next);
	size_t cell_of[PLAIN_COUNT] = { 0 }, line = 1;
	struct csv_row row;

	gg->is_plain = true;
	image->format = "csv";
	for (const char *at = gg->text.text; at < next; at++)
		line += *at == '\n';
	csv_read_row(&next, separator, &row);
	if (!locate_plain_columns(&row, cell_of))
		return LINE_FAIL(image, line, error, "syntax", "the line of headings is too long");
	while (*next) {
		line += row.lines;
		csv_read_row(&next, separator, &row);
		if (row.filled == 0)
			continue;
		if (++gg->rows > GG_ROW_LIMIT)
			return LINE_FAIL(image, line, error, "too-large",
					 "over the limit of %d rows", GG_ROW_LIMIT);

		struct gg_value value = { .class_name = "", .subclass_name = "", .line = line };
		enum gauge_status status =
			parse_plain_csv_row(options->part, &row, cell_of, &value, error);

		if (status == GAUGE_OK)
			status = gg_add_value_unless_repeated(gg, &value, error);
		explicit_bzero(&value, sizeof(value));
		if (status != GAUGE_OK) {
			error_prepend(error, "%s:%zu: ", image->path, line);
			return status;
		}
	}
	if (gg->rows == 0)
		return LINE_FAIL(image, line, error, "syntax",
				 "the file has headings, but no rows");
	image->target.part = options->part ? options->part
					   : find_part_that_best_fits_rows(&options->catalog, gg);
	return GAUGE_OK;
}
