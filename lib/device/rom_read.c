// SPDX-License-Identifier: MIT
/*
 * Reads data flash and instruction flash in ROM mode, and checks the data against the ROM's sums.
 */
#include "device/rom_read.h"

#include <string.h>

#include "device/rom.h"

/*
 * The maximum number of attempts for one read. Two consecutive reads must agree, and the extra
 * attempts allow for bus faults.
 */
#define MOST_READS 6
#define USE_DUMP "; use 'dump' instead of 'capture', and leave out --readback"

enum gauge_status rom_check_read_out_supported(struct session *session)
{
	if (session->traits->storage == STORAGE_FLASH)
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_REFUSED, "no-read-out",
		    "this gauge has no data flash that ROM mode could read out" USE_DUMP);
}

static enum gauge_status fail_reads_disagree(struct session *session, const char *what)
{
	return FAIL(session->error, GAUGE_STATION, "rom-read",
		    "two reads of %s never agree; check the wiring and the contacts", what);
}

/*
 * Reads all rows of data flash. Retries a row after an error status, which a bus fault can cause.
 */
static enum gauge_status read_data_rows(struct session *session, uint8_t data[ROM_DATA_SIZE])
{
	for (size_t row = 0; row < ROM_DATA_ROWS; row++) {
		enum gauge_status status = GAUGE_FAILED;

		TRY(session_check_stop_request(session));
		session_report_progress(session, "reading data flash", row, ROM_DATA_ROWS);
		for (size_t i = 0; i < MOST_READS && status == GAUGE_FAILED; i++)
			status = rom_read_data_row(session, row, &data[row * ROM_DATA_ROW_SIZE]);
		if (status == GAUGE_FAILED)
			return FAIL(session->error, GAUGE_REFUSED, "no-read-out",
				    "the ROM rejects command 07, so this gauge cannot be read "
				    "out" USE_DUMP);
		TRY(status);
	}
	return GAUGE_OK;
}

enum gauge_status rom_read_checksum_confirmed(struct session *session, enum rom_command code,
					      uint32_t *sum)
{
	bool has_previous = false;
	uint32_t previous = 0;

	for (size_t i = 0; i < MOST_READS; i++) {
		const enum gauge_status status = rom_run_checksum_command(session, code, 0, sum);

		if (status == GAUGE_FAILED)
			continue;
		TRY(status);
		if (has_previous && *sum == previous)
			return GAUGE_OK;
		has_previous = true;
		previous = *sum;
	}
	return fail_reads_disagree(session, "the ROM's sum");
}

static enum gauge_status read_data_until_reads_agree(struct session *session,
						     uint8_t data[ROM_DATA_SIZE],
						     uint8_t previous[ROM_DATA_SIZE])
{
	TRY(read_data_rows(session, data));
	for (size_t i = 1; i < MOST_READS; i++) {
		memcpy(previous, data, ROM_DATA_SIZE);
		TRY(read_data_rows(session, data));
		if (memcmp(previous, data, ROM_DATA_SIZE) == 0)
			return GAUGE_OK;
	}
	return fail_reads_disagree(session, "data flash");
}

enum gauge_status rom_read_data_flash_confirmed(struct session *session,
						uint8_t data[ROM_DATA_SIZE])
{
	uint8_t previous[ROM_DATA_SIZE];
	const enum gauge_status status = read_data_until_reads_agree(session, data, previous);
	uint32_t sum;

	explicit_bzero(previous, sizeof(previous));
	TRY(status);
	TRY(rom_read_checksum_confirmed(session, ROM_SUM_DATA, &sum));
	if (sum == rom_compute_data_flash_sum(data))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_REFUSED, "no-read-out",
		    "what ROM command 07 returns does not add up to the ROM's own sum of data "
		    "flash, so this gauge cannot be read out" USE_DUMP);
}

static enum gauge_status read_instruction_row_confirmed(struct session *session, size_t row,
							uint8_t data[ROM_ROW_SIZE])
{
	uint8_t previous[ROM_ROW_SIZE];
	bool has_previous = false;

	for (size_t i = 0; i < MOST_READS; i++) {
		const enum gauge_status status =
			rom_read_instruction_row(session, (uint16_t)row, data);

		if (status == GAUGE_FAILED)
			continue;
		TRY(status);
		if (has_previous && memcmp(previous, data, ROM_ROW_SIZE) == 0)
			return GAUGE_OK;
		has_previous = true;
		memcpy(previous, data, ROM_ROW_SIZE);
	}
	return fail_reads_disagree(session, "instruction flash");
}

enum gauge_status rom_read_instruction_flash_confirmed(struct session *session,
						       uint8_t rows[][ROM_ROW_SIZE], size_t count,
						       uint32_t *sum)
{
	for (size_t row = 0; row < count; row++) {
		TRY(session_check_stop_request(session));
		session_report_progress(session, "reading firmware", row, count);
		TRY(read_instruction_row_confirmed(session, row, rows[row]));
	}
	TRY(rom_read_checksum_confirmed(session, ROM_SUM_FIRMWARE, sum));
	if (count < ROM_ROWS || *sum == rom_compute_instruction_sum((const uint8_t *)rows, count))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_REFUSED, "no-read-out",
		    "the instruction rows do not add up to the ROM's own sum, so this gauge's "
		    "firmware cannot be read out; capture a .df.fs instead");
}

enum gauge_status rom_read_data_flash_fast(struct session *session, uint8_t data[ROM_DATA_SIZE])
{
	uint32_t sum;

	TRY(read_data_rows(session, data));
	TRY(rom_read_checksum_confirmed(session, ROM_SUM_DATA, &sum));
	return sum == rom_compute_data_flash_sum(data)
		       ? GAUGE_OK
		       : rom_read_data_flash_confirmed(session, data);
}

enum gauge_status rom_compare_instruction_row(struct session *session, size_t row,
					      const uint8_t expected[ROM_ROW_SIZE], bool *matches)
{
	uint8_t found[ROM_ROW_SIZE];

	TRY(session_check_stop_request(session));

	const enum gauge_status status = rom_read_instruction_row(session, (uint16_t)row, found);

	*matches = status == GAUGE_OK && memcmp(found, expected, ROM_ROW_SIZE) == 0;
	if (*matches || (status != GAUGE_OK && status != GAUGE_FAILED))
		return status;
	TRY(read_instruction_row_confirmed(session, row, found));
	*matches = memcmp(found, expected, ROM_ROW_SIZE) == 0;
	return GAUGE_OK;
}
