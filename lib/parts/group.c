// SPDX-License-Identifier: MIT
/*
 * Converts groups of per-pack values (such as calibration) to and from their names, and finds the
 * group that a byte belongs to.
 */
#include "parts/group.h"

#include "base/suggest.h"
#include "parts/part.h"

static const char *const names_by_bit[] = {
	"calibration", "info", "history", "keys", "learned", NULL,
};

const char *group_name(enum parameter_group group)
{
	for (uint32_t bit = 0; names_by_bit[bit]; bit++)
		if ((uint32_t)group == 1u << bit)
			return names_by_bit[bit];
	return NULL;
}

enum gauge_status groups_parse(const char *names, uint32_t *groups, struct gauge_error *error)
{
	return parse_name_list_to_bit_mask("group", names, names_by_bit, groups, error);
}

enum gauge_status groups_from_json(const struct json_file *file, const cJSON *object,
				   const char *key, uint32_t *groups, struct gauge_error *error)
{
	const cJSON *list = cJSON_GetObjectItemCaseSensitive(object, key), *item;
	size_t bit;

	*groups = 0;
	if (list && !cJSON_IsArray(list))
		return JSON_FAIL(file, list, error, "'%s' must be a list such as [\"calibration\"]",
				 key);
	cJSON_ArrayForEach (item, list) {
		const char *name = cJSON_IsString(item) ? item->valuestring : "";

		if (find_name_index_or_suggest("group", name, names_by_bit, &bit, error) !=
		    GAUGE_OK) {
			json_prefix_error_location(file, list, error);
			return GAUGE_BAD_INPUT;
		}
		*groups |= 1u << bit;
	}
	return GAUGE_OK;
}

cJSON *groups_to_json(uint32_t groups)
{
	cJSON *list = cJSON_CreateArray();

	for (uint32_t bit = 0; names_by_bit[bit]; bit++)
		if (groups & 1u << bit)
			json_append(list, cJSON_CreateString(names_by_bit[bit]));
	return list;
}

enum parameter_group group_of_data_flash_byte(const struct part *part, uint8_t subclass,
					      size_t offset)
{
	if (subclass == default_traits.key_subclass || subclass == part_traits(part)->key_subclass)
		return GROUP_KEYS;
	if (!part)
		return GROUP_NONE;

	const struct part_parameter *parameter = part_parameter_at(part, subclass, offset);
	const struct part_subclass *owner = part_subclass(part, subclass);

	if (parameter)
		return parameter->group;
	return owner ? owner->group : GROUP_NONE;
}
