/*
 * Whatever order a file has, the integrity word goes in last, on its own, once the sums of all else
 * are right. Until then a reset lands in ROM mode, where the same command can start again.
 */
#include "ops/flash/rom_program.h"

#include <string.h>

#include "device/rom.h"
#include "ops/flash/play.h"

#define DATA_ROWS (ROM_DATA_SIZE / ROM_DATA_ROW_SIZE)
/* The row number, and the word number that only one command uses. */
#define ADDRESS_SIZE 3
#define EEPROM_PAGE 0x40

static const uint8_t erase_key[] = { 0x83, 0xde };
/* One field report was cured by 10 ms more for each line; TI suggests 200 ms. */
static const uint32_t extra_ms[BURN_ATTEMPTS] = { 0, 10, 40, 200 };

uint32_t burn_wait(const struct burn *burn, enum rom_command code)
{
	const uint32_t documented = rom_command_info((uint8_t)code)->wait_ms;
	const uint32_t in_file = burn->image->rom->wait_ms[code];

	return (in_file > documented ? in_file : documented) * (burn->attempt + 1) +
	       extra_ms[burn->attempt];
}

static enum gauge_status run(const struct burn *burn, enum rom_command code, const uint8_t *input)
{
	return rom_run(burn->session, code, input, burn_wait(burn, code));
}

static enum gauge_status write_row(const struct burn *burn, enum rom_command code, size_t row,
				   const uint8_t *data, size_t size)
{
	uint8_t input[ADDRESS_SIZE + ROM_ROW_SIZE] = { (uint8_t)row, (uint8_t)(row >> 8) };

	memcpy(input + ADDRESS_SIZE, data, size);

	const enum gauge_status status = run(burn, code, input);

	explicit_bzero(input, sizeof(input));
	return status;
}

static enum gauge_status check_sum(const struct burn *burn, enum rom_command code,
				   uint32_t expected)
{
	uint32_t found;

	TRY(rom_sum(burn->session, code, burn_wait(burn, code), &found));
	if (found == expected)
		return GAUGE_OK;
	return FAIL(burn->session->error, GAUGE_FAILED, "rom-sum", "the sum of %s is %X, not %X",
		    code == ROM_SUM_DATA ? "data flash" : "instruction flash", found, expected);
}

static enum gauge_status write_instructions(const struct burn *burn)
{
	const size_t rows = burn->whole ? ROM_ROWS : ROM_FIRST_PAGE_ROWS;
	uint8_t data[ROM_ROW_SIZE];

	for (size_t row = 0; row < rows; row++) {
		memcpy(data,
		       row < ROM_FIRST_PAGE_ROWS ? burn->head[row]
						 : burn->image->rom->instructions[row],
		       sizeof(data));
		if (row == 0)
			rom_set_word(data, ROM_INTEGRITY_INDEX, ROM_ERASED_WORD);
		if (burn->whole)
			session_progress(burn->session, "writing firmware", row, rows);
		if (rom_sum_rows(data, 1) != ROM_ERASED_WORD * (ROM_ROW_SIZE / ROM_WORD_SIZE))
			TRY(write_row(burn, ROM_WRITE_ROW, row, data, sizeof(data)));
	}
	return GAUGE_OK;
}

static bool is_blank(const uint8_t *data, size_t size)
{
	return data[0] == UINT8_MAX && memcmp(data, data + 1, size - 1) == 0;
}

static enum gauge_status write_data(const struct burn *burn)
{
	const uint8_t *data = burn->image->rom->data;

	TRY(run(burn, ROM_ERASE_DATA, erase_key));
	for (size_t row = 0; row < DATA_ROWS; row++, data += ROM_DATA_ROW_SIZE) {
		session_progress(burn->session, "writing data flash", row, DATA_ROWS);
		if (!is_blank(data, ROM_DATA_ROW_SIZE))
			TRY(write_row(burn, ROM_WRITE_DATA_ROW, row, data, ROM_DATA_ROW_SIZE));
	}
	return GAUGE_OK;
}

static enum gauge_status erase_head(const struct burn *burn)
{
	return run(burn, ROM_ERASE_PAGE, (uint8_t[]){ 0, 0 });
}

static enum gauge_status program_flash(const struct burn *burn)
{
	uint8_t word[ADDRESS_SIZE + ROM_WORD_SIZE] = { 0, 0, ROM_INTEGRITY_INDEX };
	const uint32_t unfinished_sum = burn->firmware_sum + ROM_ERASED_WORD - ROM_INTEGRITY_WORD;

	TRY(burn->whole ? run(burn, ROM_ERASE_FIRMWARE, erase_key) : erase_head(burn));
	TRY(write_instructions(burn));
	TRY(check_sum(burn, ROM_SUM_FIRMWARE, unfinished_sum));
	TRY(write_data(burn));
	TRY(check_sum(burn, ROM_SUM_DATA, rom_sum_data(burn->image->rom->data)));
	rom_set_word(word + ADDRESS_SIZE, 0, ROM_INTEGRITY_WORD);
	TRY(run(burn, ROM_WRITE_WORD, word));
	return check_sum(burn, ROM_SUM_FIRMWARE, burn->firmware_sum);
}

static enum gauge_status program_eeprom(const struct burn *burn)
{
	const struct rom_image *rom = burn->image->rom;

	TRY(run(burn, ROM_ENABLE_EEPROM, (uint8_t[]){ 0x00, 0x00, 0x00, 0xd2, 0xff }));
	for (size_t at = 0; at < ROM_EEPROM_SIZE; at++) {
		session_progress(burn->session, "writing the EEPROM", at, ROM_EEPROM_SIZE);
		if (rom->eeprom_written[at])
			TRY(run(burn, ROM_WRITE_EEPROM,
				(uint8_t[]){ (uint8_t)at, EEPROM_PAGE, 0, rom->data[at] }));
	}
	return GAUGE_OK;
}

static bool is_literal(const struct burn *burn)
{
	const struct stream *stream = burn->image->stream;

	return stream && (stream->has_unknown_commands || session_has(burn->session, GAUGE_SLOW));
}

static enum gauge_status program(const struct burn *burn)
{
	const struct rom_image *rom = burn->image->rom;
	const struct stream *stream = burn->image->stream;

	if (!is_literal(burn))
		return rom->kind == ROM_IMAGE_EEPROM ? program_eeprom(burn) : program_flash(burn);
	TRY(play(burn->session, stream, ROLE_ROM, extra_ms[burn->attempt]));
	if (rom->kind == ROM_IMAGE_EEPROM)
		return GAUGE_OK;
	/* A file need not check its own work. */
	TRY(check_sum(burn, ROM_SUM_DATA, rom_sum_data(rom->data)));
	return check_sum(burn, ROM_SUM_FIRMWARE, burn->firmware_sum);
}

/* Should the integrity word be in, it must not start firmware on contents that failed a check. */
static enum gauge_status give_up(const struct burn *burn)
{
	struct session *session = burn->session;
	const struct gauge_error cause = *session->error;

	if (burn->image->rom->kind != ROM_IMAGE_EEPROM)
		erase_head(burn);
	*session->error = cause;
	error_append(session->error, ", also with longer waits");
	return GAUGE_FAILED;
}

enum gauge_status burn_run(struct burn *burn)
{
	struct session *session = burn->session;

	session->changed = session->stay_put = session->must_finish = true;
	json_set_bool(session->fields, "firmware_written",
		      burn->whole ||
			      (is_literal(burn) && burn->image->rom->kind == ROM_IMAGE_FIRMWARE));
	for (;; burn->attempt++) {
		const enum gauge_status status = program(burn);

		if (status != GAUGE_FAILED)
			return status;
		if (burn->attempt == BURN_ATTEMPTS - 1)
			return give_up(burn);
		SESSION_WARN(session, "%s; starting again from the erase, with longer waits",
			     session->error->message);
		session->link->retries++;
		/* The command that failed may still be running. */
		link_sleep(session->link, MILLISECONDS(burn_wait(burn, ROM_ERASE_DATA)));
	}
}

/* One wrong sum may be the bus's fault. */
static enum gauge_status insist_on_sum(struct burn *burn, enum rom_command code, uint32_t expected)
{
	enum gauge_status status = GAUGE_FAILED;

	for (burn->attempt = 0; burn->attempt < BURN_ATTEMPTS && status == GAUGE_FAILED;
	     burn->attempt++)
		status = check_sum(burn, code, expected);
	if (status == GAUGE_FAILED)
		error_prefix(burn->session->error, "the pack differs from %s: ", burn->image->path);
	return status;
}

enum gauge_status burn_compare_sums(struct session *session, const struct gauge_image *image,
				    bool with_data)
{
	struct burn burn = { .session = session, .image = image };

	TRY(rom_enter(session));
	if (image->rom->has_firmware_sum)
		TRY(insist_on_sum(&burn, ROM_SUM_FIRMWARE, image->rom->firmware_sum));
	if (with_data)
		TRY(insist_on_sum(&burn, ROM_SUM_DATA, rom_sum_data(image->rom->data)));
	return GAUGE_OK;
}
