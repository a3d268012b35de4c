// SPDX-License-Identifier: MIT
/* Describes each boot ROM command, and computes the checksums that the boot ROM returns. */
#include "protocol/rom.h"

#include "base/error.h"

static const struct rom_command_info commands[] = {
	{ ROM_READ_ROW, ROM_REG_ROW, 2, 0 },
	{ ROM_WRITE_WORD, ROM_REG_ROW, 3 + ROM_WORD_SIZE, 2 },
	{ ROM_WRITE_ROW, ROM_REG_ROW, 3 + ROM_ROW_SIZE, 2 },
	{ ROM_ERASE_PAGE, ROM_REG_ROW, 2, 20 },
	{ ROM_ERASE_FIRMWARE, ROM_REG_DATA, 2, 200 },
	{ ROM_SUM_FIRMWARE, ROM_REG_ROW, 0, 170 },
	{ ROM_SUM_DATA, ROM_REG_ROW, 0, 2 },
	{ ROM_WRITE_EEPROM, ROM_REG_ROW, 4, 20 },
	{ ROM_WRITE_DATA_ROW, ROM_REG_ROW, 3 + ROM_DATA_ROW_SIZE, 2 },
	{ ROM_ERASE_DATA, ROM_REG_DATA, 2, 200 },
	{ ROM_RUN_FIRMWARE, ROM_REG_ROW, 0, 0 },
	{ ROM_CHOOSE_BUS, ROM_REG_DATA, 1, 0 },
	{ ROM_ENABLE_EEPROM, ROM_REG_ROW, 5, 1 },
};

const struct rom_command_info *rom_command_info(uint8_t code)
{
	for (size_t i = 0; i < COUNT(commands); i++)
		if (commands[i].code == code)
			return &commands[i];
	return NULL;
}

uint32_t rom_get_word(const uint8_t *row, size_t index)
{
	const uint8_t *bytes = row + index * ROM_WORD_SIZE;

	return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16;
}

void rom_set_word(uint8_t *row, size_t index, uint32_t word)
{
	for (size_t i = 0; i < ROM_WORD_SIZE; i++)
		row[index * ROM_WORD_SIZE + i] = (uint8_t)(word >> 8 * i);
}

uint32_t rom_compute_instruction_sum(const uint8_t *rows, size_t count)
{
	uint32_t sum = 0;

	for (size_t i = 0; i < count * ROM_ROW_SIZE / ROM_WORD_SIZE; i++)
		sum += rom_get_word(rows, i);
	return sum;
}

uint16_t rom_compute_data_flash_sum(const uint8_t data[ROM_DATA_SIZE])
{
	uint32_t sum = 0;

	for (size_t i = 0; i < ROM_DATA_SIZE; i++)
		sum += data[i];
	return (uint16_t)sum;
}
