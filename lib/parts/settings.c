// SPDX-License-Identifier: MIT
/*
 * Converts NAME=VALUE settings to data flash bytes, and adds values read from data flash to the
 * JSON report.
 */
#include "parts/settings.h"

#include <stdio.h>
#include <string.h>

#include "parts/bare_value.h"
#include "parts/scale.h"
#include "parts/value.h"

enum gauge_status setting_split(const char *setting, char name[SETTING_NAME_SIZE],
				const char **value, struct gauge_error *error)
{
	const char *start = setting + strspn(setting, " \t"), *sign = strchr(start, '=');
	size_t size = sign ? (size_t)(sign - start) : 0;

	if (size == 0 || size >= SETTING_NAME_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "'%.60s' is not NAME=VALUE", setting);
	*value = sign + 1;
	/*
	 * Skip blanks after the '=' only if there is also a blank before it, as in "NAME = VALUE".
	 * In "NAME= VALUE" the blank is kept, because it may be part of a string value.
	 */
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
	return parameter_touches_keys(part, &field->parameter);
}

const struct part_parameter *field_find_scale_parameter(const struct part *part,
							const struct part_field *field)
{
	return field->bit < 0 ? scale_find_parameter(part, &field->parameter) : NULL;
}

/*
 * Returns the text of a numeric value with surrounding blanks removed, and with a Unicode minus
 * sign replaced by '-'. The value of a string parameter is returned unchanged.
 */
static const char *normalise_value_text(const struct part_field *field, const char *value,
					char room[VALUE_TEXT_SIZE])
{
	static const char minus_sign[] = "\u2212";

	if (field->parameter.type.kind == VALUE_STRING || strlen(value) >= VALUE_TEXT_SIZE)
		return value;
	value += strspn(value, " \t");
	if (strncmp(value, minus_sign, strlen(minus_sign)) == 0)
		snprintf(room, VALUE_TEXT_SIZE, "-%s", value + strlen(minus_sign));
	else
		snprintf(room, VALUE_TEXT_SIZE, "%s", value);
	for (size_t size = strlen(room); size > 0 && strchr(" \t\r", room[size - 1]); size--)
		room[size - 1] = '\0';
	return room;
}

static enum gauge_status
parse_setting_into_blocks(const struct part *part, const struct part_field *field, const char *name,
			  const char *value, const struct block_set *current,
			  struct block_set *wanted, struct gauge_error *error)
{
	struct scaled_parameter room;
	const struct part_parameter *parameter =
		scale_apply_to_parameter_unit(part, &field->parameter, wanted, current, &room);
	uint8_t bytes[VALUE_MAX_SIZE];
	char tidy[VALUE_TEXT_SIZE];

	value = normalise_value_text(field, value, tidy);
	if (field->bit < 0) {
		TRY(bare_value_refuse_if_ambiguous(parameter, name, value, error));
		TRY(value_parse(parameter, value, bytes, error));
	} else if (strcmp(value, "0") == 0 || strcmp(value, "1") == 0) {
		memset(bytes, *value == '1' ? UINT8_MAX : 0, sizeof(bytes));
	} else {
		return FAIL(error, GAUGE_BAD_INPUT, "syntax", "%s is a bit: 0 or 1", name);
	}
	return block_set_put_field(wanted, field, bytes, error);
}

enum gauge_status settings_parse(const struct part *part, const char *const *settings, size_t count,
				 const struct block_set *current, struct block_set *wanted,
				 const struct part_parameter **needed, struct gauge_error *error)
{
	*needed = NULL;
	block_set_wipe(wanted);
	/*
	 * Go through the settings twice. A value whose unit depends on a scale parameter is parsed
	 * only in the second pass, because the list may set that scale parameter later.
	 */
	for (int pass = 1; pass <= 2; pass++) {
		for (size_t i = 0; i < count; i++) {
			char name[SETTING_NAME_SIZE];
			struct part_field field;
			const char *value;

			TRY(setting_split(settings[i], name, &value, error));
			TRY(part_find_field(part, name, &field, error));
			if (field_touches_keys(part, &field))
				return FAIL(
					error, GAUGE_REFUSED, "keys",
					"keys never go on the command line: use 'keys set FILE'");

			const struct part_parameter *scale =
				field_find_scale_parameter(part, &field);

			if (scale && pass == 1)
				continue;
			if (scale && scale_factor_after_write(scale, wanted, current) == 0)
				*needed = scale;
			else
				TRY(parse_setting_into_blocks(part, &field, name, value, current,
							      wanted, error));
		}
	}
	return GAUGE_OK;
}

void field_add_to_report(const struct part *part, const struct part_field *field,
			 const struct block_set *contents, cJSON *fields)
{
	struct scaled_parameter room;
	const struct part_parameter *parameter =
		scale_apply_to_parameter_unit(part, &field->parameter, contents, NULL, &room);
	const struct part_subclass *subclass =
		part ? part_subclass(part, parameter->subclass) : NULL;
	char name[SETTING_NAME_SIZE], text[VALUE_TEXT_SIZE];
	uint8_t bytes[VALUE_MAX_SIZE];

	block_set_get_value(contents, parameter, bytes);

	cJSON *entry = value_to_json_with_location(parameter, bytes);

	snprintf(name, sizeof(name), "%s", parameter->id);
	value_format_text(parameter, bytes, text);
	if (field->bit >= 0) {
		const size_t byte = parameter->type.size - 1u - (size_t)field->bit / 8;
		const uint8_t bit = bytes[byte] >> field->bit % 8 & 1;
		const char *bit_name = parameter->bits ? parameter->bits->name[field->bit] : NULL;
		/*
		 * Append ".BIT" to the reported name, unless the id already has that suffix, as the
		 * ids of raw locations and of bit aliases do.
		 */
		const bool lacks_bit = !strchr(parameter->id, '.');

		if (lacks_bit && bit_name)
			snprintf(name, sizeof(name), "%s.%s", parameter->id, bit_name);
		else if (lacks_bit)
			snprintf(name, sizeof(name), "%s.%d", parameter->id, field->bit);
		snprintf(text, sizeof(text), "%u", bit);
		json_set_number(entry, "value", bit);
	}
	json_set_text(entry, "text", text);
	if (subclass && subclass->in_ram)
		json_set_bool(entry, "in_ram", true);
	json_set(json_get_or_add_object(fields, "parameters"), name, entry);
	explicit_bzero(text, sizeof(text));
	explicit_bzero(bytes, sizeof(bytes));
}
