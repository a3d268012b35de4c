/* Subclasses, the values in them, and their places in the array that ROM mode programs. */
#include <math.h>
#include <string.h>

#include "pack.h"

#define ACCESS_KEYS_SIZE 8

static const uint8_t factory_keys[] = {
	0x36, 0x72, 0x04, 0x14, 0xff, 0xff, 0xff, 0xff, 0x01, 0x23, 0x45, 0x67,
	0x89, 0xab, 0xcd, 0xef, 0xfe, 0xdc, 0xba, 0x98, 0x76, 0x54, 0x32, 0x10,
};
static const uint8_t ram_gauge_key[] = { 0x80, 0x00, 0x80, 0x00 };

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

static const struct part_parameter *find(const struct sim_pack *pack, const char *id)
{
	const struct part_parameter *parameter =
		pack->table ? part_parameter(pack->part, id) : NULL;

	return parameter && parameter->offset + parameter->type.size <= SIM_SUBCLASS_SIZE
		       ? parameter
		       : NULL;
}

double sim_stored(const struct sim_pack *pack, const char *id, double fallback)
{
	const struct part_parameter *parameter = find(pack, id);

	if (!parameter)
		return fallback;
	return decode(parameter, pack->subclasses[parameter->subclass].data + parameter->offset);
}

double sim_default(const struct sim_pack *pack, const char *id, double fallback)
{
	const struct part_parameter *parameter = find(pack, id);

	return parameter && parameter->factory ? decode(parameter, parameter->factory) : fallback;
}

void sim_store(struct sim_pack *pack, const char *id, int32_t value)
{
	const struct part_parameter *parameter = find(pack, id);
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

static const struct part_layout *find_layout(const struct sim_pack *pack)
{
	for (size_t i = 0; i < pack->part->layout_count; i++)
		if (pack->part->layouts[i].firmware == pack->state.fw_version ||
		    pack->part->traits.storage == STORAGE_EEPROM)
			return &pack->part->layouts[i];
	return NULL;
}

static void restore_keys(struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;
	struct sim_subclass *keys = &pack->subclasses[KEY_SUBCLASS];
	size_t size = traits->has_full_access ? ACCESS_KEYS_SIZE : sizeof(ram_gauge_key);

	if (traits->authenticates)
		size = sizeof(factory_keys);
	if (!pack->table && traits->config_update)
		memcpy(keys->data, ram_gauge_key, sizeof(ram_gauge_key));
	else
		memcpy(keys->data, factory_keys, size);
	if (keys->size < size)
		set_size(keys, size);
}

static void restore_subclass(struct sim_pack *pack, uint8_t id)
{
	const struct part_subclass *known = pack->table ? part_subclass(pack->part, id) : NULL;
	const struct part_layout *layout = find_layout(pack);
	struct sim_subclass *subclass = &pack->subclasses[id];

	if (subclass->size > 0)
		memset(subclass, 0, sizeof(*subclass));
	if (known)
		set_size(subclass, known->size);
	for (size_t i = 0; layout && i < layout->region_count; i++)
		if (layout->regions[i].subclass == id && layout->regions[i].size > subclass->size)
			set_size(subclass, layout->regions[i].size);
	if (id == KEY_SUBCLASS)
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
}

static void copy_regions(struct sim_pack *pack, const struct part_layout *layout, bool to_array)
{
	for (size_t i = 0; i < layout->region_count; i++) {
		const struct part_region *region = &layout->regions[i];
		uint8_t *data = pack->subclasses[region->subclass].data;
		const size_t start = region->address % SIM_ARRAY_SIZE;

		if (region->size > SIM_SUBCLASS_SIZE || start + region->size > SIM_ARRAY_SIZE)
			continue;
		if (to_array)
			memcpy(pack->array + start, data, region->size);
		else
			memcpy(data, pack->array + start, region->size);
	}
}

void sim_memory_to_array(struct sim_pack *pack)
{
	const struct part_layout *layout = find_layout(pack);

	pack->has_array = true;
	if (layout)
		copy_regions(pack, layout, true);
}

/* In every real image the access keys come just before the authentication key. */
static void find_access_keys(struct sim_pack *pack)
{
	const uint8_t *found =
		memmem(pack->array + ACCESS_KEYS_SIZE, SIM_ARRAY_SIZE - ACCESS_KEYS_SIZE,
		       factory_keys + ACCESS_KEYS_SIZE, sizeof(factory_keys) - ACCESS_KEYS_SIZE);

	if (found)
		memcpy(pack->subclasses[KEY_SUBCLASS].data, found - ACCESS_KEYS_SIZE,
		       ACCESS_KEYS_SIZE);
}

void sim_memory_from_array(struct sim_pack *pack)
{
	const struct part_layout *layout = find_layout(pack);

	if (pack->state.array_erased)
		sim_memory_restore(pack, false);
	if (layout)
		copy_regions(pack, layout, false);
	else if (pack->state.array_erased)
		find_access_keys(pack);
}
