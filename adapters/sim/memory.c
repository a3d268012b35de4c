// SPDX-License-Identifier: MIT
/* Finds, reads and writes the parameters in the subclasses, and restores their defaults. */
#include <math.h>
#include <string.h>

#include "pack.h"

#define ACCESS_KEYS_SIZE 8

#define QUIRK_INFO_SUBCLASS 57

uint32_t sim_read_big_endian(const uint8_t *bytes, size_t size)
{
	uint32_t value = 0;

	for (size_t i = 0; i < size; i++)
		value = value << 8 | bytes[i];
	return value;
}

static double decode_value(const struct part_parameter *parameter, const uint8_t *bytes)
{
	const uint8_t size = parameter->type.size;
	const double plain = sim_read_big_endian(bytes, size);

	if (parameter->type.kind == VALUE_FLOAT)
		return ldexp(sim_read_big_endian(bytes + 1, 3) | 0x800000, bytes[0] - 152) *
		       (bytes[1] & 0x80 ? -1 : 1);
	if (parameter->type.kind == VALUE_SIGNED && (bytes[0] & 0x80))
		return plain - ldexp(1, 8 * size);
	return plain;
}

static size_t hash_parameter_id(const char *id)
{
	size_t sum = 0;

	while (*id)
		sum = sum * 31 + (uint8_t)*id++;
	return sum;
}

static uint8_t command_code_or_default(const struct sim_pack *pack, const char *id, uint8_t usual)
{
	const struct part_command *command = part_command(pack->part, id);

	return command ? command->code : usual;
}

/*
 * Builds the caches that find a parameter, configuration bit or command address quickly. Speed
 * matters because a simulated learning cycle looks up about forty parameters at each of its many
 * time steps.
 */
void sim_build_part_lookup_tables(struct sim_pack *pack)
{
	static const char *const bit_names[BIT_IDS] = {
		[BIT_TEMPS] = "temps",   [BIT_WRTEMP] = "wrtemp", [BIT_VOLTSEL] = "voltsel",
		[BIT_RESEAL] = "reseal", [BIT_BTP_EN] = "btp_en",
	};
	struct sim_core_command_codes usual = { 0x06, 0x08, 0x0a, 0x14 };

	if (pack->part->traits.config_update)
		usual = (struct sim_core_command_codes){ 0x02, 0x04, 0x06, 0x10 };
	pack->core.temperature = command_code_or_default(pack, "temperature", usual.temperature);
	pack->core.voltage = command_code_or_default(pack, "voltage", usual.voltage);
	pack->core.flags = command_code_or_default(pack, "flags", usual.flags);
	pack->core.current = command_code_or_default(pack, "average_current", usual.current);

	memset(pack->bits, 0, sizeof(pack->bits));
	pack->protector_checksum = NULL;
	for (size_t i = 0; i < pack->part->parameter_count; i++) {
		const struct part_parameter *parameter = &pack->part->parameters[i];

		if (parameter->sum_count > 0)
			pack->protector_checksum = parameter;
		for (size_t bit = 0; parameter->bits && bit < BIT_IDS; bit++) {
			const uint16_t mask = bit_mask_for_name(parameter->bits, bit_names[bit]);

			if (mask != 0 && !pack->bits[bit].parameter)
				pack->bits[bit] =
					(struct sim_config_bit_location){ parameter, mask };
		}
	}

	memset(pack->index, 0, sizeof(pack->index));
	for (size_t i = 0; i < pack->part->parameter_count && i < SIM_INDEX_SIZE / 2; i++) {
		size_t at = hash_parameter_id(pack->part->parameters[i].id);

		while (pack->index[at % SIM_INDEX_SIZE] != 0)
			at++;
		pack->index[at % SIM_INDEX_SIZE] = (uint16_t)(i + 1);
	}
}

const struct part_parameter *sim_find_parameter(const struct sim_pack *pack, const char *id)
{
	const struct part_parameter *found = NULL;

	for (size_t at = hash_parameter_id(id); !found && pack->index[at % SIM_INDEX_SIZE] != 0;
	     at++) {
		const struct part_parameter *row =
			&pack->part->parameters[pack->index[at % SIM_INDEX_SIZE] - 1];

		if (strcmp(row->id, id) == 0)
			found = row;
	}
	if (!found && pack->part->parameter_count > SIM_INDEX_SIZE / 2)
		found = part_parameter(pack->part, id);
	return found && found->offset + found->type.size <= SIM_SUBCLASS_SIZE ? found : NULL;
}

double sim_get_stored_value(const struct sim_pack *pack, const char *id, double fallback)
{
	const struct part_parameter *parameter = sim_find_parameter(pack, id);

	if (!parameter)
		return fallback;
	return decode_value(parameter,
			    pack->subclasses[parameter->subclass].data + parameter->offset);
}

double sim_get_default_value(const struct sim_pack *pack, const char *id, double fallback)
{
	const struct part_parameter *parameter = sim_find_parameter(pack, id);

	return parameter && parameter->factory ? decode_value(parameter, parameter->factory)
					       : fallback;
}

void sim_store_value(struct sim_pack *pack, const char *id, int32_t value)
{
	const struct part_parameter *parameter = sim_find_parameter(pack, id);
	uint32_t bits = (uint32_t)value;

	if (!parameter)
		return;
	for (size_t i = parameter->type.size; i-- > 0; bits >>= 8)
		pack->subclasses[parameter->subclass].data[parameter->offset + i] = (uint8_t)bits;
	pack->unsaved = true;
}

bool sim_config_bit_is_set(const struct sim_pack *pack, enum sim_config_bit_id bit)
{
	const struct part_parameter *parameter = pack->bits[bit].parameter;

	return parameter &&
	       ((int64_t)sim_get_stored_value(pack, parameter->id, 0) & pack->bits[bit].mask);
}

bool sim_subclass_is_in_ram(const struct sim_pack *pack, uint8_t subclass)
{
	const struct part_subclass *known =
		pack->table ? part_subclass(pack->part, subclass) : NULL;

	return pack->part->traits.storage == STORAGE_RAM || (known && known->in_ram);
}

static void set_subclass_size_clamped(struct sim_subclass *subclass, size_t size)
{
	subclass->size = (uint16_t)(size < SIM_SUBCLASS_SIZE ? size : SIM_SUBCLASS_SIZE);
}

uint8_t sim_manufacturer_info_subclass_id(const struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;

	/*
	 * quirk=info-in-57 moves Manufacturer Info to subclass 57. Apply it only to system-side
	 * flash gauges, because it was reported only for them. They are recognised here by their
	 * lack of authentication.
	 */
	if (sim_has_quirk(pack, QUIRK_INFO_IN_57) && pack->table && !traits->authenticates &&
	    !traits->config_update && !part_subclass(pack->part, QUIRK_INFO_SUBCLASS))
		return QUIRK_INFO_SUBCLASS;
	return traits->info_subclass;
}

void sim_memory_move_subclass(struct sim_pack *pack, uint8_t from, uint8_t to)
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

void sim_keys_latch_stored_keys(struct sim_pack *pack)
{
	memcpy(pack->state.keys_at_reset, pack->subclasses[pack->part->traits.key_subclass].data,
	       sizeof(pack->state.keys_at_reset));
}

static void restore_factory_keys(struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;
	struct sim_subclass *keys = &pack->subclasses[traits->key_subclass];
	size_t size = traits->has_full_access ? ACCESS_KEYS_SIZE : ACCESS_KEY_SIZE;

	if (traits->authenticates)
		size = sizeof(traits->factory_keys);
	memcpy(keys->data, &traits->factory_keys, size);
	if (keys->size < size)
		set_subclass_size_clamped(keys, size);
}

static void restore_subclass_defaults(struct sim_pack *pack, uint8_t id)
{
	const struct part_subclass *known = pack->table ? part_subclass(pack->part, id) : NULL;
	const struct part_memory_layout *layout = sim_find_layout_in_part_table(pack);
	struct sim_subclass *subclass = &pack->subclasses[id];

	if (subclass->size > 0)
		memset(subclass, 0, sizeof(*subclass));
	if (known)
		set_subclass_size_clamped(subclass, known->size);
	for (size_t i = 0; layout && i < layout->region_count; i++)
		if (layout->regions[i].subclass == id && layout->regions[i].size > subclass->size)
			set_subclass_size_clamped(subclass, layout->regions[i].size);
	if (id == pack->part->traits.key_subclass)
		restore_factory_keys(pack);
	for (size_t i = 0; known && i < pack->part->parameter_count; i++) {
		const struct part_parameter *parameter = &pack->part->parameters[i];

		if (parameter->subclass == id && parameter->factory &&
		    parameter->offset + parameter->type.size <= subclass->size)
			memcpy(subclass->data + parameter->offset, parameter->factory,
			       parameter->type.size);
	}
}

/*
 * Restores the default CC Gain, negative unless cc_gain=positive was given. It is stored in TI's F4
 * format: an exponent byte, then a mantissa whose top bit is the sign.
 */
static void restore_default_cc_gain_with_sign(struct sim_pack *pack)
{
	const double gain = fabs(sim_get_default_value(pack, "cc_gain", SIM_USUAL_GAIN));
	int exponent;
	const uint32_t mantissa = (uint32_t)ldexp(frexp(gain, &exponent), 24) & 0x7fffff;
	const uint32_t sign = pack->state.gain_is_positive ? 0 : 0x800000;

	sim_store_value(pack, "cc_gain",
			(int32_t)((uint32_t)(exponent + 128) << 24 | sign | mantissa));
}

void sim_memory_restore_defaults(struct sim_pack *pack, bool ram_only)
{
	for (size_t id = 0; id < SIM_SUBCLASSES; id++)
		if (!ram_only || sim_subclass_is_in_ram(pack, (uint8_t)id))
			restore_subclass_defaults(pack, (uint8_t)id);
	if (pack->part->traits.storage == STORAGE_RAM)
		sim_chemistry_fill_subclasses(pack,
					      (uint16_t)sim_get_default_value(pack, "chem_id", 0));
	if (pack->part->traits.cc_gain_may_be_negative &&
	    (!ram_only || pack->part->traits.storage == STORAGE_RAM))
		restore_default_cc_gain_with_sign(pack);
	if (ram_only)
		return;
	sim_array_store_firmware_sum(pack);
	sim_memory_move_subclass(pack, pack->part->traits.info_subclass,
				 sim_manufacturer_info_subclass_id(pack));
}
