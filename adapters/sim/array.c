// SPDX-License-Identifier: MIT
/*
 * The simulator keeps data flash in two forms: as subclasses for normal mode, and as raw bytes
 * (pack->array) for ROM mode. This file copies between them.
 */
#include <string.h>

#include "pack.h"
#include "random.h"

#define ACCESS_KEYS_SIZE 8
#define CHEMISTRY_SUBCLASS 83
#define USUAL_CHEM_ID 0x0100
#define USUAL_RAM_CHEM_ID 0x0128
#define SUMMED_CHEMISTRY_SIZE 222
#define FLAT_BAND_SIZE 4

/*
 * A real data flash image ends with a copy of one flash page (at COPY_BUFFER), followed by a
 * counter and its complement (at COPY_COUNTER).
 */
#define PAGE_SIZE 64
#define COPY_BUFFER 0x380
#define COPY_COUNTER 0x3c4

/*
 * If the part table has no data flash layout, the simulator invents a layout. The two sizes below,
 * in bytes, are for that layout and are modelled on real images.
 */
#define LEADING_TABLE_SIZE 30
#define HIDDEN_CHEMISTRY_SIZE 220

struct flash_array_layout {
	struct part_subclass_region regions[SIM_SUBCLASSES];
	size_t count;
	/* address and size of the chemistry tables that belong to no subclass */
	size_t chemistry_at, chemistry_size;
	/*
	 * true if the Chem ID is stored in the first two bytes of the chemistry tables at
	 * chemistry_at
	 */
	bool hides_chem_id;
	bool is_own;
	/*
	 * the addresses of the keys and of `mark`; set only if the simulator invented this layout
	 */
	size_t keys_at, mark_at;
	/*
	 * A hash of an invented layout. It is stored in the image at mark_at, to show that the
	 * image uses this layout.
	 */
	uint32_t mark;
};

static void put_big_endian(uint8_t *bytes, uint32_t value)
{
	for (size_t i = 0; i < sizeof(value); i++)
		bytes[i] = (uint8_t)(value >> (24 - 8 * i));
}

const struct part_memory_layout *sim_find_layout_in_part_table(const struct sim_pack *pack)
{
	for (size_t i = 0; i < pack->part->layout_count; i++) {
		const struct part_memory_layout *layout = &pack->part->layouts[i];

		if (layout->region_count > 0 && (layout->firmware == pack->state.fw_version ||
						 pack->part->traits.storage != STORAGE_FLASH))
			return layout;
	}
	return NULL;
}

static void copy_layout_from_table(const struct part_memory_layout *known,
				   struct flash_array_layout *layout)
{
	for (size_t i = 0; i < known->region_count && layout->count < SIM_SUBCLASSES; i++) {
		struct part_subclass_region region = known->regions[i];

		region.address %= SIM_ARRAY_SIZE;
		if (region.size > SIM_SUBCLASS_SIZE ||
		    region.address + region.size > SIM_ARRAY_SIZE)
			continue;
		layout->regions[layout->count++] = region;
		if (region.subclass == CHEMISTRY_SUBCLASS)
			layout->chemistry_at = (size_t)region.address + region.size;
	}

	/*
	 * The chemistry tables that belong to no subclass lie between the Chem ID subclass and the
	 * next subclass in flash. Find where they end.
	 */
	size_t end = COPY_BUFFER;

	for (size_t i = 0; i < layout->count; i++)
		if (layout->regions[i].address >= layout->chemistry_at &&
		    layout->regions[i].address < end)
			end = layout->regions[i].address;
	if (layout->chemistry_at > 0 && layout->chemistry_at < end)
		layout->chemistry_size = end - layout->chemistry_at;
}

/*
 * Makes up data flash addresses for a gauge whose real layout is unknown, by placing its subclasses
 * end to end. Returns false if they do not fit in data flash.
 */
static bool invent_layout(const struct sim_pack *pack, struct flash_array_layout *layout)
{
	size_t address = LEADING_TABLE_SIZE;

	layout->is_own = layout->hides_chem_id = true;
	for (size_t i = 0; i < SIM_SUBCLASSES; i++) {
		/*
		 * Place the subclasses in a shuffled order. Because the step (77) is odd, the loop
		 * still visits each id from 0 to 255 exactly once.
		 */
		const uint8_t id = (uint8_t)(104 + 77 * i);
		const struct part_subclass *known = part_subclass(pack->part, id);
		const uint16_t size = known ? known->size : 0;

		if (size > 0) {
			const bool is_info = id == pack->part->traits.info_subclass;
			const uint8_t shown_as =
				is_info ? sim_manufacturer_info_subclass_id(pack) : id;

			layout->regions[layout->count++] =
				(struct part_subclass_region){ shown_as, (uint16_t)address, size };
			layout->mark = (layout->mark + id * 0x10000U + size) * 0x9e3779b1U;
		}
		if (id == pack->part->traits.key_subclass) {
			layout->keys_at = address;
			address +=
				size > sizeof(struct pack_keys) ? size : sizeof(struct pack_keys);
		} else {
			address += size;
		}
		if (id == CHEMISTRY_SUBCLASS) {
			layout->chemistry_at = address;
			layout->chemistry_size = HIDDEN_CHEMISTRY_SIZE;
			address += HIDDEN_CHEMISTRY_SIZE;
		}
	}
	layout->mark_at = address;
	return layout->count > 0 && address + 2 * sizeof(uint32_t) <= COPY_BUFFER;
}

/*
 * Gets the pack's data flash layout from the part table, or else invents one. If neither is
 * possible, returns false and leaves `layout` empty.
 */
static bool load_or_invent_layout(const struct sim_pack *pack, struct flash_array_layout *layout)
{
	const struct part_memory_layout *known = sim_find_layout_in_part_table(pack);

	*layout = (struct flash_array_layout){ 0 };
	if (known) {
		const uint16_t chem_id_at = sim_get_hidden_addresses(pack).chem_id;

		copy_layout_from_table(known, layout);
		if (chem_id_at != 0) {
			layout->chemistry_at = chem_id_at;
			layout->chemistry_size = SUMMED_CHEMISTRY_SIZE;
			layout->hides_chem_id = true;
		}
		return true;
	}
	if (pack->table && pack->part->traits.storage == STORAGE_FLASH &&
	    invent_layout(pack, layout))
		return true;
	*layout = (struct flash_array_layout){ 0 };
	return false;
}

/*
 * Sets *layout to the data flash layout of this gauge model, or to an invented one if none is
 * known. Returns true if the simulated flash (pack->array) is stored in that layout.
 */
static bool array_uses_expected_layout(const struct sim_pack *pack,
				       struct flash_array_layout *layout)
{
	if (!load_or_invent_layout(pack, layout) || !pack->has_array)
		return false;
	return !layout->is_own ||
	       sim_read_big_endian(pack->array + layout->mark_at, 4) == layout->mark;
}

/* Returns the subclass region that contains this data flash address, or NULL. */
static const struct part_subclass_region *
find_region_at_address(const struct flash_array_layout *layout, size_t address)
{
	for (size_t i = 0; i < layout->count; i++) {
		const struct part_subclass_region *region = &layout->regions[i];

		if (address >= region->address && address - region->address < region->size)
			return region;
	}
	return NULL;
}

/*
 * Adds up a range of data flash bytes. Bytes that belong to a subclass are read from
 * pack->subclasses, because pack->array is up to date only in ROM mode.
 */
static uint32_t sum_live_data_flash_bytes(const struct sim_pack *pack,
					  const struct flash_array_layout *layout, size_t start,
					  size_t count)
{
	uint32_t sum = 0;

	for (size_t address = start; address < start + count; address++) {
		const struct part_subclass_region *region = find_region_at_address(layout, address);

		if (region)
			sum += pack->subclasses[region->subclass].data[address - region->address];
		else
			sum += pack->array[address];
	}
	return sum;
}

bool sim_chemistry_compute_real_checksum(const struct sim_pack *pack, uint16_t *checksum)
{
	const struct sim_hidden_flash_addresses at = sim_get_hidden_addresses(pack);
	struct flash_array_layout layout;

	if (at.chem_id == 0 || !array_uses_expected_layout(pack, &layout) || layout.is_own)
		return false;
	*checksum = (sum_live_data_flash_bytes(pack, &layout, at.chem_id, SUMMED_CHEMISTRY_SIZE) +
		     sum_live_data_flash_bytes(pack, &layout, at.flat_band, FLAT_BAND_SIZE)) &
		    0x7fff;
	if (*checksum != sim_read_big_endian(pack->array + at.chem_checksum, 2))
		*checksum |= 0x8000;
	return true;
}

static void store_real_chemistry_checksum(struct sim_pack *pack)
{
	uint8_t *stored = pack->array + sim_get_hidden_addresses(pack).chem_checksum;
	uint16_t checksum;

	if (!sim_chemistry_compute_real_checksum(pack, &checksum))
		return;
	stored[0] = (checksum >> 8) & 0x7f;
	stored[1] = (uint8_t)checksum;
}

void sim_array_store_firmware_sum(struct sim_pack *pack)
{
	const size_t address = sim_get_hidden_addresses(pack).firmware_sum;
	struct flash_array_layout layout;
	uint8_t sum[4];

	if (address == 0 || !load_or_invent_layout(pack, &layout) || layout.is_own)
		return;
	put_big_endian(sum, (uint32_t)pack->state.runnable_sum);
	for (size_t i = 0; i < sizeof(sum); i++) {
		const struct part_subclass_region *region =
			find_region_at_address(&layout, address + i);

		if (region)
			pack->subclasses[region->subclass].data[address + i - region->address] =
				sum[i];
	}
}

/* Returns one byte of a dummy chemistry table. The table's first two bytes are its Chem ID. */
static uint8_t dummy_chemistry_byte(uint16_t chem_id, size_t index)
{
	uint64_t random = (uint64_t)chem_id << 32 | index;

	if (index < 2)
		return (uint8_t)(index == 0 ? chem_id >> 8 : chem_id);
	return (uint8_t)sim_random(&random);
}

static uint8_t factory_chemistry_byte(const struct sim_pack *pack,
				      const struct flash_array_layout *layout, size_t index)
{
	if (!layout->hides_chem_id)
		return 0;
	return dummy_chemistry_byte((uint16_t)sim_get_default_value(pack, "chem_id", USUAL_CHEM_ID),
				    index);
}

static void fill_hidden_bytes(struct sim_pack *pack, const struct flash_array_layout *layout)
{
	const size_t sum_at =
		layout->is_own ? layout->mark_at + 4 : sim_get_hidden_addresses(pack).firmware_sum;

	if (sum_at != 0)
		put_big_endian(pack->array + sum_at, (uint32_t)pack->state.runnable_sum);
	if (layout->count == 0 || pack->part->traits.storage != STORAGE_FLASH)
		return;
	memset(pack->array + COPY_BUFFER + PAGE_SIZE, 0xff, PAGE_SIZE);
	put_big_endian(pack->array + COPY_COUNTER, 0);
	for (size_t i = 0; i < layout->chemistry_size; i++)
		pack->array[layout->chemistry_at + i] = factory_chemistry_byte(pack, layout, i);
	store_real_chemistry_checksum(pack);
	if (!layout->is_own)
		return;
	put_big_endian(pack->array + layout->mark_at, layout->mark);
	/*
	 * Store the unseal, full-access and authentication keys. A real image contains all three,
	 * even for a gauge that does not authenticate.
	 */
	memcpy(pack->array + layout->keys_at, &pack->part->traits.factory_keys,
	       sizeof(struct pack_keys));
}

static void back_up_page_and_count_copy(struct sim_pack *pack, size_t address)
{
	const uint32_t count = sim_read_big_endian(pack->array + COPY_COUNTER, 4) + 1;

	memmove(pack->array + COPY_BUFFER, pack->array + address - address % PAGE_SIZE, PAGE_SIZE);
	put_big_endian(pack->array + COPY_COUNTER, count);
	put_big_endian(pack->array + COPY_COUNTER + 4, 0xfffffffe - count);
}

void sim_copy_subclasses_to_array(struct sim_pack *pack)
{
	static const uint8_t never_filled[SIM_ARRAY_SIZE];
	size_t changed_at = SIM_ARRAY_SIZE;
	struct flash_array_layout layout;

	load_or_invent_layout(pack, &layout);
	pack->has_array = true;
	if (memcmp(pack->array, never_filled, SIM_ARRAY_SIZE) == 0)
		fill_hidden_bytes(pack, &layout);
	if (!array_uses_expected_layout(pack, &layout))
		return;
	for (size_t i = 0; i < layout.count; i++) {
		const struct part_subclass_region *region = &layout.regions[i];

		for (size_t offset = 0; offset < region->size; offset++) {
			const uint8_t byte = pack->subclasses[region->subclass].data[offset];

			if (pack->array[region->address + offset] != byte)
				changed_at = region->address + offset;
			pack->array[region->address + offset] = byte;
		}
	}
	if (changed_at < COPY_BUFFER && pack->part->traits.storage == STORAGE_FLASH)
		back_up_page_and_count_copy(pack, changed_at);
}

/*
 * Copies the unseal and full-access keys from a data flash image of unknown layout to the key
 * subclass. They are found by searching for the factory authentication key, which directly follows
 * them in every real image.
 */
static void recover_access_keys_from_image(struct sim_pack *pack)
{
	const struct part_traits *traits = &pack->part->traits;
	const uint8_t *found =
		memmem(pack->array + ACCESS_KEYS_SIZE, SIM_ARRAY_SIZE - ACCESS_KEYS_SIZE,
		       traits->factory_keys.auth, sizeof(traits->factory_keys.auth));

	if (found)
		memcpy(pack->subclasses[traits->key_subclass].data, found - ACCESS_KEYS_SIZE,
		       ACCESS_KEYS_SIZE);
}

void sim_copy_array_to_subclasses(struct sim_pack *pack)
{
	struct flash_array_layout layout;

	if (pack->state.array_erased)
		sim_memory_restore_defaults(pack, false);
	if (!array_uses_expected_layout(pack, &layout)) {
		if (pack->state.array_erased)
			recover_access_keys_from_image(pack);
		return;
	}
	for (size_t i = 0; i < layout.count; i++) {
		const struct part_subclass_region *region = &layout.regions[i];

		memcpy(pack->subclasses[region->subclass].data, pack->array + region->address,
		       region->size);
	}
}

/*
 * Imitates a real gauge's own writes, which make the exported images of identical packs differ.
 * Changes the first data flash byte that belongs to no subclass, and one byte of the page copy at
 * COPY_BUFFER.
 */
void sim_array_change_hidden_bytes(struct sim_pack *pack)
{
	struct flash_array_layout layout;
	size_t address = 0;

	sim_copy_subclasses_to_array(pack);
	load_or_invent_layout(pack, &layout);
	while (address < COPY_BUFFER && find_region_at_address(&layout, address))
		address++;
	pack->array[address]++;
	pack->array[COPY_BUFFER + 1]++;
}

uint32_t sim_chemistry_hidden_sum_delta(const struct sim_pack *pack)
{
	struct flash_array_layout layout;
	uint32_t change = 0;

	if (!array_uses_expected_layout(pack, &layout))
		return 0;
	for (size_t i = 0; i < layout.chemistry_size; i++) {
		change += pack->array[layout.chemistry_at + i];
		change -= factory_chemistry_byte(pack, &layout, i);
	}
	return change;
}

uint16_t sim_chemistry_id(const struct sim_pack *pack)
{
	struct flash_array_layout layout;
	uint32_t hidden = USUAL_CHEM_ID;

	if (pack->table && pack->part->traits.storage == STORAGE_RAM)
		hidden = USUAL_RAM_CHEM_ID;
	if (array_uses_expected_layout(pack, &layout) && layout.hides_chem_id)
		hidden = sim_read_big_endian(pack->array + layout.chemistry_at, 2);
	return (uint16_t)sim_get_stored_value(pack, "chem_id", hidden);
}

void sim_chemistry_fill_subclasses(struct sim_pack *pack, uint16_t chem_id)
{
	const struct subclass_list *shown = &pack->part->chemistry;

	for (size_t i = 0; i < shown->count; i++) {
		struct sim_subclass *subclass = &pack->subclasses[shown->ids[i]];

		for (size_t offset = 0; offset < subclass->size; offset++)
			if (!part_parameter_at(pack->part, shown->ids[i], offset))
				subclass->data[offset] = dummy_chemistry_byte(chem_id, offset + 2);
	}
	sim_store_value(pack, "chem_id", chem_id);
	sim_store_value(pack, "chem_id_1", chem_id);
}

bool sim_chemistry_write_dummy_tables(struct sim_pack *pack, uint16_t chem_id)
{
	struct flash_array_layout layout;

	sim_copy_subclasses_to_array(pack);
	if (pack->part->traits.storage != STORAGE_FLASH ||
	    !array_uses_expected_layout(pack, &layout))
		return false;
	for (size_t i = 0; i < layout.chemistry_size; i++)
		pack->array[layout.chemistry_at + i] = dummy_chemistry_byte(chem_id, i);
	sim_chemistry_fill_subclasses(pack, chem_id);
	store_real_chemistry_checksum(pack);
	sim_store_value(pack, "static_chem_chksum",
			sim_compute_flash_checksum(pack, CHECKSUM_CHEMISTRY) & 0x7fff);
	return true;
}
