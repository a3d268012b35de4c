// SPDX-License-Identifier: MIT
/*
 * Determines which gauge a file of firmware or raw data flash is for. The device type can come from
 * a DEVICE_TYPE check or a header in the file, from a known firmware checksum, or from the Device
 * Name in data flash. The firmware version alone is not used, because different gauge models share
 * versions.
 */
#include <string.h>
#include <strings.h>

#include "image/formats.h"

static enum gauge_status set_firmware_version_from_rom_word(struct gauge_image *image,
							    uint32_t line,
							    struct gauge_error *error)
{
	struct image_target *target = &image->target;
	const uint32_t word = rom_get_word(image->rom->instructions[0], ROM_VERSION_INDEX);

	if (word >> 16 != ROM_ERASED_WORD >> 16 || word == ROM_ERASED_WORD)
		return GAUGE_OK;
	if (target->has_firmware && target->firmware != (uint16_t)word)
		return LINE_FAIL(image, line, error, "stream",
				 "the stream checks for firmware 0x%04x, but its instruction rows "
				 "belong to 0x%04x",
				 target->firmware, (uint16_t)word);
	target->has_firmware = true;
	target->firmware = (uint16_t)word;
	return GAUGE_OK;
}

static bool differ_in_one_byte(uint32_t a, uint32_t b)
{
	for (uint32_t mask = 0xff; mask; mask <<= 8)
		if (a != b && ((a ^ b) & ~mask) == 0)
			return true;
	return false;
}

/*
 * Looks for the image's firmware checksum among the firmware versions in `table`. On a match,
 * records the table's device type in image->target, and sets image->target.part to `part`. Pass
 * NULL as `part` if the table should identify only the device type.
 */
static enum gauge_status identify_target_by_firmware_sum(struct gauge_image *image,
							 const struct part *table,
							 const struct part *part,
							 struct identity_line_numbers lines,
							 struct gauge_error *error)
{
	const uint16_t device_type = table->identities[0].device_type;
	struct image_target *target = &image->target;
	const struct rom_image *rom = image->rom;

	for (size_t i = 0; i < table->layout_count && !target->part; i++) {
		const struct part_memory_layout *known = &table->layouts[i];
		const bool has_sum_of_version = rom->has_firmware_sum && target->has_firmware &&
						target->firmware == known->firmware;

		if (rom->kind == ROM_IMAGE_DFI) {
			if (!rom_image_data_holds_firmware_sum(rom, known->firmware_sum))
				continue;
			/*
			 * Use the firmware version that belongs to the checksum found in the .dfi,
			 * even if --firmware gives another. Otherwise a wrong --firmware could let
			 * the file be flashed to a gauge with different firmware.
			 */
			target->firmware = known->firmware;
		} else if (has_sum_of_version && rom->kind == ROM_IMAGE_DATA_FLASH &&
			   differ_in_one_byte(rom->firmware_sum, known->firmware_sum)) {
			/*
			 * The file's firmware checksum differs in exactly one byte from the known
			 * checksum of this version, so treat the file as damaged. No other check
			 * would notice, because the file has no firmware to recompute the checksum
			 * from.
			 */
			return LINE_FAIL(image, lines.firmware_sum, error, "stream",
					 "the sum of instruction flash is one byte off that of "
					 "firmware 0x%04x; the file is damaged: export it again",
					 known->firmware);
		} else if (!has_sum_of_version || rom->firmware_sum != known->firmware_sum) {
			continue;
		}
		if (target->has_device_type && !part_has_device_type(table, target->device_type))
			return LINE_FAIL(
				image, lines.device_type, error, "stream",
				"the stream checks for device type 0x%04x, but its firmware "
				"is that of 0x%04x",
				target->device_type, device_type);
		if (!target->has_device_type)
			target->device_type = device_type;
		target->has_device_type = true;
		target->part = part;
	}
	return GAUGE_OK;
}

/*
 * True if data flash contains this gauge model's Device Name. A Device Name is a length byte
 * followed by text that starts with the model's name, without any suffix such as "-G1".
 */
static bool contains_device_name(const struct rom_image *rom, const struct part *part)
{
	const size_t length = strcspn(part->name, "-");

	for (size_t at = 1; at + length <= ROM_COPY_BUFFER; at++)
		if (rom->data[at - 1] >= length && rom->data[at - 1] < BLOCK_SIZE &&
		    strncasecmp((const char *)&rom->data[at], part->name, length) == 0)
			return true;
	return false;
}

/*
 * Sets the target's device type from the Device Name found in data flash. Does nothing if names of
 * two different device types are found.
 */
static void set_device_type_from_device_name(const struct catalog *catalog,
					     struct gauge_image *image)
{
	const struct part *found = NULL;

	for (size_t i = 0; i < catalog->count + catalog->relative_count; i++) {
		const struct part *part = i < catalog->count
						  ? catalog->parts[i]
						  : catalog->relatives[i - catalog->count];

		if (!contains_device_name(image->rom, part))
			continue;
		if (found && found->identities[0].device_type != part->identities[0].device_type)
			return;
		found = part;
	}
	if (found) {
		image->target.has_device_type = true;
		image->target.device_type = found->identities[0].device_type;
	}
}

static enum gauge_status identify_target_from_firmware(const struct gauge_options *options,
						       struct gauge_image *image,
						       struct identity_line_numbers lines,
						       struct gauge_error *error)
{
	const struct catalog *catalog = &options->catalog;

	TRY(set_firmware_version_from_rom_word(image, lines.firmware, error));
	if (options->part)
		TRY(identify_target_by_firmware_sum(image, options->part, options->part, lines,
						    error));
	for (size_t i = 0; i < catalog->count; i++)
		TRY(identify_target_by_firmware_sum(image, catalog->parts[i], catalog->parts[i],
						    lines, error));
	for (size_t i = 0; i < catalog->relative_count; i++)
		TRY(identify_target_by_firmware_sum(image, catalog->relatives[i], NULL, lines,
						    error));
	/*
	 * As a last resort, identify the gauge model by the Device Name in data flash. Skip this
	 * for a FlashStream that programs only data flash, because flashing it already requires its
	 * firmware checksum to match the gauge's.
	 */
	if (!image->target.has_device_type && image->rom->kind != ROM_IMAGE_DATA_FLASH)
		set_device_type_from_device_name(catalog, image);
	return GAUGE_OK;
}

/*
 * Finds the gauge model for an EEPROM image. An EEPROM image has no firmware checksum, so it is
 * matched to a model's layout by its size alone.
 */
static void identify_part_from_eeprom(const struct gauge_options *options,
				      struct gauge_image *image)
{
	if (image_find_data_flash_layout(image, options->part))
		image->target.part = options->part;
	for (size_t i = 0; i < options->catalog.count && !image->target.part; i++)
		if (image_find_data_flash_layout(image, options->catalog.parts[i]))
			image->target.part = options->catalog.parts[i];
}

enum gauge_status image_identify_target_and_warn(const struct gauge_options *options,
						 struct gauge_image *image,
						 struct identity_line_numbers lines,
						 struct gauge_error *error)
{
	if (image->rom && image->rom->kind == ROM_IMAGE_EEPROM)
		identify_part_from_eeprom(options, image);
	else if (image->rom)
		TRY(identify_target_from_firmware(options, image, lines, error));
	image_set_target_part_and_family(options, &image->target);
	if (image_writes_any_keys(image, image->target.part) &&
	    !image_installs_factory_keys(image, image->target.part))
		image_store_warning(
			image, 0,
			"it installs access keys other than the factory's: keep it secret, and "
			"make sure that you have them");
	return GAUGE_OK;
}

enum gauge_status image_attach_rom_and_identify_target(const struct gauge_options *options,
						       struct gauge_image *image,
						       struct rom_image *rom,
						       struct gauge_error *error)
{
	image->source = SOURCE_STREAM;
	image->rom = rom;
	TRY(action_list_add(&image->actions, &(struct image_action){ .kind = ACTION_PROGRAM_ROM },
			    error));
	return image_identify_target_and_warn(options, image,
					      (struct identity_line_numbers){ 1, 1, 1 }, error);
}

enum gauge_status dfi_read(const struct gauge_options *options, struct gauge_image *image,
			   const uint8_t data[ROM_DATA_SIZE], struct gauge_error *error)
{
	struct rom_image *rom = rom_image_new(ROM_IMAGE_DFI);

	if (!rom)
		return FAIL_NO_MEMORY(error);
	memcpy(rom->data, data, ROM_DATA_SIZE);
	image->format = "dfi";
	image->target.firmware = options->firmware;
	image->target.has_firmware = options->has_firmware;
	TRY(image_attach_rom_and_identify_target(options, image, rom, error));
	if (!image->target.has_firmware)
		image_store_warning(
			image, 0,
			"a .dfi does not say which firmware it is for, and stops any other from "
			"starting; name it with --firmware to flash it");
	else if (options->has_firmware && options->firmware != image->target.firmware)
		image_store_warning(
			image, 0,
			"it stores the sum of firmware 0x%04x, so it is not for the 0x%04x that "
			"--firmware names",
			image->target.firmware, options->firmware);
	return GAUGE_OK;
}
