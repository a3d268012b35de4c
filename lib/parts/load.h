// SPDX-License-Identifier: MIT
/* Declares what the files of the table loader share. */
#ifndef PARTS_LOAD_H
#define PARTS_LOAD_H

#include "parts/part.h"

struct loader {
	const struct json_file *file;
	struct part *part;
	const struct part *base; /* the table named by "base", or an empty part if there is none */
	struct gauge_error *error;
};

#define LOAD_FAIL(loader, item, ...) JSON_FAIL((loader)->file, (item), (loader)->error, __VA_ARGS__)
#define MEMBER cJSON_GetObjectItemCaseSensitive

/* Allocates zeroed memory that is freed with the part. Returns NULL if memory runs out. */
void *load_allocate(const struct loader *loader, size_t count, size_t size);
/* Makes a printable copy of the text in *kept. The copy is freed with the part. */
enum gauge_status load_copy_text(const struct loader *loader, const char *text, const char **kept);
/*
 * If `status` is a failure, prefixes the error with the item's file and line, and returns
 * GAUGE_BAD_INPUT.
 */
enum gauge_status load_add_error_location(const struct loader *loader, const cJSON *item,
					  enum gauge_status status);

/*
 * Each function below reads one member of a JSON object. If the member is absent, the output is
 * unchanged.
 */
enum gauge_status load_text(const struct loader *loader, const cJSON *object, const char *key,
			    const char **value);
enum gauge_status load_byte(const struct loader *loader, const cJSON *object, const char *key,
			    uint8_t *value);
enum gauge_status load_word(const struct loader *loader, const cJSON *object, const char *key,
			    uint16_t *value);
enum gauge_status load_choice(const struct loader *loader, const cJSON *object, const char *key,
			      const char *const *names, size_t *index);
enum gauge_status load_type(const struct loader *loader, const cJSON *object,
			    struct value_type *type);
enum gauge_status load_bits(const struct loader *loader, const cJSON *object, const char *key,
			    struct value_type type, const struct bit_names **bits);
enum gauge_status load_scaled_by(const struct loader *loader, const cJSON *object, const char **id);
/* Reads a parameter's "display" member. The parameter's id and name must be set already. */
enum gauge_status load_displays(const struct loader *loader, const cJSON *object,
				struct part_parameter *parameter);

enum gauge_status load_require(const struct loader *loader, const cJSON *object, const char *key);
/* Reads an id from the item's JSON key, which must be in snake case. */
enum gauge_status load_id(const struct loader *loader, const cJSON *item, const char **id);

/* The range of registers, subcommand codes or bytes that one row of a table occupies. */
struct span {
	uint32_t start, size;
};

bool spans_overlap(struct span a, struct span b);

/*
 * Reads one JSON item into `row`. On entry `row` is a copy of the base table's row with the same
 * id, or all zero if there is none.
 */
typedef enum gauge_status row_reader(const struct loader *loader, const cJSON *item, void *row);

/*
 * Describes a section of a table, such as "commands". A section is a JSON object whose keys are row
 * ids. Its rows add to or replace those of the base table.
 */
struct section {
	const char *key;
	const char *const *row_keys;
	size_t row_size;
	row_reader *read;
	const void *(*find)(const struct part *base, const char *id);
	struct span (*span)(const void *row);
};

struct rows {
	const void *first;
	size_t count;
};

/*
 * Loads one section of a table, such as "commands". On entry, `rows` contains the base table's
 * rows. On return, it contains those merged with the file's rows, sorted by register, code or
 * address.
 */
enum gauge_status load_section(const struct loader *loader, const struct section *section,
			       struct rows *rows);
/* Loads the JSON array named `key`, which replaces `rows`. If it is absent, `rows` is unchanged. */
enum gauge_status load_list(const struct loader *loader, const char *key, size_t row_size,
			    row_reader *read, struct rows *rows);

/* Loads the subclasses, parameters and layouts. The traits must be loaded already. */
enum gauge_status load_data_flash(const struct loader *loader);

#endif
