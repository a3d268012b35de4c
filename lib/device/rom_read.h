// SPDX-License-Identifier: MIT
/*
 * Reads a gauge's memory in ROM mode. The command that reads data flash is known from one source
 * only. So only capture, --readback and selftest --allow=rom-read may come here.
 */
#ifndef DEVICE_ROM_READ_H
#define DEVICE_ROM_READ_H

#include "device/state.h"
#include "protocol/rom.h"

/* GAUGE_REFUSED for a part that keeps its settings in EEPROM or RAM. It sends nothing. */
enum gauge_status rom_need_read_out(struct session *session);

/*
 * These two return only what is proved: it adds up to the ROM's own sum, and a second read agrees.
 * GAUGE_REFUSED, "no-read-out", if the ROM gives a steady answer that is not its memory.
 * GAUGE_STATION if the reads never agree.
 */
enum gauge_status rom_read_data(struct session *session, uint8_t data[ROM_DATA_SIZE]);
/* Reads the first rows of instruction flash, and the sum of all. Only all rows can be added up. */
enum gauge_status rom_read_instructions(struct session *session, uint8_t rows[][ROM_ROW_SIZE],
					size_t count, uint32_t *sum);

/* Has the ROM add up data flash or the firmware, until it gives one sum twice in a row. */
enum gauge_status rom_read_sum(struct session *session, enum rom_command code, uint32_t *sum);

/* Reads data flash a second time only if the first read does not add up to the ROM's sum. */
enum gauge_status rom_read_data_once(struct session *session, uint8_t data[ROM_DATA_SIZE]);
/* Compares an instruction row. A row that differs is read again. */
enum gauge_status rom_compare_row(struct session *session, size_t row,
				  const uint8_t expected[ROM_ROW_SIZE], bool *matches);

#endif
