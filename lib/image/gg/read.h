// SPDX-License-Identifier: MIT
/* Parameter exports of TI's software: .gg, and .gg.csv in its short and long forms. */
#ifndef IMAGE_GG_READ_H
#define IMAGE_GG_READ_H

#include "image/formats.h"
#include "parts/value.h"

/*
 * The most rows that an export may have, which bounds the time to read it. The largest real export
 * has fewer than a thousand.
 */
#define GG_ROW_LIMIT 50000
/* The text written in the Help column if the part's table marks the location as unconfirmed. */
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
 * One row of an export, converted to the bytes that the gauge stores. Its strings point into the
 * export's text or into the part's table.
 */
struct gg_value {
	struct part_parameter parameter;
	const char *class_name, *subclass_name;
	size_t line;
	uint8_t bytes[VALUE_MAX_SIZE], factory[VALUE_MAX_SIZE];
	bool has_factory;
	bool by_name; /* true if the row has no location, so its parameter was looked up by name */
	/*
	 * True if the value equals the row's raw value or TI's default. Limits are then not
	 * checked.
	 */
	bool unedited;
};

struct gg_file {
	struct buffer text;
	char device_name[32]; /* such as "bq40z50-R1", or "" */
	bool is_long, is_plain;
	size_t rows;
	struct gg_value *values;
	size_t count, capacity;
	struct block_set placed;
};

bool gg_recognise(const char *text);
/* Reads an export into the image, which takes ownership of the text. */
enum gauge_status gg_read(const struct gauge_options *options, struct gauge_image *image,
			  struct buffer *text, struct gauge_error *error);
/*
 * Parses a row and adds its value to the image. For the first row, also chooses the image's gauge
 * model. A row may repeat an earlier value, but must not contradict it.
 */
enum gauge_status gg_add_row(const struct gauge_options *options, struct gauge_image *image,
			     const struct gg_row *row, struct gauge_error *error);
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
enum gauge_status gg_refuse_other_part(const struct gauge_image *image, const char *why,
				       struct gauge_error *error);
enum gauge_status gg_build_contents(const struct gauge_image *image, const struct part *part,
				    bool check_limits, struct block_set *contents,
				    struct gauge_error *error);
/* Returns the number of the first line of the file that sets a byte of the parameter, or 0. */
size_t gg_line_of_parameter(const struct gauge_image *image, const struct part *part,
			    const struct part_parameter *parameter);
void gg_free(struct gg_file *gg);

/* Reads a row that has its own location, type and formulas. */
enum gauge_status gg_parse_long_form_row(const struct gauge_image *image, const struct gg_row *row,
					 struct gg_value *value, struct gauge_error *error);
/*
 * Reads a row that has only a name and a value, by looking the name up in the part's table. If the
 * stored value cannot be computed, value->parameter.type.size is set to 0.
 */
enum gauge_status gg_parse_short_form_row(struct gauge_image *image, const struct gg_row *row,
					  struct gg_value *value, struct gauge_error *error);

/*
 * plain_csv_recognise() detects, and plain_csv_read() parses, the plain CSV that write_plain_csv()
 * writes. Each row gives a parameter's location and its value in the gauge's own units.
 */
bool plain_csv_recognise(const char *text);
enum gauge_status plain_csv_read(const struct gauge_options *options, struct gauge_image *image,
				 struct gauge_error *error);
/*
 * Checks that the part's table has the same name, location, type and unit as this row of a plain
 * CSV. A wrong unit is GAUGE_BAD_INPUT; any other difference is GAUGE_REFUSED, code "part".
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
 * Expresses the display format's scaling as the Read Formula and Write Formula of a long .gg.csv.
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
/* Converts a number in stored units to bytes. Refuses a fraction for an integer parameter. */
enum gauge_status gg_encode_number_without_rounding(const struct part_parameter *parameter,
						    double number, uint8_t *bytes,
						    struct gauge_error *error);
/* Whether two names are equal, ignoring letter case, blanks and punctuation. */
bool gg_names_match_loosely(const char *a, const char *b);

#endif
