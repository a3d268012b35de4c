// SPDX-License-Identifier: MIT
/* Loading, checking, building and saving the project's JSON files, on top of cJSON. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include <cJSON.h>

#include "base/buffer.h"

#define JSON_DEPTH_LIMIT 64
/* Without this limit, a 16 MiB file of tiny values would need far more memory once parsed. */
#define JSON_ITEM_LIMIT 200000

struct json_file {
	char *path;
	struct buffer text;
	cJSON *root; /* an object */
};

/* These parse bytes or a file in any encoding that text_decode() takes. No key may repeat. */
enum gauge_status json_parse(const char *path, const void *data, size_t size,
			     struct json_file *file, struct gauge_error *error);
enum gauge_status json_load(const char *path, struct json_file *file, struct gauge_error *error);
/* Wipes and frees the text and the parsed values. It may be called after a failed load. */
void json_close(struct json_file *file);
void json_wipe_and_delete(cJSON *item);

/* Checks "format", and that "version" is 1 to newest. */
enum gauge_status json_check_format(const struct json_file *file, const char *format,
				    uint32_t newest, struct gauge_error *error);
/*
 * Checks that the item is an object whose keys are all in the list, which ends with NULL. The top
 * level of any file may also have "$schema", for editors.
 */
enum gauge_status json_check_keys(const struct json_file *file, const cJSON *object,
				  const char *const *keys, struct gauge_error *error);

/* Returns the line of the item's key, or of the nearest key before it. It scans the whole text. */
size_t json_line(const struct json_file *file, const cJSON *item);
/* Puts "FILE:LINE: " before the message. */
void json_locate(const struct json_file *file, const cJSON *item, struct gauge_error *error);
#define JSON_FAIL(file, item, error, ...)                                                          \
	(error_set((error), "syntax", __VA_ARGS__), json_locate((file), (item), (error)),          \
	 (enum gauge_status)GAUGE_BAD_INPUT)

enum json_need {
	JSON_OPTIONAL, /* if the key is absent, *value is left as it was */
	JSON_REQUIRED,
};

enum gauge_status json_get_text(const struct json_file *file, const cJSON *object, const char *key,
				enum json_need need, const char **value, struct gauge_error *error);
enum gauge_status json_get_bool(const struct json_file *file, const cJSON *object, const char *key,
				bool *value, struct gauge_error *error);
/* Reads a whole number from 0 to max, written as a number or as text such as "0x0541". */
enum gauge_status json_get_unsigned(const struct json_file *file, const cJSON *object,
				    const char *key, enum json_need need, uint32_t max,
				    uint32_t *value, struct gauge_error *error);

/* Adds or replaces a member, and returns it. On failure it frees the item and returns NULL. */
cJSON *json_set(cJSON *object, const char *key, cJSON *item);
void json_set_text(cJSON *object, const char *key, const char *text); /* NULL gives null */
void json_set_number(cJSON *object, const char *key, double number);
void json_set_bool(cJSON *object, const char *key, bool value);
void json_set_word(cJSON *object, const char *key, uint16_t word); /* as "0x0541" */
void json_set_hex(cJSON *object, const char *key, const uint8_t *data, size_t size);
/* These return the member of that name. If there is none, they add an empty one. */
cJSON *json_array(cJSON *object, const char *key);
cJSON *json_object(cJSON *object, const char *key);
/* Appends the item to an array, and returns it. On failure it frees the item and returns NULL. */
cJSON *json_append(cJSON *array, cJSON *item);

/* Appends the item as indented JSON and a line end. Small objects and arrays take one line. */
void json_print(const cJSON *item, struct buffer *text);
/* Writes what json_print() makes to a file. The flags are those of file_write(). */
enum gauge_status json_save(const char *path, const cJSON *root, uint32_t flags,
			    struct gauge_error *error);

#endif
