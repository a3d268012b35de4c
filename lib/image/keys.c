// SPDX-License-Identifier: MIT
/* Finds out which keys a gauge will have after a FlashStream or a ROM image is flashed to it. */
#include <string.h>

#include "image/image.h"

/*
 * Returns the gauge model's traits. If `part` is NULL, uses any model with the image's device type.
 */
static const struct part_traits *traits_of_part_or_family(const struct gauge_image *image,
							  const struct part *part)
{
	return part_traits(part ? part : image->target.family);
}

static bool image_programs_flash_in_rom_mode(const struct gauge_image *image)
{
	return image->rom && image->rom->kind != ROM_IMAGE_EEPROM;
}

bool image_writes_any_keys(const struct gauge_image *image, const struct part *part)
{
	return image_programs_flash_in_rom_mode(image) ||
	       block_set_find(&image->blocks, traits_of_part_or_family(image, part)->key_subclass,
			      0);
}

bool image_installs_given_keys(const struct gauge_image *image, const struct part *part,
			       const struct pack_keys *keys, size_t size)
{
	const uint8_t subclass = traits_of_part_or_family(image, part)->key_subclass;
	const struct block *block = block_set_find(&image->blocks, subclass, 0);
	const struct part_memory_layout *layout =
		image_programs_flash_in_rom_mode(image) ? image_find_data_flash_layout(image, part)
							: NULL;
	const struct part_subclass_region *region = NULL;
	const uint8_t *wanted = (const uint8_t *)keys;
	uint8_t differences = 0;
	bool all_placed = true;

	for (size_t i = 0; layout && i < layout->region_count; i++)
		if (layout->regions[i].subclass == subclass)
			region = &layout->regions[i];
	for (size_t i = 0; i < size; i++) {
		if (block && block->known[i])
			differences |= block->data[i] ^ wanted[i];
		else if (region && i < region->size)
			differences |= image->rom->data[region->address + i] ^ wanted[i];
		else
			all_placed = false;
	}
	if (!all_placed && image_programs_flash_in_rom_mode(image) &&
	    !memmem(image->rom->data, ROM_COPY_BUFFER, wanted, size))
		return false;
	return differences == 0 && image_writes_any_keys(image, part);
}

bool image_installs_factory_keys(const struct gauge_image *image, const struct part *part)
{
	const struct part_traits *traits = traits_of_part_or_family(image, part);

	return image_installs_given_keys(image, part, &traits->factory_keys,
					 access_keys_size(traits));
}
