// SPDX-License-Identifier: MIT
/* The boot ROM's registers, commands and memory, as TI's FlashStream files use them. */
#ifndef PROTOCOL_ROM_H
#define PROTOCOL_ROM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define ROM_ADDRESS 0x0b

enum rom_register {
	ROM_REG_COMMAND = 0x00,
	ROM_REG_ROW = 0x01,
	ROM_REG_WORD = 0x03,
	ROM_REG_DATA = 0x04,
	/* the first register of the data that the ROM_READ_DATA command returns */
	ROM_REG_READ_DATA = 0x05,
	ROM_REG_CHECKSUM = 0x64, /* two bytes; writing the second one executes the command */
	ROM_REG_STATUS = 0x66,
};

enum rom_command {
	ROM_READ_ROW = 0x00,
	ROM_WRITE_WORD = 0x01,
	ROM_WRITE_ROW = 0x02,
	ROM_ERASE_PAGE = 0x03,
	ROM_ERASE_FIRMWARE = 0x04,
	ROM_SUM_FIRMWARE = 0x05,
	/*
	 * never send this: one gauge that received it stopped answering at both its normal and its
	 * ROM I2C address
	 */
	ROM_FATAL = 0x06,
	/*
	 * We found ROM_READ_DATA documented in only one place, so it is left out of the known
	 * commands, and rom_command_info() returns NULL for it.
	 */
	ROM_READ_DATA = 0x07,
	ROM_SUM_DATA = 0x08,
	ROM_WRITE_EEPROM = 0x09,
	ROM_WRITE_DATA_ROW = 0x0a,
	ROM_ERASE_DATA = 0x0c,
	ROM_RUN_FIRMWARE = 0x0f,
	ROM_CHOOSE_BUS = 0x16,
	ROM_ENABLE_EEPROM = 0x1f,
};

/*
 * Instruction flash has 512 rows of 32 words. A word has 22 bits and is transferred as three bytes,
 * low byte first.
 */
#define ROM_ROWS 512
#define ROM_ROW_SIZE 96
#define ROM_WORD_SIZE 3
#define ROM_ROW_WORDS (ROM_ROW_SIZE / ROM_WORD_SIZE)
#define ROM_ERASED_WORD 0x3fffffu
/*
 * The boot ROM starts the firmware only if word ROM_INTEGRITY_INDEX of instruction flash row 0
 * equals ROM_INTEGRITY_WORD.
 */
#define ROM_INTEGRITY_INDEX 5
#define ROM_INTEGRITY_WORD 0x155454u
/* The index, in instruction flash row 0, of the word that contains the firmware version. */
#define ROM_VERSION_INDEX 16

/*
 * The address and size of data flash. On gauge models with an EEPROM, the EEPROM is at this
 * address.
 */
#define ROM_DATA_ADDRESS 0x4000u
#define ROM_DATA_SIZE 1024
#define ROM_DATA_ROW_SIZE 32
#define ROM_DATA_ROWS (ROM_DATA_SIZE / ROM_DATA_ROW_SIZE)
/*
 * The offset in data flash of the area where the firmware keeps a copy of the flash page that it
 * last wrote. That area changes with every block write.
 */
#define ROM_COPY_BUFFER 0x380
#define ROM_EEPROM_SIZE 256

struct rom_command_info {
	enum rom_command code;
	/*
	 * The command's input registers: `size` bytes, starting at register `first`. The command's
	 * checksum covers them.
	 */
	uint8_t first, size;
	uint16_t wait_ms; /* the command's documented execution time */
};

/* Returns the description of the boot ROM command with this code, or NULL if it is unknown. */
const struct rom_command_info *rom_command_info(uint8_t code);

/* rom_get_word() reads, and rom_set_word() writes, word `index` of an instruction flash row. */
uint32_t rom_get_word(const uint8_t *row, size_t index);
void rom_set_word(uint8_t *row, size_t index, uint32_t word);
/* Computes the checksum that ROM_SUM_FIRMWARE returns, over `count` instruction flash rows. */
uint32_t rom_compute_instruction_sum(const uint8_t *rows, size_t count);
/* Computes the checksum that ROM_SUM_DATA returns, over all of data flash. */
uint16_t rom_compute_data_flash_sum(const uint8_t data[ROM_DATA_SIZE]);

#endif
