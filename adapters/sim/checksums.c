// SPDX-License-Identifier: MIT
/* Computes the three data flash checksums that the bq27546-G1's manual describes. */
#include <string.h>

#include "pack.h"

#define INTEGRITY_SUBCLASS 57
#define INFO_SUBCLASS 58
#define CALIBRATION_SUBCLASS 104

static const uint8_t stored_at[] = {
	[CHECKSUM_ALL] = 6,
	[CHECKSUM_CHEMISTRY] = 8,
	[CHECKSUM_STATIC] = 10,
};

static bool is_stored_checksum_byte(enum sim_checksum_kind kind, size_t subclass, size_t offset)
{
	return subclass == INTEGRITY_SUBCLASS && offset / 2 == stored_at[kind] / 2U;
}

static bool checksum_covers_byte(enum sim_checksum_kind kind,
				 const struct part_parameter *parameter, size_t subclass,
				 size_t offset)
{
	if (kind == CHECKSUM_CHEMISTRY)
		return (subclass >= 83 && subclass <= 85) || subclass == 108 ||
		       (parameter && strncmp(parameter->id, "q_invalid", 9) == 0);
	if (subclass == INFO_SUBCLASS || subclass == CALIBRATION_SUBCLASS ||
	    is_stored_checksum_byte(CHECKSUM_ALL, subclass, offset))
		return false;
	if (kind == CHECKSUM_ALL)
		return true;
	return !is_stored_checksum_byte(kind, subclass, offset) && subclass != 88 &&
	       subclass != 89 &&
	       !(parameter && (parameter->group & (GROUP_HISTORY | GROUP_LEARNED)));
}

static const struct part_parameter *parameter_at(const struct sim_pack *pack, size_t subclass,
						 size_t offset)
{
	return pack->table ? part_parameter_at(pack->part, (uint8_t)subclass, offset) : NULL;
}

/*
 * Where the real chemistry checksum cannot be computed, it is modelled as its factory value plus
 * any change in the bytes that it covers. This is because TI does not document the contents of the
 * chemistry tables.
 */
uint16_t sim_compute_flash_checksum(const struct sim_pack *pack, enum sim_checksum_kind kind)
{
	const struct part_parameter *word = parameter_at(pack, INTEGRITY_SUBCLASS, stored_at[kind]);
	const bool is_stored = word && word->offset == stored_at[kind] && word->type.size == 2;
	const bool from_factory = kind == CHECKSUM_CHEMISTRY && is_stored && word->factory;
	uint32_t sum = from_factory ? sim_read_big_endian(word->factory, 2) : 0;
	uint16_t real;

	if (kind == CHECKSUM_CHEMISTRY && sim_chemistry_compute_real_checksum(pack, &real))
		return real;
	for (size_t id = 0; id < SIM_SUBCLASSES; id++) {
		for (size_t offset = 0; offset < pack->subclasses[id].size; offset++) {
			const struct part_parameter *parameter = parameter_at(pack, id, offset);

			if (!checksum_covers_byte(kind, parameter, id, offset))
				continue;
			sum += pack->subclasses[id].data[offset];
			if (kind == CHECKSUM_CHEMISTRY && parameter && parameter->factory)
				sum -= parameter->factory[offset - parameter->offset];
		}
	}
	if (kind == CHECKSUM_CHEMISTRY)
		sum += sim_chemistry_hidden_sum_delta(pack);
	sum &= 0x7fff;
	if (is_stored &&
	    sum != sim_read_big_endian(pack->subclasses[INTEGRITY_SUBCLASS].data + word->offset, 2))
		sum |= 0x8000;
	return (uint16_t)sum;
}
