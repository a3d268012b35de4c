/* Loading our JSON formats on top of cJSON, with errors that name the file and line. */
#ifndef BASE_JSON_H
#define BASE_JSON_H

#include <cJSON.h>

#include "base/buffer.h"

#define JSON_DEPTH_LIMIT 64
/* Keeps the tree of a 16 MiB file of tiny values out of memory. */
#define JSON_ITEM_LIMIT 200000

struct json_file {
	char *path;
	struct buffer text;
	cJSON *root; /* an object */
};

/* From bytes in any encoding that text_decode() takes, or from a file. Repeated keys are errors. */
enum gauge_status json_parse(const char *path, const void *data, size_t size,
			     struct json_file *file, struct gauge_error *error);
enum gauge_status json_load(const char *path, struct json_file *file, struct gauge_error *error);
/* Wipes the text and every string. Harmless after a failed load. */
void json_close(struct json_file *file);
void json_wipe_and_delete(cJSON *item);

/* Checks "format", and that "version" is 1 to newest. */
enum gauge_status json_check_format(const struct json_file *file, const char *format,
				    uint32_t newest, struct gauge_error *error);
/*
 * Checks that it is an object with no key outside the list, which ends with NULL. Every file may
 * also name its "$schema", for editors.
 */
enum gauge_status json_check_keys(const struct json_file *file, const cJSON *object,
				  const char *const *keys, struct gauge_error *error);

/* The line of the item's key, or of the nearest key before it. Costs a pass over the file. */
size_t json_line(const struct json_file *file, const cJSON *item);
/* Puts "FILE:LINE: " before the message. */
void json_locate(const struct json_file *file, const cJSON *item, struct gauge_error *error);
#define JSON_FAIL(file, item, error, ...)                                                          \
	(error_set((error), "syntax", __VA_ARGS__), json_locate((file), (item), (error)),          \
	 (enum gauge_status)GAUGE_BAD_INPUT)

enum json_need {
	JSON_OPTIONAL, /* when absent, the result keeps its value */
	JSON_REQUIRED,
};

enum gauge_status json_get_text(const struct json_file *file, const cJSON *object, const char *key,
				enum json_need need, const char **value, struct gauge_error *error);
enum gauge_status json_get_bool(const struct json_file *file, const cJSON *object, const char *key,
				bool *value, struct gauge_error *error);
/* A whole number from 0 to max, or text such as "0x0541". */
enum gauge_status json_get_unsigned(const struct json_file *file, const cJSON *object,
				    const char *key, enum json_need need, uint32_t max,
				    uint32_t *value, struct gauge_error *error);

/* Adds to an object, in place of any member of that name. Takes the item, also when it fails. */
cJSON *json_set(cJSON *object, const char *key, cJSON *item);
void json_set_text(cJSON *object, const char *key, const char *text); /* null for NULL */
void json_set_number(cJSON *object, const char *key, double number);
void json_set_bool(cJSON *object, const char *key, bool value);
void json_set_word(cJSON *object, const char *key, uint16_t word); /* as "0x0541" */
void json_set_hex(cJSON *object, const char *key, const uint8_t *data, size_t size);
/* The member of that name, made empty first if it is not there. */
cJSON *json_array(cJSON *object, const char *key);
cJSON *json_object(cJSON *object, const char *key);
/* Appends to an array. Takes the item, also when it fails. */
cJSON *json_append(cJSON *array, cJSON *item);

/* For people: indented, with small objects and arrays on one line. Ends with a line end. */
void json_print(const cJSON *item, struct buffer *text);
/* Prints and writes, with file_write()'s flags. */
enum gauge_status json_save(const char *path, const cJSON *root, uint32_t flags,
			    struct gauge_error *error);

#endif
