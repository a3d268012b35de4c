// SPDX-License-Identifier: MIT
/* The memory contents that a file programs in ROM mode. */
#ifndef IMAGE_ROM_IMAGE_H
#define IMAGE_ROM_IMAGE_H

#include "parts/block_set.h"
#include "protocol/rom.h"

/*
 * The number of rows in the first page of instruction flash. That page contains the integrity word,
 * without which the firmware does not start. Every ROM-mode flash erases that word first and
 * restores it last, so it rewrites these rows.
 */
#define ROM_FIRST_PAGE_ROWS 2

enum rom_image_kind {
	ROM_IMAGE_DATA_FLASH, /* data flash, and the first page of instruction flash */
	ROM_IMAGE_FIRMWARE,   /* data flash, and all of instruction flash */
	ROM_IMAGE_DFI,        /* data flash alone */
	ROM_IMAGE_EEPROM,
};

struct rom_image {
	enum rom_image_kind kind;
	/*
	 * The contents of instruction flash after programming, including the integrity word that
	 * lets the firmware start. Rows that the file does not program contain erased words.
	 */
	uint8_t instructions[ROM_ROWS][ROM_ROW_SIZE];
	/* the data flash; for an EEPROM image, the first bytes hold the EEPROM instead */
	uint8_t data[ROM_DATA_SIZE];
	bool eeprom_written[ROM_EEPROM_SIZE];
	bool has_firmware_sum;
	/* the checksum of all instruction flash, including the integrity word */
	uint32_t firmware_sum;
	/* For each ROM command code, the longest delay that follows that command in the file. */
	uint32_t wait_ms[UINT8_MAX + 1];
};

/* Allocates a ROM image whose memory is all erased. Returns NULL when out of memory. */
struct rom_image *rom_image_new(enum rom_image_kind kind);
/* Wipes the data flash, which contains keys, and frees the ROM image. `rom` may be NULL. */
void rom_image_free(struct rom_image *rom);

/*
 * True if the image's EEPROM data ends exactly at EEPROM_LAST_BYTE, the end of the only EEPROM
 * layout that we know.
 */
bool rom_image_ends_at_last_eeprom_byte(const struct rom_image *rom);
/*
 * True if the image's data flash contains this firmware checksum, high byte first. Most firmware
 * keeps its own checksum there, so this identifies the firmware.
 */
bool rom_image_data_holds_firmware_sum(const struct rom_image *rom, uint32_t firmware_sum);
/*
 * Returns the gauge model's table of subclass addresses that matches this ROM image, or NULL.
 * `firmware` points to the firmware version, or is NULL. Only a .dfi needs it, because other flash
 * images are matched by their firmware checksum.
 */
const struct part_memory_layout *rom_image_find_layout(const struct rom_image *rom,
						       const struct part *part,
						       const uint16_t *firmware);
/*
 * Copies each subclass from the ROM image into `contents`, using the addresses in `layout`. Does
 * nothing if `layout` is NULL.
 */
enum gauge_status rom_image_extract_subclasses(const struct rom_image *rom,
					       const struct part_memory_layout *layout,
					       struct block_set *contents,
					       struct gauge_error *error);

#endif
