// SPDX-License-Identifier: MIT
/*
 * Extracts subclasses from raw data flash in a ROM-mode image, using the table of subclass
 * addresses for the image's firmware.
 */
#include "image/rom_image.h"

#include <stdlib.h>
#include <string.h>

#define EEPROM_LAST_BYTE 0xdf

struct rom_image *rom_image_new(enum rom_image_kind kind)
{
	struct rom_image *rom = calloc(1, sizeof(*rom));

	if (!rom)
		return NULL;
	rom->kind = kind;
	for (size_t row = 0; row < ROM_ROWS; row++)
		for (size_t word = 0; word < ROM_ROW_WORDS; word++)
			rom_set_word(rom->instructions[row], word, ROM_ERASED_WORD);
	memset(rom->data, 0xff, sizeof(rom->data));
	return rom;
}

void rom_image_free(struct rom_image *rom)
{
	if (rom)
		explicit_bzero(rom->data, sizeof(rom->data));
	free(rom);
}

bool rom_image_ends_at_last_eeprom_byte(const struct rom_image *rom)
{
	return memrchr(rom->eeprom_written, true, ROM_EEPROM_SIZE) ==
	       &rom->eeprom_written[EEPROM_LAST_BYTE];
}

bool rom_image_data_holds_firmware_sum(const struct rom_image *rom, uint32_t firmware_sum)
{
	const uint8_t bytes[] = { (uint8_t)(firmware_sum >> 24), (uint8_t)(firmware_sum >> 16),
				  (uint8_t)(firmware_sum >> 8), (uint8_t)firmware_sum };

	/* Never match an all-zero or all-FF checksum, because every image contains such bytes. */
	return firmware_sum != 0 && firmware_sum != UINT32_MAX &&
	       memmem(rom->data, ROM_COPY_BUFFER, bytes, sizeof(bytes));
}

static bool layout_matches_rom_image(const struct rom_image *rom,
				     const struct part_memory_layout *layout,
				     const uint16_t *firmware)
{
	if (layout->region_count == 0)
		return false;
	if (rom->kind == ROM_IMAGE_EEPROM)
		return layout->firmware_sum == 0 && rom_image_ends_at_last_eeprom_byte(rom);
	if (rom->kind == ROM_IMAGE_DFI)
		return layout->firmware_sum != 0 && firmware && *firmware == layout->firmware;
	return rom->has_firmware_sum && rom->firmware_sum == layout->firmware_sum;
}

const struct part_memory_layout *rom_image_find_layout(const struct rom_image *rom,
						       const struct part *part,
						       const uint16_t *firmware)
{
	for (size_t i = 0; i < part->layout_count; i++)
		if (layout_matches_rom_image(rom, &part->layouts[i], firmware))
			return &part->layouts[i];
	return NULL;
}

enum gauge_status rom_image_extract_subclasses(const struct rom_image *rom,
					       const struct part_memory_layout *layout,
					       struct block_set *contents,
					       struct gauge_error *error)
{
	for (size_t i = 0; layout && i < layout->region_count; i++) {
		const struct part_subclass_region *region = &layout->regions[i];

		for (size_t offset = 0; offset < region->size; offset++) {
			const size_t address = region->address + offset;

			if (rom->kind == ROM_IMAGE_EEPROM &&
			    (address >= ROM_EEPROM_SIZE || !rom->eeprom_written[address]))
				continue;
			TRY(block_set_put_bytes(contents, region->subclass, offset,
						&rom->data[address], 1, error));
		}
	}
	return GAUGE_OK;
}
