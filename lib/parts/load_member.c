// SPDX-License-Identifier: MIT
/* Loads single JSON members of a table: text, numbers, ids, types and bit names. */
#include <stdio.h>
#include <string.h>

#include "base/hex.h"
#include "base/suggest.h"
#include "base/text.h"
#include "parts/load.h"
#include "parts/value.h"

#define ID_MAX_SIZE 64

enum gauge_status loader_add_error_location(const struct part_table_loader *loader,
					    const cJSON *item, enum gauge_status status)
{
	if (status == GAUGE_OK)
		return GAUGE_OK;
	json_prefix_error_location(loader->file, item, loader->error);
	return GAUGE_BAD_INPUT;
}

enum gauge_status loader_copy_text(const struct part_table_loader *loader, const char *text,
				   const char **kept)
{
	const size_t size = strlen(text) + 1;
	char *copy = loader_allocate(loader, size, 1);

	if (!copy)
		return FAIL_NO_MEMORY(loader->error);
	text_make_printable(memcpy(copy, text, size));
	*kept = copy;
	return GAUGE_OK;
}

enum gauge_status loader_read_text(const struct part_table_loader *loader, const cJSON *object,
				   const char *key, const char **value)
{
	const char *text = NULL;

	TRY(json_get_text(loader->file, object, key, JSON_OPTIONAL, &text, loader->error));
	return text ? loader_copy_text(loader, text, value) : GAUGE_OK;
}

enum gauge_status loader_read_byte(const struct part_table_loader *loader, const cJSON *object,
				   const char *key, uint8_t *value)
{
	uint32_t number = *value;

	TRY(json_get_unsigned(loader->file, object, key, JSON_OPTIONAL, UINT8_MAX, &number,
			      loader->error));
	*value = (uint8_t)number;
	return GAUGE_OK;
}

enum gauge_status loader_read_word(const struct part_table_loader *loader, const cJSON *object,
				   const char *key, uint16_t *value)
{
	uint32_t number = *value;

	TRY(json_get_unsigned(loader->file, object, key, JSON_OPTIONAL, UINT16_MAX, &number,
			      loader->error));
	*value = (uint16_t)number;
	return GAUGE_OK;
}

enum gauge_status loader_read_name_as_index(const struct part_table_loader *loader,
					    const cJSON *object, const char *key,
					    const char *const *names, size_t *index)
{
	const char *text = NULL;

	TRY(json_get_text(loader->file, object, key, JSON_OPTIONAL, &text, loader->error));
	if (!text)
		return GAUGE_OK;
	return loader_add_error_location(
		loader, MEMBER(object, key),
		find_name_index_or_suggest(key, text, names, index, loader->error));
}

enum gauge_status loader_read_value_type(const struct part_table_loader *loader,
					 const cJSON *object, struct value_type *type)
{
	const char *text = NULL;

	TRY(json_get_text(loader->file, object, "type", type->size ? JSON_OPTIONAL : JSON_REQUIRED,
			  &text, loader->error));
	if (text && !value_type_parse(text, type))
		return LOAD_FAIL(
			loader, object,
			"unknown type '%.20s'; known: I1, I2, I4, U1, U2, U4, F4, H1 to H%d, "
			"S2 to S%d",
			text, VALUE_MAX_SIZE, VALUE_MAX_SIZE);
	return GAUGE_OK;
}

enum gauge_status loader_read_scaled_by(const struct part_table_loader *loader, const cJSON *object,
					const char **id)
{
	if (!cJSON_IsNull(MEMBER(object, "scaled_by")))
		return loader_read_text(loader, object, "scaled_by", id);
	*id = NULL;
	return GAUGE_OK;
}

enum gauge_status loader_require_member(const struct part_table_loader *loader, const cJSON *object,
					const char *key)
{
	return MEMBER(object, key) ? GAUGE_OK : LOAD_FAIL(loader, object, "'%s' is missing", key);
}

enum gauge_status loader_read_id(const struct part_table_loader *loader, const cJSON *item,
				 const char **id)
{
	const size_t size = strspn(item->string, "abcdefghijklmnopqrstuvwxyz0123456789_");

	if (size == 0 || size > ID_MAX_SIZE || item->string[size])
		return LOAD_FAIL(
			loader, item,
			"the id '%.80s' must be 1 to %d small letters, digits or underscores",
			item->string, ID_MAX_SIZE);
	return loader_copy_text(loader, item->string, id);
}

/*
 * Reads a bit alias: a bit name listed under one parameter for a bit that is stored in another. For
 * example, "se_pol": "pack_configuration_d.6" makes se_pol mean bit 6 of pack_configuration_d.
 */
static enum gauge_status parse_bit_alias(const struct part_table_loader *loader, const char *owner,
					 const cJSON *item, struct bit_alias *alias)
{
	char id[2 * ID_MAX_SIZE + 2];
	uint32_t bit;

	TRY(loader_read_id(loader, item, &alias->name));
	snprintf(id, sizeof(id), "%s.%s", owner, alias->name);
	TRY(loader_copy_text(loader, id, &alias->id));
	TRY(loader_copy_text(loader, item->valuestring, &alias->parameter));

	char *dot = strchr(alias->parameter, '.');

	if (!parse_unsigned(dot + 1, 15, &bit))
		return LOAD_FAIL(loader, item, "a bit of another parameter is written ID.NUMBER");
	*dot = '\0';
	alias->bit = (uint8_t)bit;
	return GAUGE_OK;
}

enum gauge_status loader_read_bit_names(const struct part_table_loader *loader, const cJSON *object,
					const char *key, struct value_type type,
					const struct bit_names **bits)
{
	const cJSON *list = MEMBER(object, key), *item;

	if (!list)
		return GAUGE_OK;
	if (!cJSON_IsObject(list) || type.kind == VALUE_STRING || type.size > sizeof(uint16_t))
		return LOAD_FAIL(loader, list,
				 "'%s' must be an object such as { \"sleep\": 5 }, on a number of "
				 "one or two bytes",
				 key);

	struct bit_names *names = loader_allocate(loader, 1, sizeof(*names));
	struct bit_alias *aliases =
		loader_allocate(loader, (size_t)cJSON_GetArraySize(list), sizeof(*aliases));

	if (!names || !aliases)
		return FAIL_NO_MEMORY(loader->error);
	names->aliases = aliases;
	cJSON_ArrayForEach (item, list) {
		uint32_t bit = 0;

		if (cJSON_IsString(item) && strchr(item->valuestring, '.')) {
			TRY(parse_bit_alias(loader, object->string ? object->string : key, item,
					    &aliases[names->alias_count++]));
			continue;
		}
		TRY(json_get_unsigned(loader->file, list, item->string, JSON_REQUIRED,
				      type.size * 8u - 1, &bit, loader->error));
		if (names->name[bit])
			return LOAD_FAIL(loader, item, "bit %u is already '%s'", bit,
					 names->name[bit]);
		TRY(loader_read_id(loader, item, &names->name[bit]));
	}
	*bits = names;
	return GAUGE_OK;
}
