// SPDX-License-Identifier: MIT
/* Finds the parameter, bit or location that a user has named. */
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "base/hex.h"
#include "base/suggest.h"
#include "parts/value.h"

#define NAME_SIZE 128

static const char *scan_decimal_byte(const char *text, uint8_t *byte)
{
	const size_t digits = strspn(text, "0123456789");
	uint32_t number = 0;

	for (size_t i = 0; i < digits && number <= UINT8_MAX; i++)
		number = number * 10 + (uint32_t)(text[i] - '0');
	*byte = (uint8_t)number;
	return digits > 0 && number <= UINT8_MAX ? text + digits : NULL;
}

const char *location_scan(const char *text, uint8_t *subclass, uint8_t *offset)
{
	text = scan_decimal_byte(text, subclass);
	return text && *text == '/' ? scan_decimal_byte(text + 1, offset) : NULL;
}

static bool looks_like_raw_location(const char *name)
{
	return name[strspn(name, "0123456789")] == '/';
}

static enum gauge_status resolve_raw_location(const struct part *part, const char *text,
					      const char *id, struct part_field *field,
					      struct gauge_error *error)
{
	struct part_parameter place = { .id = id, .name = id, .unit = "" };
	const char *rest = location_scan(text, &place.subclass, &place.offset);

	if (!rest || *rest != ':' || !value_type_parse(rest + 1, &place.type) ||
	    place.offset + place.type.size > SUBCLASS_MAX_SIZE)
		return FAIL(error, GAUGE_BAD_INPUT, "unknown-name",
			    "'%s' is not a location; write SUBCLASS/OFFSET:TYPE, such as 48/23:I2, "
			    "within the first %d bytes of a subclass",
			    text, SUBCLASS_MAX_SIZE);

	const struct part_parameter *row =
		part ? part_parameter_at(part, place.subclass, place.offset) : NULL;

	value_type_range(place.type, &place.min, &place.max);
	place.group = group_of_data_flash_byte(part, place.subclass, place.offset);
	if (parameter_touches_keys(part, &place))
		place.group = GROUP_KEYS;
	field->in_table = row && row->offset == place.offset && row->type.kind == place.type.kind &&
			  row->type.size == place.type.size;
	field->parameter = field->in_table ? *row : place;
	return GAUGE_OK;
}

/* Converts a name to snake case: "Reserve Cap-mAh" becomes "reserve_cap_mah". */
static char *to_snake_case(const char *name, char snake[NAME_SIZE])
{
	size_t size = 0;

	for (bool gap = false; *name && size + 2 < NAME_SIZE; name++) {
		if (strchr(" _-%", *name)) {
			gap = size > 0;
			continue;
		}
		if (gap)
			snake[size++] = '_';
		snake[size++] = (char)(*name >= 'A' && *name <= 'Z' ? *name - 'A' + 'a' : *name);
		gap = false;
	}
	snake[size] = '\0';
	return snake;
}

static enum gauge_status fail_unknown_parameter(const struct part *part, const char *name,
						const char *snake, struct gauge_error *error)
{
	struct spelling_suggestion suggestion = { .word = snake };
	const size_t size = strlen(snake);
	const char *longer[6];
	size_t count = 0;

	for (size_t i = 0; i < part->parameter_count; i++) {
		const char *id = part->parameters[i].id;

		suggestion_consider_candidate(&suggestion, id);
		if (strncmp(id, snake, size) == 0 && id[size] == '_' && count++ < COUNT(longer))
			longer[count - 1] = id;
	}
	error_set(error, "unknown-name", "the %s has no parameter '%s'", part->name, name);
	/* If the name is the start of several ids, as "Qmax" is, suggest them all. */
	if (count > 1) {
		error_append(error, "; did you mean one of");
		for (size_t i = 0; i < count && i < COUNT(longer); i++)
			error_append(error, "%s '%s'", i ? "," : "", longer[i]);
		error_append(error, "%s?", count > COUNT(longer) ? ", ..." : "");
		return GAUGE_BAD_INPUT;
	}
	suggestion_append_to_error(&suggestion, error);
	if (!suggestion.best)
		error_append(error, "; 'gaugectl parts %s' lists them", part->name);
	return GAUGE_BAD_INPUT;
}

/*
 * Finds a parameter by its id or by TI's name. Ids are tried first, because they are unique and
 * TI's names are not.
 */
static enum gauge_status find_parameter_by_name(const struct part *part, const char *name,
						struct part_field *field, struct gauge_error *error)
{
	char wanted[NAME_SIZE], spelling[NAME_SIZE];
	const struct part_parameter *by_id = part_parameter(part, name);

	to_snake_case(name, wanted);
	if (!by_id)
		by_id = part_parameter(part, wanted);

	const struct part_parameter *found = by_id;

	for (size_t i = 0; !by_id && i < part->parameter_count; i++) {
		const struct part_parameter *row = &part->parameters[i];

		if (strcmp(to_snake_case(row->name, spelling), wanted) != 0)
			continue;
		if (found)
			return FAIL(error, GAUGE_BAD_INPUT, "unknown-name",
				    "the %s has more than one '%s'; name '%s' or '%s'", part->name,
				    name, found->id, row->id);
		found = row;
	}
	if (!found)
		return fail_unknown_parameter(part, name, wanted, error);
	field->parameter = *found;
	field->in_table = true;
	return GAUGE_OK;
}

static enum gauge_status resolve_bit_alias(const struct part *part, const struct bit_alias *alias,
					   struct part_field *field, struct gauge_error *error)
{
	const struct part_parameter *owner = part_parameter(part, alias->parameter);

	if (!owner || !value_type_is_number(owner->type) || alias->bit >= owner->type.size * 8)
		return FAIL(error, GAUGE_BAD_INPUT, "unknown-name",
			    "%s stands for bit %u of '%s', which the table of the %s lacks",
			    alias->id, alias->bit, alias->parameter, part->name);
	field->parameter = *owner;
	field->parameter.id = alias->id;
	field->bit = (int8_t)alias->bit;
	return GAUGE_OK;
}

static enum gauge_status resolve_bit_name_or_number(const struct part *part, const char *name,
						    struct part_field *field,
						    struct gauge_error *error)
{
	const struct part_parameter *parameter = &field->parameter;
	const uint16_t mask = bit_mask_for_name(parameter->bits, name);
	const uint32_t last = parameter->type.size * 8u - 1;
	struct spelling_suggestion suggestion = { .word = name };
	uint32_t bit = (uint32_t)ffs(mask) - 1;

	if (!value_type_is_number(parameter->type) || parameter->type.kind == VALUE_FLOAT)
		return FAIL(error, GAUGE_BAD_INPUT, "unknown-name", "%s has no bits",
			    parameter->id);
	if (mask || parse_unsigned(name, last, &bit)) {
		field->bit = (int8_t)bit;
		return GAUGE_OK;
	}
	for (size_t i = 0; part && parameter->bits && i < parameter->bits->alias_count; i++)
		if (strcasecmp(parameter->bits->aliases[i].name, name) == 0)
			return resolve_bit_alias(part, &parameter->bits->aliases[i], field, error);
	for (size_t i = 0; parameter->bits && i < COUNT(parameter->bits->name); i++)
		if (parameter->bits->name[i])
			suggestion_consider_candidate(&suggestion, parameter->bits->name[i]);
	error_set(error, "unknown-name", "%s has no bit '%s'", parameter->id, name);
	suggestion_append_to_error(&suggestion, error);
	if (!suggestion.best)
		error_append(error, "; a bit's number, from 0 to %u, works too", last);
	return GAUGE_BAD_INPUT;
}

enum gauge_status part_find_field(const struct part *part, const char *name,
				  struct part_field *field, struct gauge_error *error)
{
	char whole[NAME_SIZE];

	*field = (struct part_field){ .bit = -1 };
	snprintf(whole, sizeof(whole), "%s", name);

	char *dot = strrchr(whole, '.');

	if (dot)
		*dot = '\0';
	if (strlen(name) >= sizeof(whole))
		return FAIL(error, GAUGE_BAD_INPUT, "unknown-name",
			    "the name '%.40s...' is too long", name);
	if (looks_like_raw_location(whole))
		TRY(resolve_raw_location(part, whole, name, field, error));
	else if (part)
		TRY(find_parameter_by_name(part, whole, field, error));
	else
		return FAIL(error, GAUGE_BAD_INPUT, "unknown-name",
			    "'%s' means nothing without a part table; give --part or --map, or a "
			    "location such as 48/23:I2",
			    name);
	return dot ? resolve_bit_name_or_number(part, dot + 1, field, error) : GAUGE_OK;
}
