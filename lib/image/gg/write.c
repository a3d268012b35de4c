// SPDX-License-Identifier: MIT
/*
 * Writes parameter values as CSV in two formats: the long-form .gg.csv, which TI's bqtool can read,
 * and a plain table for spreadsheets.
 */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "base/text.h"
#include "image/gg/csv.h"
#include "image/gg/read.h"
#include "image/writers.h"
#include "parts/decimal.h"
#include "parts/scale.h"
#include "parts/unit.h"

#define CELL_SIZE HEX_SIZE(VALUE_MAX_SIZE)

struct gg_row_fields {
	char text[COLUMN_COUNT][CELL_SIZE];
};

/*
 * Copies a label into a CSV field. Separators and quotes become blanks, because bqtool cannot read
 * quoted fields. Leading characters that would start a spreadsheet formula are dropped.
 */
static void set_cell_to_sanitised_label(char cell[CELL_SIZE], const char *label)
{
	text_copy(cell, CELL_SIZE, label + strspn(label, "=+-@* "));
	text_make_printable(cell);
	for (char *at = cell; (at = strpbrk(at, ",;\""));)
		*at = ' ';
}

static void format_stored_value(char cell[CELL_SIZE], const struct part_parameter *parameter,
				const uint8_t *bytes)
{
	if (parameter->type.kind == VALUE_HEX)
		hex_encode(bytes, parameter->type.size, cell);
	else if (parameter->type.kind == VALUE_STRING)
		snprintf(cell, CELL_SIZE, "%.*s", bytes[0], (const char *)bytes + 1);
	else
		decimal_snprintf_in_c_locale(cell, CELL_SIZE, "%.10g",
					     value_decode_number(parameter->type, bytes));
}

static void format_limit(char cell[CELL_SIZE], const struct part_parameter *parameter, double limit)
{
	if (parameter->type.kind == VALUE_HEX)
		snprintf(cell, CELL_SIZE, "%0*lx", 2 * parameter->type.size, (unsigned long)limit);
	else
		decimal_snprintf_in_c_locale(cell, CELL_SIZE, "%.10g", limit);
}

/*
 * Fills in a row's fields so that the number has the scale and unit in which bqStudio displays it,
 * because bqStudio expects that form when it imports the file.
 */
static void format_shown_number(struct gg_row_fields *cells, const struct part_parameter *parameter,
				double stored)
{
	const struct display_formula *display =
		parameter->display_count ? parameter->displays : NULL;

	if (display && display->factor == 1 && !display->is_doubtful) {
		set_cell_to_sanitised_label(cells->text[COLUMN_FORMAT], "d");
		set_cell_to_sanitised_label(cells->text[COLUMN_UNIT], display->unit);
	} else if (display && !display->is_doubtful &&
		   fabs(display_formula_apply(display, stored)) < 1e9) {
		decimal_snprintf_in_c_locale(cells->text[COLUMN_VALUE], CELL_SIZE, "%.*f",
					     display_formula_decimal_places(display),
					     display_formula_apply(display, stored));
		snprintf(cells->text[COLUMN_FORMAT], CELL_SIZE, "f.%.*s",
			 display_formula_decimal_places(display), "ffffffff");
		gg_format_display_formulas(display, cells->text[COLUMN_READ],
					   cells->text[COLUMN_WRITE]);
		set_cell_to_sanitised_label(cells->text[COLUMN_UNIT], display->unit);
	} else if (gg_unit_is_tenths_of_degree(parameter)) {
		decimal_snprintf_in_c_locale(cells->text[COLUMN_VALUE], CELL_SIZE, "%.1f",
					     stored / 10);
		set_cell_to_sanitised_label(cells->text[COLUMN_FORMAT], "ddd.d");
		set_cell_to_sanitised_label(cells->text[COLUMN_UNIT], "degC");
		set_cell_to_sanitised_label(cells->text[COLUMN_NATIVE_UNIT], "0.1degC");
	} else {
		set_cell_to_sanitised_label(cells->text[COLUMN_FORMAT],
					    parameter->type.kind == VALUE_FLOAT ? "f" : "d");
	}
}

static void format_value_cells(struct gg_row_fields *cells, const struct part_parameter *parameter,
			       const uint8_t *bytes)
{
	format_stored_value(cells->text[COLUMN_VALUE], parameter, bytes);
	format_stored_value(cells->text[COLUMN_RAW], parameter, bytes);
	set_cell_to_sanitised_label(cells->text[COLUMN_READ], "x");
	set_cell_to_sanitised_label(cells->text[COLUMN_WRITE], "x");
	set_cell_to_sanitised_label(cells->text[COLUMN_UNIT], parameter->unit);
	set_cell_to_sanitised_label(cells->text[COLUMN_NATIVE_UNIT], parameter->unit);
	if (parameter->type.kind == VALUE_STRING) {
		set_cell_to_sanitised_label(cells->text[COLUMN_FORMAT], "s");
		return;
	}
	if (parameter->factory)
		format_stored_value(cells->text[COLUMN_DEFAULT], parameter, parameter->factory);
	format_limit(cells->text[COLUMN_MIN], parameter, parameter->min);
	format_limit(cells->text[COLUMN_MAX], parameter, parameter->max);
	if (parameter->type.kind != VALUE_HEX) {
		format_shown_number(cells, parameter, value_decode_number(parameter->type, bytes));
		return;
	}
	snprintf(cells->text[COLUMN_FORMAT], CELL_SIZE, "%.*s", 2 * parameter->type.size,
		 "hhhhhhhh");
	set_cell_to_sanitised_label(cells->text[COLUMN_UNIT], "hex");
}

static void add_gg_row(struct image_writer_state *output, const struct part_parameter *parameter,
		       const uint8_t *bytes)
{
	static const char *const letters[] = { [VALUE_SIGNED] = "I",
					       [VALUE_UNSIGNED] = "U",
					       [VALUE_HEX] = "U",
					       [VALUE_FLOAT] = "F",
					       [VALUE_STRING] = "S" };
	const struct part_subclass *subclass =
		part_subclass(output->image->target.part, parameter->subclass);
	struct gg_row_fields cells = { 0 };

	set_cell_to_sanitised_label(cells.text[COLUMN_CLASS], subclass ? subclass->class_name : "");
	set_cell_to_sanitised_label(cells.text[COLUMN_SUBCLASS], subclass ? subclass->name : "");
	set_cell_to_sanitised_label(cells.text[COLUMN_NAME], parameter->name);
	set_cell_to_sanitised_label(cells.text[COLUMN_TYPE], letters[parameter->type.kind]);
	snprintf(cells.text[COLUMN_LENGTH], CELL_SIZE, "%u", parameter->type.size);
	snprintf(cells.text[COLUMN_ADDRESS], CELL_SIZE, "0x%02x0000%02x", parameter->subclass,
		 parameter->offset);
	if (parameter->evidence == EVIDENCE_UNCONFIRMED)
		set_cell_to_sanitised_label(cells.text[COLUMN_HELP], GG_UNCONFIRMED);
	format_value_cells(&cells, parameter, bytes);
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		buffer_printf(&output->text, "%s%s", cells.text[i],
			      i + 1 < COLUMN_COUNT ? "," : "\r\n");
	explicit_bzero(&cells, sizeof(cells));
}

/*
 * True if the value can be written exactly in one unquoted CSV field that no spreadsheet would
 * alter.
 */
static bool value_fits_one_csv_field(const struct part_parameter *parameter, const uint8_t *bytes)
{
	if (parameter->type.kind != VALUE_STRING)
		return value_type_is_number(parameter->type);
	if (bytes[0] >= parameter->type.size)
		return false;
	for (size_t i = 1; i < parameter->type.size; i++) {
		const bool is_inner =
			i > 1 && i < bytes[0] && bytes[i] && strchr(" -_./", bytes[i]);

		if (i > bytes[0] && bytes[i] != 0)
			return false;
		if (i <= bytes[0] && (bytes[i] > 'z' || (!isalnum(bytes[i]) && !is_inner)))
			return false;
	}
	return true;
}

static void add_gg_row_for_each_byte(struct image_writer_state *output,
				     const struct part_parameter *parameter, const uint8_t *bytes)
{
	char name[CELL_SIZE];
	struct part_parameter byte = { .id = "",
				       .name = name,
				       .subclass = parameter->subclass,
				       .type = { VALUE_HEX, 1 },
				       .max = UINT8_MAX,
				       .unit = "",
				       .evidence = parameter->evidence };

	for (size_t i = 0; i < parameter->type.size; i++) {
		snprintf(name, sizeof(name), "%.100s %zu", parameter->name, i);
		byte.offset = (uint8_t)(parameter->offset + i);
		add_gg_row(output, &byte, &bytes[i]);
	}
}

static void add_gg_header(struct image_writer_state *output)
{
	uint16_t word;

	buffer_printf(
		&output->text,
		"* Texas Instruments Data Flash File\r\n* Written by libgauge for the %s\r\n*\r\n",
		output->image->target.part->name);
	if (output_get_device_type(output, &word))
		buffer_printf(&output->text, "* Device Number %x\r\n", word);
	if (output_get_firmware_version(output, &word))
		buffer_printf(&output->text, "* Firmware Version %x.%02x\r\n", word >> 8,
			      word & 0xff);
	buffer_printf(&output->text, "* Build Number not available\r\n"
				     "* Order Number not available\r\n*\r\n* Field Order:");
	for (size_t i = 0; i < COLUMN_COUNT; i++)
		buffer_printf(&output->text, " %s%s", column_names[i],
			      i + 1 < COLUMN_COUNT ? "," : "\r\n");
}

/*
 * Counts the consecutive bytes of the block, from `start`, that are known and belong to no
 * parameter of the table.
 */
static size_t count_consecutive_unnamed_bytes(const struct part *part, const struct block *block,
					      size_t start)
{
	size_t end = start;

	while (end < BLOCK_SIZE && block->known[end] &&
	       !(part &&
		 part_parameter_at(part, block->subclass, (size_t)block->index * BLOCK_SIZE + end)))
		end++;
	return end - start;
}

static void warn_of_unnamed_bytes(const struct image_writer_state *output, const struct part *part)
{
	size_t count = 0;

	for (size_t i = 0; i < output->contents.count; i++) {
		const struct block *block = &output->contents.blocks[i];

		for (size_t at = 0; at < BLOCK_SIZE; at++)
			count += block->data[at] &&
				 count_consecutive_unnamed_bytes(part, block, at) > 0;
	}
	if (count > 0)
		options_warn(output->options, NULL, NULL,
			     "a .gg.csv holds named parameters only: %zu other bytes are left out",
			     count);
}

static enum gauge_status add_row_for_each_parameter(
	struct image_writer_state *output, const struct part *part,
	void (*add)(struct image_writer_state *, const struct part_parameter *, const uint8_t *),
	struct gauge_error *error)
{
	uint8_t bytes[VALUE_MAX_SIZE];

	for (size_t i = 0; part && i < part->parameter_count; i++) {
		const struct part_parameter *parameter = &part->parameters[i];

		if (block_set_get_value(&output->contents, parameter, bytes))
			add(output, parameter, bytes);
		else if (block_set_has_any_bit_of_value(&output->contents, parameter))
			return FAIL(
				error, GAUGE_BAD_INPUT, "partial-value",
				"a CSV holds whole values, and %s sets only part of %s; give all "
				"of it, or convert a dump",
				output->image->path, parameter->id);
	}
	explicit_bzero(bytes, sizeof(bytes));
	return GAUGE_OK;
}

static void add_gg_rows_for_parameter(struct image_writer_state *output,
				      const struct part_parameter *parameter, const uint8_t *bytes)
{
	if (value_fits_one_csv_field(parameter, bytes))
		add_gg_row(output, parameter, bytes);
	else
		add_gg_row_for_each_byte(output, parameter, bytes);
}

static void warn_of_per_pack_values(const struct image_writer_state *output,
				    const struct part *part)
{
	const struct gauge_image *image = output->image;
	struct block_set rest = output->contents;

	if (block_set_drop_groups(&rest, part, image->snapshot ? image->include : GROUPS_PER_PACK))
		options_warn(output->options, NULL, NULL,
			     "a .gg.csv counts as a snapshot: flashing it takes --include for the "
			     "per-pack values that %s writes by itself",
			     image->path);
	block_set_wipe(&rest);
}

enum gauge_status write_gg_csv(struct image_writer_state *output, struct gauge_error *error)
{
	const struct part *part = output->image->target.part;

	if (!part)
		return FAIL(
			error, GAUGE_BAD_INPUT, "unknown-part",
			"a .gg.csv holds named parameters, and no table is known for %s; name the "
			"part with --part, or load its table with --map",
			output->image->path);
	add_gg_header(output);
	warn_of_unnamed_bytes(output, part);
	warn_of_per_pack_values(output, part);
	return add_row_for_each_parameter(output, part, add_gg_rows_for_parameter, error);
}

static void add_plain_csv_row(struct image_writer_state *output,
			      const struct part_parameter *parameter, const uint8_t *bytes)
{
	const char *group = group_name(group_of_data_flash_byte(
		output->image->target.part, parameter->subclass, parameter->offset));
	char cell[CELL_SIZE], type[VALUE_TYPE_TEXT_SIZE];
	struct buffer *text = &output->text;
	struct scaled_parameter room;

	csv_append_escaped_cell(text, parameter->id);
	buffer_printf(text, ",");
	if (parameter->type.kind == VALUE_STRING) {
		cJSON *value = value_to_json(parameter, bytes);

		text_copy(cell, sizeof(cell), cJSON_IsString(value) ? value->valuestring : "");
		text_make_printable(cell);
		csv_append_escaped_cell(text, cell);
		json_wipe_and_delete(value);
	} else {
		format_stored_value(cell, parameter, bytes);
		buffer_printf(text, "%s%s", parameter->type.kind == VALUE_HEX ? "0x" : "", cell);
	}
	buffer_printf(text, ",");
	csv_append_escaped_cell(text,
				scale_apply_to_parameter_unit(output->image->target.part, parameter,
							      &output->contents, NULL, &room)
					->unit);
	buffer_printf(text, ",%u,%u,%s,%s\r\n", parameter->subclass, parameter->offset,
		      value_type_format(parameter->type, type), group ? group : "");
	explicit_bzero(cell, sizeof(cell));
}

enum gauge_status write_plain_csv(struct image_writer_state *output, struct gauge_error *error)
{
	const struct part *part = output->image->target.part;

	buffer_printf(&output->text, "name,value,unit,subclass,offset,type,group\r\n");
	TRY(add_row_for_each_parameter(output, part, add_plain_csv_row, error));
	for (size_t i = 0; i < output->contents.count; i++) {
		const struct block *block = &output->contents.blocks[i];

		for (size_t at = 0, size; at < BLOCK_SIZE; at += size + 1) {
			size = count_consecutive_unnamed_bytes(part, block, at);

			const struct part_parameter run = {
				.id = "",
				.unit = "",
				.subclass = block->subclass,
				.offset = (uint8_t)((size_t)block->index * BLOCK_SIZE + at),
				.type = { VALUE_HEX, (uint8_t)size },
			};

			for (size_t byte = at; byte < at + size; byte++)
				if (block->known[byte] != UINT8_MAX)
					return FAIL(error, GAUGE_BAD_INPUT, "partial-value",
						    "a CSV holds whole bytes, and %s sets only "
						    "some bits of "
						    "%u/%zu; give all of it, or convert a dump",
						    output->image->path, run.subclass,
						    run.offset + byte - at);
			if (size > 0)
				add_plain_csv_row(output, &run, &block->data[at]);
		}
	}
	return GAUGE_OK;
}
