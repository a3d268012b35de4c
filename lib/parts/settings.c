// SPDX-License-Identifier: MIT
/* Turns NAME=VALUE settings into data flash bytes, and data flash bytes into reported fields. */
#include "parts/settings.h"

#include <stdio.h>
#include <string.h>

#include "parts/value.h"

enum gauge_status setting_split(const char *setting, char name[SETTING_NAME_SIZE],
				const char **value, struct gauge_error *error)
{
	const char *start = setting + strspn(setting, " \t"), *sign = strchr(start, '=');
	size_t size = sign ? (size_t)(sign - start) : 0;

	if (size == 0 || size >= SETTING_NAME_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "'%.60s' is not NAME=VALUE", setting);
	*value = sign + 1;
	/* After "NAME=" a blank may be the start of a text; after "NAME =" it is only spacing. */
	if (strchr(" \t", start[size - 1]))
		*value += strspn(*value, " \t");
	while (strchr(" \t", start[size - 1]))
		size--;
	snprintf(name, SETTING_NAME_SIZE, "%.*s", (int)size, start);
	return GAUGE_OK;
}

bool settings_need_table(const char *const *settings, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (settings[i][strcspn(settings[i], "/=")] != '/')
			return true;
	return false;
}

bool field_touches_keys(const struct part *part, const struct part_field *field)
{
	const struct part_parameter *parameter = &field->parameter;

	for (size_t i = 0; i < parameter->type.size; i++)
		if (group_at(part, parameter->subclass, parameter->offset + i) == GROUP_KEYS)
			return true;
	return false;
}

const struct part_parameter *field_scale(const struct part *part, const struct part_field *field)
{
	const char *id = field->parameter.scaled_by;

	return part && id && field->bit < 0 ? part_parameter(part, id) : NULL;
}

enum gauge_status settings_parse(const struct part *part, const char *const *settings, size_t count,
				 const struct block_set *current, struct block_set *wanted,
				 const struct part_parameter **needed, struct gauge_error *error)
{
	(void)current;
	*needed = NULL;
	block_set_wipe(wanted);
	for (size_t i = 0; i < count; i++) {
		uint8_t bytes[VALUE_MAX_SIZE];
		char name[SETTING_NAME_SIZE];
		struct part_field field;
		const char *value;

		TRY(setting_split(settings[i], name, &value, error));
		TRY(part_find_field(part, name, &field, error));
		if (field_touches_keys(part, &field))
			return FAIL(error, GAUGE_REFUSED, "keys",
				    "keys never go on the command line: use 'keys set FILE'");
		if (field.bit < 0)
			TRY(value_parse(&field.parameter, value, bytes, error));
		else if (strcmp(value, "0") == 0 || strcmp(value, "1") == 0)
			memset(bytes, *value == '1' ? UINT8_MAX : 0, sizeof(bytes));
		else
			return FAIL(error, GAUGE_BAD_INPUT, "syntax", "%s is a bit: 0 or 1", name);
		TRY(block_set_put_field(wanted, &field, bytes, error));
	}
	return GAUGE_OK;
}

void field_report(const struct part *part, const struct part_field *field,
		  const struct block_set *contents, cJSON *fields)
{
	const struct part_parameter *parameter = &field->parameter;
	const struct part_subclass *subclass =
		part ? part_subclass(part, parameter->subclass) : NULL;
	char name[SETTING_NAME_SIZE], text[VALUE_TEXT_SIZE];
	uint8_t bytes[VALUE_MAX_SIZE];

	block_set_value(contents, parameter, bytes);

	cJSON *entry = value_describe(parameter, bytes);

	snprintf(name, sizeof(name), "%s", parameter->id);
	value_text(parameter, bytes, text);
	if (field->bit >= 0) {
		const size_t byte = parameter->type.size - 1u - (size_t)field->bit / 8;
		const uint8_t bit = bytes[byte] >> field->bit % 8 & 1;
		const char *bit_name = parameter->bits ? parameter->bits->name[field->bit] : NULL;

		/* The id of a bare location is the name as given, which has the bit already. */
		if (bit_name)
			snprintf(name, sizeof(name), "%s.%s", parameter->id, bit_name);
		else if (field->in_table)
			snprintf(name, sizeof(name), "%s.%d", parameter->id, field->bit);
		snprintf(text, sizeof(text), "%u", bit);
		json_set_number(entry, "value", bit);
	}
	json_set_text(entry, "text", text);
	if (subclass && subclass->in_ram)
		json_set_bool(entry, "in_ram", true);
	json_set(json_object(fields, "parameters"), name, entry);
	explicit_bzero(text, sizeof(text));
	explicit_bzero(bytes, sizeof(bytes));
}
