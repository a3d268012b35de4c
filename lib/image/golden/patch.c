// SPDX-License-Identifier: MIT
/*
 * Applies a golden image's edits to raw data flash. If the address of a subclass is unknown, it is
 * found by searching for the subclass's bytes, which must occur only once. This works because every
 * known firmware stores each subclass contiguously, exactly as block reads return it.
 */
#include <string.h>

#include "image/golden/golden.h"

#define COPY_BUFFER_SIZE 64
/*
 * A golden image is refused if it still contains the source pack's serial number. A serial shorter
 * than this is not searched for, because it could occur in data flash by chance.
 */
#define SHORTEST_SERIAL 4

struct data_flash_patcher {
	const struct part *part;
	const struct block_set *donor, *edits;
	uint8_t original[ROM_DATA_SIZE];
	/* true for each byte that belongs to a subclass that has already been located */
	bool byte_is_taken[ROM_COPY_BUFFER];
	/* indexed by subclass id; true once the subclass's address has been found */
	bool is_placed[UINT8_MAX + 1];
	uint8_t *data;
	struct gauge_error *error;
};

/* Returns the offset of the first edited byte in the subclass, or SUBCLASS_MAX_SIZE. */
static size_t find_first_edited_offset(const struct data_flash_patcher *patcher, uint8_t subclass)
{
	size_t offset = 0;
	uint8_t value;

	while (offset < SUBCLASS_MAX_SIZE &&
	       !block_set_get_byte(patcher->edits, subclass, offset, &value))
		offset++;
	return offset;
}

static void apply_edits_to_subclass_bytes(const struct data_flash_patcher *patcher,
					  uint8_t subclass, uint8_t *bytes, size_t size)
{
	uint8_t value;

	for (size_t offset = 0; offset < size; offset++)
		if (block_set_get_byte(patcher->edits, subclass, offset, &value))
			bytes[offset] = value;
}

static void patch_subclass_at_address(struct data_flash_patcher *patcher, uint8_t subclass,
				      size_t address, size_t size)
{
	apply_edits_to_subclass_bytes(patcher, subclass, patcher->data + address, size);
	patcher->is_placed[subclass] = true;
	for (size_t at = address; at < address + size && at < ROM_COPY_BUFFER; at++)
		patcher->byte_is_taken[at] = true;
}

/*
 * Searches raw data flash for the bytes that were read from the pack for this subclass, and stores
 * each matching address in `places`. Skips matches that overlap a subclass that is already located.
 * Returns the number of matches.
 */
static size_t find_candidate_addresses(const struct data_flash_patcher *patcher,
				       const struct part_subclass *subclass,
				       uint16_t places[ROM_COPY_BUFFER])
{
	uint8_t bytes[SUBCLASS_MAX_SIZE];
	size_t count = 0;

	if (!subclass->size ||
	    !block_set_get_bytes(patcher->donor, subclass->id, 0, bytes, subclass->size))
		return 0;
	for (size_t at = 0; at + subclass->size <= ROM_COPY_BUFFER; at++)
		if (memcmp(&patcher->original[at], bytes, subclass->size) == 0 &&
		    !memchr(&patcher->byte_is_taken[at], true, subclass->size))
			places[count++] = (uint16_t)at;
	explicit_bzero(bytes, sizeof(bytes));
	return count;
}

/* Whether two subclasses hold the same bytes, both before and after the edits. */
static bool subclasses_are_interchangeable(const struct data_flash_patcher *patcher,
					   const struct part_subclass *a,
					   const struct part_subclass *b)
{
	uint8_t bytes[2][SUBCLASS_MAX_SIZE];
	bool same = a->size == b->size &&
		    block_set_get_bytes(patcher->donor, a->id, 0, bytes[0], a->size) &&
		    block_set_get_bytes(patcher->donor, b->id, 0, bytes[1], b->size) &&
		    memcmp(bytes[0], bytes[1], a->size) == 0;

	if (same) {
		apply_edits_to_subclass_bytes(patcher, a->id, bytes[0], a->size);
		apply_edits_to_subclass_bytes(patcher, b->id, bytes[1], b->size);
		same = memcmp(bytes[0], bytes[1], a->size) == 0;
	}
	explicit_bzero(bytes, sizeof(bytes));
	return same;
}

/*
 * Locates and edits a subclass if its bytes occur exactly once in raw data flash. Also handles N
 * identical subclasses that get identical edits, such as copies of an Ra table, if their bytes
 * occur exactly N times. It then does not matter which copy is at which address.
 */
static bool patch_subclass_if_unambiguous(struct data_flash_patcher *patcher,
					  const struct part_subclass *subclass)
{
	const struct part *part = patcher->part;
	uint16_t places[ROM_COPY_BUFFER];
	uint8_t alike[UINT8_MAX + 1];
	const size_t count = find_candidate_addresses(patcher, subclass, places);
	size_t alike_count = 0;

	for (size_t i = 0; i < part->subclass_count; i++)
		if (!patcher->is_placed[part->subclasses[i].id] &&
		    subclasses_are_interchangeable(patcher, subclass, &part->subclasses[i]))
			alike[alike_count++] = part->subclasses[i].id;
	if (count == 0 || count != alike_count)
		return false;
	for (size_t i = 1; i < count; i++)
		if (places[i] < places[i - 1] + subclass->size)
			return false;
	for (size_t i = 0; i < count; i++)
		patch_subclass_at_address(patcher, alike[i], places[i], subclass->size);
	return true;
}

static enum gauge_status fail_subclass_bytes_not_in_image(const struct data_flash_patcher *patcher,
							  uint8_t subclass)
{
	return FAIL(patcher->error, GAUGE_REFUSED, "no-layout",
		    "the bytes of subclass %u are not in the image as the gauge showed them; if "
		    "the gauge was updating them, let the pack rest and try again; otherwise the "
		    "table of the %s does not fit this firmware",
		    subclass, patcher->part->name);
}

static enum gauge_status patch_subclasses_by_search(struct data_flash_patcher *patcher)
{
	const struct part *part = patcher->part;
	uint16_t places[ROM_COPY_BUFFER];

	/*
	 * Repeat until nothing more is located, because each located subclass removes candidate
	 * addresses for the others.
	 */
	for (bool placed_one = true; placed_one;) {
		placed_one = false;
		for (size_t i = 0; i < part->subclass_count; i++)
			if (!patcher->is_placed[part->subclasses[i].id] &&
			    patch_subclass_if_unambiguous(patcher, &part->subclasses[i]))
				placed_one = true;
	}
	for (size_t i = 0; i < part->subclass_count; i++) {
		const struct part_subclass *subclass = &part->subclasses[i];
		const size_t edit = find_first_edited_offset(patcher, subclass->id);
		const bool is_edited = edit < SUBCLASS_MAX_SIZE;

		if (patcher->is_placed[subclass->id] ||
		    (!is_edited && subclass->group == GROUP_NONE))
			continue;

		const size_t count = find_candidate_addresses(patcher, subclass, places);

		if (count == 0)
			return fail_subclass_bytes_not_in_image(patcher, subclass->id);
		if (is_edited)
			return FAIL(
				patcher->error, GAUGE_REFUSED, "no-layout",
				"the bytes of subclass %u occur %zu times in the image, so it is "
				"not certain where %s must change; --dry-run lists the edits: make "
				"those of subclass %u on the pack with 'set', then capture again",
				subclass->id, count,
				part_parameter_at(part, subclass->id, edit)->id, subclass->id);
	}
	return GAUGE_OK;
}

static enum gauge_status patch_subclasses_by_layout(struct data_flash_patcher *patcher,
						    const struct part_memory_layout *layout)
{
	for (size_t i = 0; i < layout->region_count; i++) {
		const struct part_subclass_region *region = &layout->regions[i];
		uint8_t value;

		/*
		 * Check that the raw image has the values that were read through the block
		 * interface, because the edits were computed from those.
		 */
		for (size_t offset = 0; offset < region->size; offset++)
			if (group_of_data_flash_byte(patcher->part, region->subclass, offset) !=
				    GROUP_NONE &&
			    block_set_get_byte(patcher->donor, region->subclass, offset, &value) &&
			    value != patcher->original[region->address + offset])
				return fail_subclass_bytes_not_in_image(patcher, region->subclass);
		patch_subclass_at_address(patcher, region->subclass, region->address, region->size);
	}
	for (size_t i = 0; i < patcher->edits->count; i++)
		if (!patcher->is_placed[patcher->edits->blocks[i].subclass])
			return FAIL(patcher->error, GAUGE_REFUSED, "no-layout",
				    "the layout in the table of the %s lacks subclass %u, which "
				    "must change; give a fuller table with --map",
				    patcher->part->name, patcher->edits->blocks[i].subclass);
	return GAUGE_OK;
}

/*
 * Replaces the page copy at the end of data flash with the edited version of that page. The
 * firmware keeps a copy of its last written page there, so the old keys could otherwise survive in
 * it.
 */
static enum gauge_status sync_copy_buffer_with_patched_page(struct data_flash_patcher *patcher)
{
	const uint8_t *copy = &patcher->original[ROM_COPY_BUFFER];

	if (memcmp(copy, copy + 1, COPY_BUFFER_SIZE - 1) == 0)
		return GAUGE_OK;
	for (size_t page = 0; page < ROM_COPY_BUFFER; page += COPY_BUFFER_SIZE)
		if (memcmp(&patcher->original[page], copy, COPY_BUFFER_SIZE) == 0) {
			memcpy(&patcher->data[ROM_COPY_BUFFER], &patcher->data[page],
			       COPY_BUFFER_SIZE);
			return GAUGE_OK;
		}
	return FAIL(
		patcher->error, GAUGE_REFUSED, "no-layout",
		"the end of data flash is not a copy of another page, as it is on known gauges, so "
		"it may hold the donor's keys or serial; let the pack rest and try again");
}

/*
 * True if `data` still contains this key of the source pack. Returns false for the factory key,
 * which is no secret, and for a key of one repeated byte, which could occur by chance.
 */
static bool secret_key_remains_in_data(const uint8_t *data, const uint8_t *key,
				       const uint8_t *factory, size_t size)
{
	return memcmp(key, factory, size) != 0 && memcmp(key, key + 1, size - 1) != 0 &&
	       memmem(data, ROM_DATA_SIZE, key, size);
}

static enum gauge_status check_keys_and_serial_removed(const struct data_flash_patcher *patcher,
						       const char *serial)
{
	const struct part_traits *traits = &patcher->part->traits;
	const struct part_subclass *subclass = part_subclass(patcher->part, traits->key_subclass);
	const struct pack_keys *factory = &traits->factory_keys;
	const uint8_t *data = patcher->data;
	struct pack_keys keys = *factory;
	const char *found = NULL;

	if (subclass)
		block_set_get_bytes(patcher->donor, subclass->id, 0, (uint8_t *)&keys,
				    subclass->size < sizeof(keys) ? subclass->size : sizeof(keys));
	if (secret_key_remains_in_data(data, keys.unseal, factory->unseal, ACCESS_KEY_SIZE) ||
	    secret_key_remains_in_data(data, keys.full_access, factory->full_access,
				       ACCESS_KEY_SIZE) ||
	    secret_key_remains_in_data(data, keys.auth, factory->auth, AUTH_KEY_SIZE))
		found = "keys";
	else if (strlen(serial) >= SHORTEST_SERIAL &&
		 memmem(data, ROM_DATA_SIZE, serial, strlen(serial)))
		found = "serial";
	explicit_bzero(&keys, sizeof(keys));
	if (found)
		return FAIL(patcher->error, GAUGE_REFUSED, "golden",
			    "data flash also holds the donor's %s in a place that the edits do not "
			    "cover; use a pack that has the factory's keys and no serial",
			    found);
	return GAUGE_OK;
}

enum gauge_status golden_patch_data_flash(const struct part *part,
					  const struct part_memory_layout *layout,
					  const struct block_set *donor,
					  const struct block_set *edits, const char *serial,
					  uint8_t data[ROM_DATA_SIZE], struct gauge_error *error)
{
	struct data_flash_patcher patcher = {
		.part = part, .donor = donor, .edits = edits, .data = data, .error = error
	};

	memcpy(patcher.original, data, ROM_DATA_SIZE);

	enum gauge_status status = layout ? patch_subclasses_by_layout(&patcher, layout)
					  : patch_subclasses_by_search(&patcher);

	if (status == GAUGE_OK)
		status = sync_copy_buffer_with_patched_page(&patcher);
	if (status == GAUGE_OK)
		status = check_keys_and_serial_removed(&patcher, serial);
	explicit_bzero(&patcher, sizeof(patcher));
	return status;
}
