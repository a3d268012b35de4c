/* Subclasses, the values in them, and their places in the array that ROM mode programs. */
#include <math.h>
#include <string.h>

#include "pack.h"

#define ACCESS_KEYS_SIZE 8

#define QUIRK_INFO_SUBCLASS 57
#define COPY_BUFFER 0x380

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
	const struct part_layout *layout = find_layout(pack);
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

/* The byte of a subclass that lies at this address of the array, or NULL. */
static uint8_t *subclass_byte_at(struct sim_pack *pack, size_t address)
{
	const struct part_layout *layout = find_layout(pack);

	for (size_t i = 0; layout && i < layout->region_count; i++) {
		const struct part_region *region = &layout->regions[i];
		const size_t offset = address - region->address % SIM_ARRAY_SIZE;

		if (offset < region->size && offset < SIM_SUBCLASS_SIZE)
			return &pack->subclasses[region->subclass].data[offset];
	}
	return NULL;
}

static void store_firmware_sum(struct sim_pack *pack, bool in_array)
{
	const size_t address = sim_firmware_sum_address(pack);

	for (size_t i = 0; address != 0 && i < 4; i++) {
		uint8_t *byte =
			in_array ? &pack->array[address + i] : subclass_byte_at(pack, address + i);

		if (byte)
			*byte = (uint8_t)(pack->state.runnable_sum >> (24 - 8 * i));
	}
}

void sim_memory_restore(struct sim_pack *pack, bool ram_only)
{
	for (size_t id = 0; id < SIM_SUBCLASSES; id++)
		if (!ram_only || sim_memory_in_ram(pack, (uint8_t)id))
			restore_subclass(pack, (uint8_t)id);
	if (ram_only)
		return;
	store_firmware_sum(pack, false);
	sim_memory_move(pack, pack->part->traits.info_subclass, sim_info_subclass(pack));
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

	if (!pack->has_array)
		store_firmware_sum(pack, true);
	pack->has_array = true;
	if (layout)
		copy_regions(pack, layout, true);
}

/* Real exports of equal packs differ in their first row and in the copy buffer. */
void sim_memory_change_hidden(struct sim_pack *pack)
{
	size_t address = 0;

	sim_memory_to_array(pack);
	while (address < COPY_BUFFER && subclass_byte_at(pack, address))
		address++;
	pack->array[address]++;
	pack->array[COPY_BUFFER + 1]++;
}

/* In every real image the access keys come just before the authentication key. */
static void find_access_keys(struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;
	const uint8_t *found =
		memmem(pack->array + ACCESS_KEYS_SIZE, SIM_ARRAY_SIZE - ACCESS_KEYS_SIZE,
		       traits->factory_keys.auth, sizeof(traits->factory_keys.auth));

	if (found)
		memcpy(pack->subclasses[traits->key_subclass].data, found - ACCESS_KEYS_SIZE,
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
