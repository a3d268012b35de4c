// SPDX-License-Identifier: MIT
/* Declares what the files of the table loader share. */
#ifndef PARTS_LOAD_H
#define PARTS_LOAD_H

#include "parts/part.h"

struct loader {
	const struct json_file *file;
	struct part *part;
	const struct part *base; /* an empty part if the file names none */
	struct gauge_error *error;
};

#define LOAD_FAIL(loader, item, ...) JSON_FAIL((loader)->file, (item), (loader)->error, __VA_ARGS__)
#define MEMBER cJSON_GetObjectItemCaseSensitive

/* Zeroed memory that lives as long as the part, or NULL. */
void *load_allocate(const struct loader *loader, size_t count, size_t size);
/* A printable copy of text that lives as long as the part. */
enum gauge_status load_keep_text(const struct loader *loader, const char *text, const char **kept);
/* Puts the item's file and line before the message of a call that failed. */
enum gauge_status load_locate(const struct loader *loader, const cJSON *item,
			      enum gauge_status status);

/* Each of these leaves the value alone if the object lacks the key. */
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
/* A parameter's "display", once its id and name are known. */
enum gauge_status load_displays(const struct loader *loader, const cJSON *object,
				struct part_parameter *parameter);

enum gauge_status load_require(const struct loader *loader, const cJSON *object, const char *key);
/* The item's own key, which must be in snake case. */
enum gauge_status load_id(const struct loader *loader, const cJSON *item, const char **id);

/* Registers, codes or bytes that a row claims for itself. */
struct span {
	uint32_t start, size;
};

bool spans_overlap(struct span a, struct span b);

/* The row is zeroed, unless it starts as the base's row of the same id. */
typedef enum gauge_status row_reader(const struct loader *loader, const cJSON *item, void *row);

/* An object of rows by id, which add to or correct those of the base. */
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

/* Turns the base's rows into the part's, in the order of their spans. */
enum gauge_status load_section(const struct loader *loader, const struct section *section,
			       struct rows *rows);
/* An array, which replaces the base's rows if it is there. */
enum gauge_status load_list(const struct loader *loader, const char *key, size_t row_size,
			    row_reader *read, struct rows *rows);

/* Subclasses, parameters and layouts, once the traits are known. */
enum gauge_status load_data_flash(const struct loader *loader);

#endif
