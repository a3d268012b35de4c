// SPDX-License-Identifier: MIT
/*
 * Declares the types and functions shared by the load*.c files, which load a part table from JSON.
 */
#ifndef PARTS_LOAD_H
#define PARTS_LOAD_H

#include "parts/part.h"

struct part_table_loader {
	const struct json_file *file;
	struct part *part;
	/*
	 * the table that this one inherits from (its "base" member), or a nearly empty part if
	 * there is none
	 */
	const struct part *base;
	struct gauge_error *error;
};

#define LOAD_FAIL(loader, item, ...) JSON_FAIL((loader)->file, (item), (loader)->error, __VA_ARGS__)
#define MEMBER cJSON_GetObjectItemCaseSensitive

/* Allocates zeroed memory that is freed with the part. Returns NULL if memory runs out. */
void *loader_allocate(const struct part_table_loader *loader, size_t count, size_t size);
/*
 * Copies `text`, made safe to print, and points *kept at the copy. The copy is freed with the part.
 */
enum gauge_status loader_copy_text(const struct part_table_loader *loader, const char *text,
				   const char **kept);
/*
 * If `status` is a failure, prefixes the error with the item's file and line, and returns
 * GAUGE_BAD_INPUT.
 */
enum gauge_status loader_add_error_location(const struct part_table_loader *loader,
					    const cJSON *item, enum gauge_status status);

/*
 * Each function below reads one member of a JSON object. If the member is absent, the output is
 * unchanged.
 */
enum gauge_status loader_read_text(const struct part_table_loader *loader, const cJSON *object,
				   const char *key, const char **value);
enum gauge_status loader_read_byte(const struct part_table_loader *loader, const cJSON *object,
				   const char *key, uint8_t *value);
enum gauge_status loader_read_word(const struct part_table_loader *loader, const cJSON *object,
				   const char *key, uint16_t *value);
enum gauge_status loader_read_name_as_index(const struct part_table_loader *loader,
					    const cJSON *object, const char *key,
					    const char *const *names, size_t *index);
enum gauge_status loader_read_value_type(const struct part_table_loader *loader,
					 const cJSON *object, struct value_type *type);
enum gauge_status loader_read_bit_names(const struct part_table_loader *loader, const cJSON *object,
					const char *key, struct value_type type,
					const struct bit_names **bits);
enum gauge_status loader_read_scaled_by(const struct part_table_loader *loader, const cJSON *object,
					const char **id);
/* Reads a parameter's "display" member. The parameter's id and name must be set already. */
enum gauge_status loader_read_display_formulas(const struct part_table_loader *loader,
					       const cJSON *object,
					       struct part_parameter *parameter);

enum gauge_status loader_require_member(const struct part_table_loader *loader, const cJSON *object,
					const char *key);
/* Reads an id from the item's JSON key, which must be in snake case. */
enum gauge_status loader_read_id(const struct part_table_loader *loader, const cJSON *item,
				 const char **id);

/* The range of registers, subcommand codes or bytes that one row of a table occupies. */
struct table_row_span {
	uint32_t start, size;
};

bool spans_overlap(struct table_row_span a, struct table_row_span b);

/*
 * Reads one JSON item into `row`. On entry `row` is a copy of the base table's row with the same
 * id, or all zero if there is none.
 */
typedef enum gauge_status row_reader(const struct part_table_loader *loader, const cJSON *item,
				     void *row);

/*
 * Describes a section of a table, such as "commands". A section is a JSON object whose keys are row
 * ids. Its rows add to or replace those of the base table.
 */
struct table_section_schema {
	const char *key;
	const char *const *row_keys;
	size_t row_size;
	row_reader *read;
	const void *(*find)(const struct part *base, const char *id);
	struct table_row_span (*span)(const void *row);
};

struct table_row_array {
	const void *first;
	size_t count;
};

/*
 * Loads one section of a table, such as "commands". On entry, `rows` contains the base table's
 * rows. On return, it contains those merged with the file's rows, sorted by register, code or
 * address.
 */
enum gauge_status loader_read_and_merge_section(const struct part_table_loader *loader,
						const struct table_section_schema *section,
						struct table_row_array *rows);
/*
 * Loads the JSON array named `key`, and replaces `rows` with its items. If the file has no such
 * array, `rows` is unchanged.
 */
enum gauge_status loader_read_list(const struct part_table_loader *loader, const char *key,
				   size_t row_size, row_reader *read, struct table_row_array *rows);

/* Loads the subclasses, parameters and layouts. The traits must be loaded already. */
enum gauge_status loader_read_data_flash_tables(const struct part_table_loader *loader);

#endif
