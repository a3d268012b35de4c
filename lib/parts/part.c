// SPDX-License-Identifier: MIT
/* Looks up the rows of a loaded part table, and defines the default traits. */
#include "parts/part.h"

#include <string.h>
#include <strings.h>

const char *const evidence_names[] = { "datasheet", "real-data", "unconfirmed", NULL };
const char *const storage_names[] = { "flash", "eeprom", "ram", NULL };
const char *const calibration_names[] = { "closed-loop", "host", NULL };

const struct part_traits default_traits = {
	.has_full_access = true,
	.last_register = 0x7f,
	.commit_ms = 100,
	.erase_ms = 400,
	.key_subclass = KEY_SUBCLASS,
	.factory_keys.unseal = { 0x36, 0x72, 0x04, 0x14 },
	.factory_keys.full_access = { 0xff, 0xff, 0xff, 0xff },
	.factory_keys.auth = { 0x01, 0x23, 0x45, 0x67, 0x89, 0xab, 0xcd, 0xef, 0xfe, 0xdc, 0xba,
			       0x98, 0x76, 0x54, 0x32, 0x10 },
};

bool part_is_named(const struct part *part, const char *name)
{
	return strcasecmp(part->name, name) == 0 ||
	       (part->alias && strcasecmp(part->alias, name) == 0);
}

const struct part_traits *part_traits(const struct part *part)
{
	return part ? &part->traits : &default_traits;
}

size_t access_keys_size(const struct part_traits *traits)
{
	return traits->has_full_access ? offsetof(struct pack_keys, auth) : ACCESS_KEY_SIZE;
}

bool part_subclass_is_secret(const struct part *part, uint8_t subclass)
{
	if (subclass == default_traits.key_subclass || subclass == part_traits(part)->key_subclass)
		return true;
	for (size_t i = 0; part && i < part->parameter_count; i++)
		if (part->parameters[i].subclass == subclass &&
		    part->parameters[i].group == GROUP_KEYS)
			return true;

	const struct part_subclass *entry = part ? part_subclass(part, subclass) : NULL;

	return entry && entry->group == GROUP_KEYS;
}

bool part_subclass_is_chemistry(const struct part *part, uint8_t subclass)
{
	return part && part->chemistry.count > 0 &&
	       memchr(part->chemistry.ids, subclass, part->chemistry.count);
}

/* Finds the row with this id in an array of any struct whose first member is its id string. */
static const void *find_table_row_by_id(const void *rows, size_t count, size_t row_size,
					const char *id)
{
	for (const char *row = rows; count > 0; count--, row += row_size)
		if (strcmp(*(const char *const *)row, id) == 0)
			return row;
	return NULL;
}

const struct part_parameter *part_parameter(const struct part *part, const char *id)
{
	return find_table_row_by_id(part->parameters, part->parameter_count,
				    sizeof(*part->parameters), id);
}

const struct part_command *part_command(const struct part *part, const char *id)
{
	return find_table_row_by_id(part->commands, part->command_count, sizeof(*part->commands),
				    id);
}

const struct part_subcommand *part_subcommand(const struct part *part, const char *id)
{
	return find_table_row_by_id(part->subcommands, part->subcommand_count,
				    sizeof(*part->subcommands), id);
}

const struct part_subcommand *part_subcommand_by_code(const struct part *part, uint16_t code)
{
	for (size_t i = 0; part && i < part->subcommand_count; i++)
		if (part->subcommands[i].code == code)
			return &part->subcommands[i];
	return NULL;
}

const struct part_subclass *part_subclass(const struct part *part, uint8_t id)
{
	for (size_t i = 0; i < part->subclass_count; i++)
		if (part->subclasses[i].id == id)
			return &part->subclasses[i];
	return NULL;
}

const struct part_parameter *part_parameter_at(const struct part *part, uint8_t subclass,
					       size_t offset)
{
	size_t low = 0, high = part->parameter_count;

	while (low < high) {
		const size_t middle = (low + high) / 2;
		const struct part_parameter *row = &part->parameters[middle];

		if (row->subclass > subclass || (row->subclass == subclass && row->offset > offset))
			high = middle;
		else if (row->subclass < subclass || offset - row->offset >= row->type.size)
			low = middle + 1;
		else
			return row;
	}
	return NULL;
}

bool parameters_overlap(const struct part_parameter *a, const struct part_parameter *b)
{
	return a->subclass == b->subclass && a->offset < b->offset + b->type.size &&
	       b->offset < a->offset + a->type.size;
}

bool parameter_touches_keys(const struct part *part, const struct part_parameter *parameter)
{
	for (size_t i = 0; i < parameter->type.size; i++)
		if (group_of_data_flash_byte(part, parameter->subclass, parameter->offset + i) ==
		    GROUP_KEYS)
			return true;
	return false;
}

uint16_t bit_mask_for_name(const struct bit_names *names, const char *name)
{
	for (size_t bit = 0; names && bit < COUNT(names->name); bit++)
		if (names->name[bit] && strcasecmp(names->name[bit], name) == 0)
			return (uint16_t)(1u << bit);
	return 0;
}
