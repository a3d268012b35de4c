// SPDX-License-Identifier: MIT
/* Parameter exports of TI's software: .gg, and .gg.csv in its short and long forms. */
#ifndef IMAGE_GG_READ_H
#define IMAGE_GG_READ_H

#include "image/formats.h"
#include "parts/value.h"

/* This limit bounds the time to read an export. The largest real one has under a thousand. */
#define GG_ROW_LIMIT 50000
/* Written in the Help column of a row whose location is unconfirmed in our table. */
#define GG_UNCONFIRMED "unconfirmed location"

/* The columns, in the order of the long form. */
enum column {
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
	bool has_unit; /* a .gg has none */
};

/* A row in stored form. Its texts point into the export's text, or into the part's table. */
struct gg_value {
	struct part_parameter parameter;
	const char *class_name, *subclass_name;
	size_t line;
	uint8_t bytes[VALUE_MAX_SIZE], factory[VALUE_MAX_SIZE];
	bool has_factory;
	bool by_name;  /* only the table tells where it goes */
	bool unedited; /* equals the raw value or TI's default, so limits do not apply */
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
/* Adds a row. The first row also chooses the part. A row may repeat an earlier value. */
enum gauge_status gg_add_row(const struct gauge_options *options, struct gauge_image *image,
			     const struct gg_row *row, struct gauge_error *error);
/* Adds a value that has been read, unless it repeats an earlier one. */
enum gauge_status gg_keep_value(struct gg_file *gg, struct gg_value *value,
				struct gauge_error *error);
/* GAUGE_REFUSED, with the name of the part that the export is for. */
enum gauge_status gg_refuse(const struct gauge_image *image, const char *why,
			    struct gauge_error *error);
enum gauge_status gg_contents(const struct gauge_image *image, const struct part *part,
			      bool check_limits, struct block_set *contents,
			      struct gauge_error *error);
/* The line that sets any byte of the parameter, or 0. */
size_t gg_line_of(const struct gauge_image *image, const struct part *part,
		  const struct part_parameter *parameter);
void gg_free(struct gg_file *gg);

/* Reads a row that has its own location, type and formulas. */
enum gauge_status long_row_read(const struct gauge_image *image, const struct gg_row *row,
				struct gg_value *value, struct gauge_error *error);
/* Reads a row by the part's table. A row whose stored value cannot be worked out gets size 0. */
enum gauge_status short_row_read(struct gauge_image *image, const struct gg_row *row,
				 struct gg_value *value, struct gauge_error *error);

/* The plain CSV that write_plain_csv() makes: stored values with their locations. */
bool plain_csv_recognise(const char *text);
enum gauge_status plain_csv_read(const struct gauge_options *options, struct gauge_image *image,
				 struct gauge_error *error);
/*
 * GAUGE_REFUSED, "part", unless the part's table has this row of a plain CSV where the file has it.
 */
enum gauge_status plain_row_check(const struct part *part, const struct gg_value *value,
				  struct gauge_error *error);

#define DISPLAY_FORMULA_SIZE 32

/* The parameter's display in that unit, or with NULL the one that a .gg has. NULL for none. */
const struct display *display_find(const struct part_parameter *parameter, const char *unit);
/* The Read Formula and Write Formula of the long form. */
void display_formulas(const struct display *display, char read[DISPLAY_FORMULA_SIZE],
		      char write[DISPLAY_FORMULA_SIZE]);
bool display_is_tenths_of_degree(const struct part_parameter *parameter);
/* A whole cell as a decimal number. Refuses 1.234, whose point may separate thousands. */
enum gauge_status display_read_number(const char *text, bool expects_three_decimals, double *number,
				      int *decimals, struct gauge_error *error);
/* Hex digits, with or without 0x, as type.size bytes. */
enum gauge_status display_read_hex(const struct part_parameter *parameter, const char *text,
				   uint8_t *bytes, struct gauge_error *error);
/* Refuses a fraction for a parameter that is a whole number. */
enum gauge_status display_store(const struct part_parameter *parameter, double number,
				uint8_t *bytes, struct gauge_error *error);
/* Whether two names are equal, ignoring letter case, blanks and punctuation. */
bool names_match(const char *a, const char *b);

#endif
