// SPDX-License-Identifier: MIT
/* Building JSON values, and printing them with indentation. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/file.h"
#include "base/hex.h"
#include "base/json.h"

#define LINE_WIDTH 120

cJSON *json_set(cJSON *object, const char *key, cJSON *item)
{
	const bool stored = cJSON_GetObjectItemCaseSensitive(object, key)
				    ? cJSON_ReplaceItemInObjectCaseSensitive(object, key, item)
				    : cJSON_AddItemToObject(object, key, item);

	if (stored)
		return item;
	cJSON_Delete(item);
	return NULL;
}

void json_set_text(cJSON *object, const char *key, const char *text)
{
	json_set(object, key, text ? cJSON_CreateString(text) : cJSON_CreateNull());
}

void json_set_number(cJSON *object, const char *key, double number)
{
	json_set(object, key, cJSON_CreateNumber(number));
}

void json_set_bool(cJSON *object, const char *key, bool value)
{
	json_set(object, key, cJSON_CreateBool(value));
}

void json_set_hex16(cJSON *object, const char *key, uint16_t word)
{
	char text[sizeof("0x0000")];

	snprintf(text, sizeof(text), "0x%04x", word);
	json_set_text(object, key, text);
}

void json_set_hex(cJSON *object, const char *key, const uint8_t *data, size_t size)
{
	char *text = malloc(HEX_SIZE(size));

	if (!text)
		return;
	json_set_text(object, key, hex_encode(data, size, text));
	explicit_bzero(text, HEX_SIZE(size));
	free(text);
}

cJSON *json_get_or_add_array(cJSON *object, const char *key)
{
	cJSON *member = cJSON_GetObjectItemCaseSensitive(object, key);

	return member ? member : json_set(object, key, cJSON_CreateArray());
}

cJSON *json_get_or_add_object(cJSON *object, const char *key)
{
	cJSON *member = cJSON_GetObjectItemCaseSensitive(object, key);

	return member ? member : json_set(object, key, cJSON_CreateObject());
}

cJSON *json_append(cJSON *array, cJSON *item)
{
	if (cJSON_AddItemToArray(array, item))
		return item;
	cJSON_Delete(item);
	return NULL;
}

static void append_compact_json(const cJSON *item, struct buffer *text)
{
	char *plain = cJSON_PrintUnformatted(item);

	if (!plain) {
		text->failed = true;
		return;
	}
	buffer_add(text, plain, strlen(plain));
	explicit_bzero(plain, strlen(plain));
	free(plain);
}

static bool fits_one_line(const cJSON *item)
{
	const cJSON *child;
	size_t width = 0;

	cJSON_ArrayForEach (child, item) {
		if (child->child)
			return false;
		width += child->string ? strlen(child->string) + 4 : 0;
		width += cJSON_IsString(child) ? strlen(child->valuestring) + 4 : 6;
	}
	return width <= LINE_WIDTH;
}

static void append_indented_json(const cJSON *item, int depth, struct buffer *text)
{
	const cJSON *child;

	if (!item->child) {
		append_compact_json(item, text);
		return;
	}

	const bool one_line = depth > 0 && fits_one_line(item);
	const char *gap = one_line ? " " : "\n";

	buffer_printf(text, "%c", cJSON_IsObject(item) ? '{' : '[');
	cJSON_ArrayForEach (child, item) {
		buffer_printf(text, "%s%*s", gap, one_line ? 0 : 2 * depth + 2, "");
		if (cJSON_IsObject(item)) {
			append_compact_json(
				&(cJSON){ .type = cJSON_String, .valuestring = child->string },
				text);
			buffer_printf(text, ": ");
		}
		append_indented_json(child, depth + 1, text);
		buffer_printf(text, "%s", child->next ? "," : "");
	}
	buffer_printf(text, "%s%*s%c", gap, one_line ? 0 : 2 * depth, "",
		      cJSON_IsObject(item) ? '}' : ']');
}

void json_format_into_buffer(const cJSON *item, struct buffer *text)
{
	append_indented_json(item, 0, text);
	buffer_printf(text, "\n");
}

enum gauge_status json_save(const char *path, const cJSON *root, uint32_t flags,
			    struct gauge_error *error)
{
	struct buffer text = { 0 };

	if (!root)
		return FAIL_NO_MEMORY(error);
	json_format_into_buffer(root, &text);

	const enum gauge_status status =
		text.failed ? FAIL_NO_MEMORY(error)
			    : file_write(path, text.text, text.size, flags, error);

	buffer_free(&text);
	return status;
}
