// SPDX-License-Identifier: MIT
/*
 * Reads the parameter files that TI's software exports: .gg and .gg.csv. The short form of .gg.csv
 * identifies parameters only by name; the long form also gives their locations and types.
 */
#ifndef IMAGE_GG_READ_H
#define IMAGE_GG_READ_H

#include "image/formats.h"
#include "parts/value.h"

/*
 * The most rows that an export may have, which bounds the time to read it. The largest real export
 * has fewer than a thousand.
 */
#define GG_ROW_LIMIT 50000
/*
 * The text that we write in a row's Help column if the part's table marks the parameter's data
 * flash location as unconfirmed. Reading the file restores that mark.
 */
#define GG_UNCONFIRMED "unconfirmed location"

/* The columns of a .gg.csv, in the order that its long form has them. */
enum gg_column {
	COLUMN_CLASS,
	COLUMN_SUBCLASS,
	COLUMN_NAME,
	COLUMN_VALUE,
	COLUMN_TYPE,
	COLUMN_LENGTH,
	COLUMN_ADDRESS,
	COLUMN_DEFAULT,
	COLUMN_MIN,
	COLUMN_MAX,
	COLUMN_FORMAT,
	COLUMN_READ,
	COLUMN_WRITE,
	COLUMN_FLAGS,
	COLUMN_UNIT,
	COLUMN_HELP,
	COLUMN_NATIVE_UNIT,
	COLUMN_RAW,
	COLUMN_COUNT,
};

extern const char *const column_names[COLUMN_COUNT];

struct gg_row {
	const char *cells[COLUMN_COUNT]; /* "" where the file has no such column */
	size_t line;
	bool has_unit; /* false for a .gg, which has no units */
};

/*
 * One row of an export, converted to the bytes that the gauge stores. The struct does not own its
 * strings: they point into the export's text or into the part's table.
 */
struct gg_value {
	struct part_parameter parameter;
	const char *class_name, *subclass_name;
	size_t line;
	uint8_t bytes[VALUE_MAX_SIZE], factory[VALUE_MAX_SIZE];
	bool has_factory;
	bool by_name; /* true if the row has no location, so its parameter was looked up by name */
	/*
	 * True if the value equals the row's raw value column or TI's default, so the user has not
	 * edited it. The row's limits are not checked for such a value.
	 */
	bool unedited;
};

struct gg_file {
	struct buffer text;
	/* the gauge model named in the file, such as "bq40z50-R1"; "" if the file names none */
	char device_name[32];
	bool is_long, is_plain;
	size_t rows;
	struct gg_value *values;
	size_t count, capacity;
	struct block_set placed;
};

bool gg_text_looks_like_export(const char *text);
/* Reads an export into the image, which takes ownership of the text. */
enum gauge_status gg_read(const struct gauge_options *options, struct gauge_image *image,
			  struct buffer *text, struct gauge_error *error);
/*
 * Parses a row and adds its value to the image. For the first row, also chooses the image's gauge
 * model. A row may repeat an earlier value, but must not contradict it.
 */
enum gauge_status gg_parse_row_and_add_value(const struct gauge_options *options,
					     struct gauge_image *image, const struct gg_row *row,
					     struct gauge_error *error);
/*
 * Adds a parsed value to the file's list. An exact repeat of an earlier value is skipped, and a
 * value that contradicts an earlier one is an error.
 */
enum gauge_status gg_add_value_unless_repeated(struct gg_file *gg, struct gg_value *value,
					       struct gauge_error *error);
/*
 * Sets the error for a file that was exported from a different gauge model, and includes that
 * model's name. Returns GAUGE_REFUSED.
 */
enum gauge_status gg_fail_export_from_other_part(const struct gauge_image *image, const char *why,
						 struct gauge_error *error);
enum gauge_status gg_build_contents(const struct gauge_image *image, const struct part *part,
				    bool check_limits, struct block_set *contents,
				    struct gauge_error *error);
/* Returns the number of the first line of the file that sets a byte of the parameter, or 0. */
size_t gg_line_of_parameter(const struct gauge_image *image, const struct part *part,
			    const struct part_parameter *parameter);
void gg_free(struct gg_file *gg);

/*
 * Parses a row of a long .gg.csv into *value. Such a row gives the parameter's location, type and
 * conversion formulas itself, so no table lookup is needed.
 */
enum gauge_status gg_parse_long_form_row(const struct gauge_image *image, const struct gg_row *row,
					 struct gg_value *value, struct gauge_error *error);
/*
 * Parses a row that has only a name and a value, by looking the name up in the part's table. If the
 * value's unit is unknown, may warn and set value->parameter.type.size to 0, which tells the caller
 * to skip the row.
 */
enum gauge_status gg_parse_short_form_row(struct gauge_image *image, const struct gg_row *row,
					  struct gg_value *value, struct gauge_error *error);

/*
 * plain_csv_has_heading_line() detects, and plain_csv_read() parses, the plain CSV that
 * write_plain_csv() writes. Each row gives a parameter's location and its value in the gauge's own
 * units.
 */
bool plain_csv_has_heading_line(const char *text);
enum gauge_status plain_csv_read(const struct gauge_options *options, struct gauge_image *image,
				 struct gauge_error *error);
/*
 * Checks that the part's table has the same name, location, type and unit as this row of a plain
 * CSV. Returns GAUGE_BAD_INPUT for a wrong unit. For any other difference, returns GAUGE_REFUSED
 * with the error code "part".
 */
enum gauge_status plain_row_check_against_table(const struct part *part,
						const struct gg_value *value,
						struct gauge_error *error);

#define DISPLAY_FORMULA_SIZE 32

/*
 * Finds the parameter's display format (TI's way of showing the value) for this unit. If `unit` is
 * NULL, finds the format that a .gg file uses. Returns NULL if there is none.
 */
const struct display_formula *gg_find_display_for_unit(const struct part_parameter *parameter,
						       const char *unit);
/*
 * Fills `read` with the formula that converts a stored value to the displayed value, such as
 * "x*0.1", and `write` with its inverse. These are the Read Formula and Write Formula columns of a
 * long .gg.csv.
 */
void gg_format_display_formulas(const struct display_formula *display,
				char read[DISPLAY_FORMULA_SIZE], char write[DISPLAY_FORMULA_SIZE]);
bool gg_unit_is_tenths_of_degree(const struct part_parameter *parameter);
/*
 * Parses an entire CSV field as a decimal number. Unless expects_three_decimals is true, a number
 * such as 1.234 is refused, because its point may be a thousands separator.
 */
enum gauge_status gg_parse_displayed_number(const char *text, bool expects_three_decimals,
					    double *number, int *decimals,
					    struct gauge_error *error);
/* Parses hex digits, with or without 0x, into parameter->type.size bytes. */
enum gauge_status gg_parse_displayed_hex(const struct part_parameter *parameter, const char *text,
					 uint8_t *bytes, struct gauge_error *error);
/*
 * Encodes a number, which is already in the unit that the gauge stores, as the parameter's bytes.
 * Fails if the parameter is an integer and the number is not.
 */
enum gauge_status gg_encode_number_without_rounding(const struct part_parameter *parameter,
						    double number, uint8_t *bytes,
						    struct gauge_error *error);
/* Whether two names are equal, ignoring letter case, blanks and punctuation. */
bool gg_names_match_loosely(const char *a, const char *b);

#endif
