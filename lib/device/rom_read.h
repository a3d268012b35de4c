// SPDX-License-Identifier: MIT
/*
 * Reads a gauge's memory in ROM mode. We have only one source of information about the ROM command
 * that reads data flash, so it is not fully trusted. These functions therefore run only if the user
 * asks: with capture, --readback or selftest --allow=rom-read.
 */
#ifndef DEVICE_ROM_READ_H
#define DEVICE_ROM_READ_H

#include "device/state.h"
#include "protocol/rom.h"

/*
 * Fails with GAUGE_REFUSED if the gauge model keeps its settings in EEPROM or RAM, which cannot be
 * read in ROM mode. Does not use the bus.
 */
enum gauge_status rom_check_read_out_supported(struct session *session);

/*
 * Reads all of data flash. Succeeds only if two reads agree and the data matches the ROM's own
 * checksum. Fails with GAUGE_STATION if the reads never agree. Fails with GAUGE_REFUSED,
 * "no-read-out", if they agree but do not match the checksum.
 */
enum gauge_status rom_read_data_flash_confirmed(struct session *session,
						uint8_t data[ROM_DATA_SIZE]);
/*
 * Reads the first `count` rows of instruction flash, repeating each until two reads agree. Stores
 * in *sum the ROM's checksum of the whole instruction flash. If `count` covers every row, also
 * checks the rows against that checksum.
 */
enum gauge_status rom_read_instruction_flash_confirmed(struct session *session,
						       uint8_t rows[][ROM_ROW_SIZE], size_t count,
						       uint32_t *sum);

/* Asks the ROM for its checksum of data flash or firmware, until two replies in a row agree. */
enum gauge_status rom_read_checksum_confirmed(struct session *session, enum rom_command code,
					      uint32_t *sum);

/*
 * Reads all of data flash once. Falls back to rom_read_data_flash_confirmed() if the data does not
 * match the ROM's checksum.
 */
enum gauge_status rom_read_data_flash_fast(struct session *session, uint8_t data[ROM_DATA_SIZE]);
/* Compares a row of instruction flash with `expected`. A mismatch is confirmed by rereading. */
enum gauge_status rom_compare_instruction_row(struct session *session, size_t row,
					      const uint8_t expected[ROM_ROW_SIZE], bool *matches);

#endif
