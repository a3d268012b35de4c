// SPDX-License-Identifier: MIT
/* Writes a ROM image as an .srec file, with exactly the same records that bqStudio would write. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "image/srec/srec.h"
#include "image/writers.h"

#define RECORD_DATA_SIZE 21

static void append_srec_line(struct buffer *text, int type, uint32_t address, const uint8_t *data,
			     size_t size)
{
	const int address_size = type == 0 ? 2 : 4;
	const size_t count = (size_t)address_size + size + 1;
	size_t sum = count + (address >> 24) + (address >> 16) + (address >> 8) + address;

	buffer_printf(text, "S%d%02zX%0*X", type, count, 2 * address_size, address);
	for (size_t i = 0; i < size; i++) {
		buffer_printf(text, "%02X", data[i]);
		sum += data[i];
	}
	buffer_printf(text, "%02X\n", (uint8_t)~sum);
}

static void append_srec_lines_for_area(struct buffer *text, uint32_t address, const uint8_t *data,
				       size_t size)
{
	for (size_t at = 0; at < size; at += RECORD_DATA_SIZE)
		append_srec_line(text, 3, address + (uint32_t)at, data + at,
				 size - at < RECORD_DATA_SIZE ? size - at : RECORD_DATA_SIZE);
}

enum gauge_status write_srec(struct image_writer_state *output, struct gauge_error *error)
{
	const struct image_target *target = &output->image->target;
	const struct rom_image *rom = output->image->rom;
	uint8_t *firmware = malloc(SREC_FIRMWARE_SIZE);
	char header[16] = "";

	if (!firmware)
		return FAIL_NO_MEMORY(error);
	for (size_t at = 0; at < SREC_FIRMWARE_SIZE; at++) {
		const size_t index = at / SREC_WORD_SIZE;
		const uint32_t word = rom_get_word(rom->instructions[index / ROM_ROW_WORDS],
						   index % ROM_ROW_WORDS);

		firmware[at] = (uint8_t)(word >> 8 * (SREC_WORD_SIZE - 1 - at % SREC_WORD_SIZE));
	}
	/*
	 * Fill in the header only if the source file stated the device type and firmware version.
	 * Do not take them from the user's --part option, because programs that read the .srec
	 * trust the header to identify the gauge model.
	 */
	if (target->has_device_type && target->has_firmware)
		snprintf(header, sizeof(header), "FW%04X_%02X_%02X", target->device_type,
			 (uint8_t)(target->firmware >> 8), (uint8_t)target->firmware);
	append_srec_line(&output->text, 0, 0, (const uint8_t *)header, strlen(header));
	append_srec_lines_for_area(&output->text, ROM_DATA_ADDRESS, rom->data, ROM_DATA_SIZE);
	append_srec_lines_for_area(&output->text, SREC_FIRMWARE_ADDRESS, firmware,
				   SREC_FIRMWARE_SIZE);
	append_srec_line(&output->text, 7, SREC_FIRMWARE_ADDRESS, NULL, 0);
	free(firmware);
	return GAUGE_OK;
}
