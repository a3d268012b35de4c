// SPDX-License-Identifier: MIT
/* The memory contents that a file programs in ROM mode. */
#ifndef IMAGE_ROM_IMAGE_H
#define IMAGE_ROM_IMAGE_H

#include "parts/block_set.h"
#include "protocol/rom.h"

/* The first page of instruction flash holds the integrity word, so every flash rewrites it. */
#define ROM_FIRST_PAGE_ROWS 2

enum rom_image_kind {
	ROM_IMAGE_DATA_FLASH, /* data flash, and the first page of instruction flash */
	ROM_IMAGE_FIRMWARE,   /* data flash, and all of instruction flash */
	ROM_IMAGE_DFI,        /* data flash alone */
	ROM_IMAGE_EEPROM,
};

struct rom_image {
	enum rom_image_kind kind;
	/* The integrity word is in place, and rows that the file lacks are erased. */
	uint8_t instructions[ROM_ROWS][ROM_ROW_SIZE];
	uint8_t data[ROM_DATA_SIZE]; /* data flash, or the EEPROM in its first bytes */
	bool eeprom_written[ROM_EEPROM_SIZE];
	bool has_firmware_sum;
	uint32_t firmware_sum; /* of all instruction flash, with the integrity word in place */
	/* For each ROM command, the file's longest wait after it, or 0. */
	uint32_t wait_ms[UINT8_MAX + 1];
};

/* Returns an image of erased memory, or NULL when out of memory. */
struct rom_image *rom_image_new(enum rom_image_kind kind);
/* Wipes the image first, because it holds keys. Accepts NULL. */
void rom_image_free(struct rom_image *rom);

/* Whether the EEPROM is written up to where the known layout ends, and no further. */
bool rom_image_fills_eeprom(const struct rom_image *rom);
/* Whether data flash holds this sum, high byte first. Most firmware stores its own sum there. */
bool rom_image_stores_sum(const struct rom_image *rom, uint32_t firmware_sum);
/* The part's layout for this image, or NULL. firmware may be NULL; only a .dfi needs it. */
const struct part_layout *rom_image_layout(const struct rom_image *rom, const struct part *part,
					   const uint16_t *firmware);
/* Adds the subclasses that the layout places in the image. A NULL layout adds nothing. */
enum gauge_status rom_image_contents(const struct rom_image *rom, const struct part_layout *layout,
				     struct block_set *contents, struct gauge_error *error);

#endif
