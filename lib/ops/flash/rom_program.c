// SPDX-License-Identifier: MIT
/*
 * Erases and programs a gauge in ROM mode. The firmware starts only if its integrity word is
 * present, so that word is written last, after the checksums have been verified. A reset before
 * then leaves the gauge in ROM mode, and the user can simply run the flash again.
 */
#include "ops/flash/rom_program.h"

#include <string.h>

#include "device/rom.h"
#include "ops/flash/play.h"
#include "ops/flash/readback.h"

/*
 * The size of the address in a ROM write command: a two-byte row number, then a one-byte word
 * number that only ROM_WRITE_WORD uses.
 */
#define ADDRESS_SIZE 3
#define EEPROM_PAGE 0x40

static const uint8_t erase_key[] = { 0x83, 0xde };
/*
 * Milliseconds added to every wait, indexed by programming attempt. The 10 comes from a user's
 * report that 10 ms more per FlashStream line cured their failures. The 200 is TI's suggestion.
 */
static const uint32_t extra_ms[ROM_PROGRAM_ATTEMPTS] = { 0, 10, 40, 200 };

uint32_t rom_program_command_wait_ms(const struct rom_programming_job *program,
				     enum rom_command code)
{
	const uint32_t documented = rom_command_info((uint8_t)code)->wait_ms;
	const uint32_t in_file = program->image->rom->wait_ms[code];

	return (in_file > documented ? in_file : documented) * (program->attempt + 1) +
	       extra_ms[program->attempt];
}

static enum gauge_status run_rom_command(const struct rom_programming_job *program,
					 enum rom_command code, const uint8_t *input)
{
	return rom_run_command(program->session, code, input,
			       rom_program_command_wait_ms(program, code));
}

static enum gauge_status write_row(const struct rom_programming_job *program, enum rom_command code,
				   size_t row, const uint8_t *data, size_t size)
{
	uint8_t input[ADDRESS_SIZE + ROM_ROW_SIZE] = { (uint8_t)row, (uint8_t)(row >> 8) };

	memcpy(input + ADDRESS_SIZE, data, size);

	const enum gauge_status status = run_rom_command(program, code, input);

	explicit_bzero(input, sizeof(input));
	return status;
}

static enum gauge_status check_rom_sum(const struct rom_programming_job *program,
				       enum rom_command code, uint32_t expected)
{
	uint32_t found;

	TRY(rom_run_checksum_command(program->session, code,
				     rom_program_command_wait_ms(program, code), &found));
	if (found == expected)
		return GAUGE_OK;
	return FAIL(program->session->error, GAUGE_FAILED, "rom-sum", "the sum of %s is %X, not %X",
		    code == ROM_SUM_DATA ? "data flash" : "instruction flash", found, expected);
}

static enum gauge_status write_instruction_rows(const struct rom_programming_job *program)
{
	const size_t rows = program->writes_firmware ? ROM_ROWS : ROM_FIRST_PAGE_ROWS;
	uint8_t data[ROM_ROW_SIZE];

	for (size_t row = 0; row < rows; row++) {
		memcpy(data,
		       row < ROM_FIRST_PAGE_ROWS ? program->first_page[row]
						 : program->image->rom->instructions[row],
		       sizeof(data));
		if (row == 0)
			rom_set_word(data, ROM_INTEGRITY_INDEX, ROM_ERASED_WORD);
		if (program->writes_firmware)
			session_report_progress(program->session, "writing firmware", row, rows);
		if (rom_compute_instruction_sum(data, 1) !=
		    ROM_ERASED_WORD * (ROM_ROW_SIZE / ROM_WORD_SIZE))
			TRY(write_row(program, ROM_WRITE_ROW, row, data, sizeof(data)));
	}
	return GAUGE_OK;
}

static bool is_blank(const uint8_t *data, size_t size)
{
	return data[0] == UINT8_MAX && memcmp(data, data + 1, size - 1) == 0;
}

static enum gauge_status erase_and_write_data_flash(const struct rom_programming_job *program)
{
	const uint8_t *data = program->image->rom->data;

	TRY(run_rom_command(program, ROM_ERASE_DATA, erase_key));
	for (size_t row = 0; row < ROM_DATA_ROWS; row++, data += ROM_DATA_ROW_SIZE) {
		session_report_progress(program->session, "writing data flash", row, ROM_DATA_ROWS);
		if (!is_blank(data, ROM_DATA_ROW_SIZE))
			TRY(write_row(program, ROM_WRITE_DATA_ROW, row, data, ROM_DATA_ROW_SIZE));
	}
	return GAUGE_OK;
}

static enum gauge_status erase_first_page(const struct rom_programming_job *program)
{
	return run_rom_command(program, ROM_ERASE_PAGE, (uint8_t[]){ 0, 0 });
}

static enum gauge_status program_flash(const struct rom_programming_job *program)
{
	const bool reads_back = session_has_option_flag(program->session, GAUGE_READBACK);
	uint8_t word[ADDRESS_SIZE + ROM_WORD_SIZE] = { 0, 0, ROM_INTEGRITY_INDEX };
	const uint32_t unfinished_sum =
		program->firmware_sum + ROM_ERASED_WORD - ROM_INTEGRITY_WORD;

	TRY(program->writes_firmware ? run_rom_command(program, ROM_ERASE_FIRMWARE, erase_key)
				     : erase_first_page(program));
	TRY(write_instruction_rows(program));
	/*
	 * With --readback, compare the instruction rows themselves instead of their checksum. That
	 * comparison detects more faults, and saves the 170 ms that the checksum takes.
	 */
	if (reads_back)
		TRY(readback_check_instruction_rows(program, program->writes_firmware,
						    ROM_ERASED_WORD));
	else
		TRY(check_rom_sum(program, ROM_SUM_FIRMWARE, unfinished_sum));
	TRY(erase_and_write_data_flash(program));
	TRY(check_rom_sum(program, ROM_SUM_DATA,
			  rom_compute_data_flash_sum(program->image->rom->data)));
	if (reads_back)
		TRY(readback_check_data_flash(program));
	rom_set_word(word + ADDRESS_SIZE, 0, ROM_INTEGRITY_WORD);
	TRY(run_rom_command(program, ROM_WRITE_WORD, word));
	return check_rom_sum(program, ROM_SUM_FIRMWARE, program->firmware_sum);
}

static enum gauge_status program_eeprom(const struct rom_programming_job *program)
{
	const struct rom_image *rom = program->image->rom;

	TRY(run_rom_command(program, ROM_ENABLE_EEPROM,
			    (uint8_t[]){ 0x00, 0x00, 0x00, 0xd2, 0xff }));
	for (size_t at = 0; at < ROM_EEPROM_SIZE; at++) {
		session_report_progress(program->session, "writing the EEPROM", at,
					ROM_EEPROM_SIZE);
		if (rom->eeprom_written[at])
			TRY(run_rom_command(
				program, ROM_WRITE_EEPROM,
				(uint8_t[]){ (uint8_t)at, EEPROM_PAGE, 0, rom->data[at] }));
	}
	return GAUGE_OK;
}

static bool must_play_flashstream_literally(const struct rom_programming_job *program)
{
	const struct parsed_flashstream *stream = program->image->stream;

	return stream && (stream->has_unknown_commands ||
			  session_has_option_flag(program->session, GAUGE_SLOW));
}

static enum gauge_status attempt_rom_programming(const struct rom_programming_job *program)
{
	const struct rom_image *rom = program->image->rom;
	const struct parsed_flashstream *stream = program->image->stream;

	if (!must_play_flashstream_literally(program))
		return rom->kind == ROM_IMAGE_EEPROM ? program_eeprom(program)
						     : program_flash(program);
	TRY(playback_run_rom_section(program->session, stream, extra_ms[program->attempt]));
	if (rom->kind == ROM_IMAGE_EEPROM)
		return GAUGE_OK;
	/*
	 * Verify the gauge's checksums after sending the FlashStream, because the file may contain
	 * no checks of its own.
	 */
	TRY(check_rom_sum(program, ROM_SUM_DATA, rom_compute_data_flash_sum(rom->data)));
	if (session_has_option_flag(program->session, GAUGE_READBACK)) {
		TRY(readback_check_data_flash(program));
		TRY(readback_check_instruction_rows(program, rom->kind == ROM_IMAGE_FIRMWARE,
						    ROM_INTEGRITY_WORD));
	}
	return check_rom_sum(program, ROM_SUM_FIRMWARE, program->firmware_sum);
}

/*
 * Called when the last programming attempt has failed. Erases the page that holds the integrity
 * word, so that the firmware cannot start with bad flash contents, and returns GAUGE_FAILED.
 */
static enum gauge_status erase_first_page_and_fail(const struct rom_programming_job *program)
{
	struct session *session = program->session;
	const struct gauge_error cause = *session->error;

	if (program->image->rom->kind != ROM_IMAGE_EEPROM)
		erase_first_page(program);
	*session->error = cause;
	error_append(session->error, ", also with longer waits");
	return GAUGE_FAILED;
}

enum gauge_status rom_program_run(struct rom_programming_job *program)
{
	struct session *session = program->session;

	SESSION_DETAIL(session, "programming %s in ROM mode",
		       program->writes_firmware ? "the firmware and data flash"
						: "the data, but no firmware,");
	session_note_write(session);
	session_set_programming_incomplete(session, true);
	json_set_bool(session->fields, "firmware_written",
		      program->writes_firmware ||
			      (must_play_flashstream_literally(program) &&
			       program->image->rom->kind == ROM_IMAGE_FIRMWARE));
	for (;; program->attempt++) {
		const enum gauge_status status = attempt_rom_programming(program);

		if (status != GAUGE_FAILED)
			return status;
		if (program->attempt == ROM_PROGRAM_ATTEMPTS - 1)
			return erase_first_page_and_fail(program);
		SESSION_WARN(session, "%s; starting again from the erase, with longer waits",
			     session->error->message);
		session->link->retries++;
		/*
		 * Wait before the next attempt, because the command that failed may still be
		 * running.
		 */
		link_sleep(session->link,
			   MILLISECONDS(rom_program_command_wait_ms(program, ROM_ERASE_DATA)));
	}
}

/*
 * Has the ROM compute a checksum, and compares it with `expected`. Retries after a mismatch,
 * because a bus fault may have caused it, and fails only if no attempt matches.
 */
static enum gauge_status check_rom_sum_with_retries(struct rom_programming_job *program,
						    enum rom_command code, uint32_t expected)
{
	enum gauge_status status = GAUGE_FAILED;

	for (program->attempt = 0;
	     program->attempt < ROM_PROGRAM_ATTEMPTS && status == GAUGE_FAILED; program->attempt++)
		status = check_rom_sum(program, code, expected);
	if (status == GAUGE_FAILED)
		error_prepend(program->session->error,
			      "the pack differs from %s: ", program->image->path);
	return status;
}

enum gauge_status rom_enter_and_compare_checksums(struct session *session,
						  const struct gauge_image *image, bool with_data)
{
	struct rom_programming_job program = { .session = session, .image = image };

	TRY(rom_enter(session));
	if (image->rom->has_firmware_sum)
		TRY(check_rom_sum_with_retries(&program, ROM_SUM_FIRMWARE,
					       image->rom->firmware_sum));
	if (!with_data)
		return GAUGE_OK;

	const enum gauge_status status = check_rom_sum_with_retries(
		&program, ROM_SUM_DATA, rom_compute_data_flash_sum(image->rom->data));

	if (status != GAUGE_FAILED)
		return status;
	json_set_text(session->fields, "verified_by", NULL);
	return FAIL(
		session->error, GAUGE_REFUSED, "unverified",
		"the sum of data flash is not that of %s, but this does not show that the pack "
		"is wrong, because running firmware changes hidden bytes; verify against a dump "
		"of a good pack instead",
		image->path);
}
