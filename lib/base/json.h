// SPDX-License-Identifier: MIT
/* Loading, checking, building and saving the project's JSON files, on top of cJSON. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include <cJSON.h>

#include "base/buffer.h"

#define JSON_DEPTH_LIMIT 64
/*
 * The maximum number of values in one JSON file. Without this limit, a 16 MiB file of tiny values
 * would need far more than 16 MiB of memory once parsed.
 */
#define JSON_ITEM_LIMIT 200000

struct json_file {
	char *path;
	struct buffer text;
	cJSON *root; /* always a JSON object */
};

/*
 * json_parse() parses bytes in memory, and json_load() parses a file. Both accept every encoding
 * that text_decode_to_utf8() does, and fail if an object has two members with the same name.
 */
enum gauge_status json_parse(const char *path, const void *data, size_t size,
			     struct json_file *file, struct gauge_error *error);
enum gauge_status json_load(const char *path, struct json_file *file, struct gauge_error *error);
/*
 * Overwrites the file's text and parsed values with zeros, then frees them. It is safe to call this
 * after a failed load.
 */
void json_close(struct json_file *file);
void json_wipe_and_delete(cJSON *item);

/*
 * Checks that the file's "format" member equals `format`, and that its "version" member is between
 * 1 and `newest`.
 */
enum gauge_status json_check_format_name_and_version(const struct json_file *file,
						     const char *format, uint32_t newest,
						     struct gauge_error *error);
/*
 * Checks that `object` is a JSON object and that each of its member names is in `keys`, a list that
 * ends with NULL. The name "$schema" is also allowed at the top level, because text editors use it
 * to find the file's schema.
 */
enum gauge_status json_check_member_names(const struct json_file *file, const cJSON *object,
					  const char *const *keys, struct gauge_error *error);

/*
 * Returns the number of the line that contains the item's member name. An array element has no
 * name, so an object's first member name, or else the preceding name, is used. This is slow,
 * because it scans the text from the start.
 */
size_t json_find_line_number(const struct json_file *file, const cJSON *item);
/* Puts the item's position in the file, as "FILE:LINE: ", before the error's message. */
void json_prefix_error_location(const struct json_file *file, const cJSON *item,
				struct gauge_error *error);
#define JSON_FAIL(file, item, error, ...)                                                          \
	(error_set((error), "syntax", __VA_ARGS__),                                                \
	 json_prefix_error_location((file), (item), (error)), (enum gauge_status)GAUGE_BAD_INPUT)

enum json_member_presence {
	JSON_OPTIONAL, /* if the key is absent, *value is left as it was */
	JSON_REQUIRED,
};

enum gauge_status json_get_text(const struct json_file *file, const cJSON *object, const char *key,
				enum json_member_presence need, const char **value,
				struct gauge_error *error);
enum gauge_status json_get_bool(const struct json_file *file, const cJSON *object, const char *key,
				bool *value, struct gauge_error *error);
/* Reads a whole number from 0 to max, written as a number or as text such as "0x0541". */
enum gauge_status json_get_unsigned(const struct json_file *file, const cJSON *object,
				    const char *key, enum json_member_presence need, uint32_t max,
				    uint32_t *value, struct gauge_error *error);

/*
 * Stores `item` as the member `key`, replacing any member of that name, and returns `item`. On
 * failure it frees `item` and returns NULL.
 */
cJSON *json_set(cJSON *object, const char *key, cJSON *item);
/* Sets the member to a string, or to JSON null if `text` is NULL. */
void json_set_text(cJSON *object, const char *key, const char *text);
void json_set_number(cJSON *object, const char *key, double number);
void json_set_bool(cJSON *object, const char *key, bool value);
/* Sets the member to a 16-bit value written as hex text, such as "0x0541". */
void json_set_hex16(cJSON *object, const char *key, uint16_t word);
void json_set_hex(cJSON *object, const char *key, const uint8_t *data, size_t size);
/*
 * json_get_or_add_array() and json_get_or_add_object() return the member named `key`. If it does
 * not exist, they first add it as an empty array or object.
 */
cJSON *json_get_or_add_array(cJSON *object, const char *key);
cJSON *json_get_or_add_object(cJSON *object, const char *key);
/* Appends the item to an array, and returns it. On failure it frees the item and returns NULL. */
cJSON *json_append(cJSON *array, cJSON *item);

/*
 * Appends the item to `text` as indented JSON, followed by a newline. Small objects and arrays are
 * printed on a single line.
 */
void json_format_into_buffer(const cJSON *item, struct buffer *text);
/* Writes `root` to a file, formatted by json_format_into_buffer(). `flags` is passed to
 * file_write(). */
enum gauge_status json_save(const char *path, const cJSON *root, uint32_t flags,
			    struct gauge_error *error);

#endif
