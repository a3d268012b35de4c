// SPDX-License-Identifier: MIT
/* Subclasses and the values in them. */
#include <math.h>
#include <string.h>

#include "pack.h"

#define ACCESS_KEYS_SIZE 8

#define QUIRK_INFO_SUBCLASS 57

uint32_t sim_big_endian(const uint8_t *bytes, size_t size)
{
	uint32_t value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[i];
	return value;
}

static double decode(const struct part_parameter *parameter, const uint8_t *bytes)
{
	const uint8_t size = parameter->type.size;
	const double plain = sim_big_endian(bytes, size);

	if (parameter->type.kind == VALUE_FLOAT)
		return ldexp(sim_big_endian(bytes + 1, 3) | 0x800000, bytes[0] - 152) *
		       (bytes[1] & 0x80 ? -1 : 1);
	if (parameter->type.kind == VALUE_SIGNED && (bytes[0] & 0x80))
		return plain - ldexp(1, 8 * size);
	return plain;
}

static size_t hash(const char *id)
{
	size_t sum = 0;

	while (*id)
		sum = sum * 31 + (uint8_t)*id++;
	return sum;
}

/* A cell asks for some forty rows at each step of a cycle that lasts for days. */
void sim_index_parameters(struct sim_pack *pack)
{
	memset(pack->index, 0, sizeof(pack->index));
	for (size_t i = 0; i < pack->part->parameter_count && i < SIM_INDEX_SIZE / 2; i++) {
		size_t at = hash(pack->part->parameters[i].id);

		while (pack->index[at % SIM_INDEX_SIZE] != 0)
			at++;
		pack->index[at % SIM_INDEX_SIZE] = (uint16_t)(i + 1);
	}
}

const struct part_parameter *sim_parameter(const struct sim_pack *pack, const char *id)
{
	const struct part_parameter *found = NULL;

	for (size_t at = hash(id); !found && pack->index[at % SIM_INDEX_SIZE] != 0; at++) {
		const struct part_parameter *row =
			&pack->part->parameters[pack->index[at % SIM_INDEX_SIZE] - 1];

		if (strcmp(row->id, id) == 0)
			found = row;
	}
	if (!found && pack->part->parameter_count > SIM_INDEX_SIZE / 2)
		found = part_parameter(pack->part, id);
	return found && found->offset + found->type.size <= SIM_SUBCLASS_SIZE ? found : NULL;
}

double sim_stored(const struct sim_pack *pack, const char *id, double fallback)
{
	const struct part_parameter *parameter = sim_parameter(pack, id);

	if (!parameter)
		return fallback;
	return decode(parameter, pack->subclasses[parameter->subclass].data + parameter->offset);
}

double sim_default(const struct sim_pack *pack, const char *id, double fallback)
{
	const struct part_parameter *parameter = sim_parameter(pack, id);

	return parameter && parameter->factory ? decode(parameter, parameter->factory) : fallback;
}

void sim_store(struct sim_pack *pack, const char *id, int32_t value)
{
	const struct part_parameter *parameter = sim_parameter(pack, id);
	uint32_t bits = (uint32_t)value;

	if (!parameter)
		return;
	for (size_t i = parameter->type.size; i-- > 0; bits >>= 8)
		pack->subclasses[parameter->subclass].data[parameter->offset + i] = (uint8_t)bits;
	pack->unsaved = true;
}

bool sim_memory_in_ram(const struct sim_pack *pack, uint8_t subclass)
{
	if (!pack->table)
		return pack->part->traits.config_update;

	const struct part_subclass *known = part_subclass(pack->part, subclass);

	return known && known->in_ram;
}

static void set_size(struct sim_subclass *subclass, size_t size)
{
	subclass->size = (uint16_t)(size < SIM_SUBCLASS_SIZE ? size : SIM_SUBCLASS_SIZE);
}

uint8_t sim_info_subclass(const struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;

	/* The reports are of system-side flash gauges, which do not authenticate. */
	if (sim_has_quirk(pack, QUIRK_INFO_IN_57) && pack->table && !traits->authenticates &&
	    !traits->config_update && !part_subclass(pack->part, QUIRK_INFO_SUBCLASS))
		return QUIRK_INFO_SUBCLASS;
	return traits->info_subclass;
}

void sim_memory_move(struct sim_pack *pack, uint8_t from, uint8_t to)
{
	if (from == to)
		return;
	pack->subclasses[to] = pack->subclasses[from];
	memset(&pack->subclasses[from], 0, sizeof(pack->subclasses[from]));
}

const uint8_t *sim_keys_in_use(const struct sim_pack *pack)
{
	if (sim_has_quirk(pack, QUIRK_KEYS_AFTER_RESET))
		return pack->state.keys_at_reset;
	return pack->subclasses[pack->part->traits.key_subclass].data;
}

void sim_keys_reload(struct sim_pack *pack)
{
	memcpy(pack->state.keys_at_reset, pack->subclasses[pack->part->traits.key_subclass].data,
	       sizeof(pack->state.keys_at_reset));
}

static void restore_keys(struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;
	struct sim_subclass *keys = &pack->subclasses[traits->key_subclass];
	size_t size = traits->has_full_access ? ACCESS_KEYS_SIZE : ACCESS_KEY_SIZE;

	if (traits->authenticates)
		size = sizeof(traits->factory_keys);
	memcpy(keys->data, &traits->factory_keys, size);
	if (keys->size < size)
		set_size(keys, size);
}

static void restore_subclass(struct sim_pack *pack, uint8_t id)
{
	const struct part_subclass *known = pack->table ? part_subclass(pack->part, id) : NULL;
	const struct part_layout *layout = sim_table_layout(pack);
	struct sim_subclass *subclass = &pack->subclasses[id];

	if (subclass->size > 0)
		memset(subclass, 0, sizeof(*subclass));
	if (known)
		set_size(subclass, known->size);
	for (size_t i = 0; layout && i < layout->region_count; i++)
		if (layout->regions[i].subclass == id && layout->regions[i].size > subclass->size)
			set_size(subclass, layout->regions[i].size);
	if (id == pack->part->traits.key_subclass)
		restore_keys(pack);
	for (size_t i = 0; known && i < pack->part->parameter_count; i++) {
		const struct part_parameter *parameter = &pack->part->parameters[i];

		if (parameter->subclass == id && parameter->factory &&
		    parameter->offset + parameter->type.size <= subclass->size)
			memcpy(subclass->data + parameter->offset, parameter->factory,
			       parameter->type.size);
	}
}

void sim_memory_restore(struct sim_pack *pack, bool ram_only)
{
	for (size_t id = 0; id < SIM_SUBCLASSES; id++)
		if (!ram_only || sim_memory_in_ram(pack, (uint8_t)id))
			restore_subclass(pack, (uint8_t)id);
	if (ram_only)
		return;
	sim_array_show_firmware_sum(pack);
	sim_memory_move(pack, pack->part->traits.info_subclass, sim_info_subclass(pack));
}
