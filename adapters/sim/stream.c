// SPDX-License-Identifier: MIT
/* Reads just enough of a FlashStream to learn which firmware it is for. */
#include <string.h>

#include "base/file.h"
#include "base/hex.h"
#include "base/text.h"
#include "code.h"

#define ROM_ADDRESS 0x16
#define LONGEST_LINE 256

struct flashstream_code_loader {
	struct sim_instruction_flash *code;
	uint8_t registers[256 + LONGEST_LINE];
	bool has_first_row, has_rest, has_sum;
	uint32_t sum;
};

/*
 * Applies ROM command 02 (write a row) or 01 (write a word) to the instruction flash, and ignores
 * all others. Returns false if the address is out of range or memory runs out.
 */
static bool apply_rom_write_command(struct flashstream_code_loader *reader)
{
	const uint8_t *registers = reader->registers;
	const size_t number = registers[1] + registers[2] * 0x100U;
	const bool whole = registers[0] == 0x02;
	const size_t offset = whole ? 0 : registers[3] * CODE_WORD_SIZE;

	if (!whole && registers[0] != 0x01)
		return true;

	uint8_t *row = number < CODE_ROWS ? sim_code_get_writable_row(reader->code, number) : NULL;

	if (!row || offset >= CODE_ROW_SIZE)
		return false;
	memcpy(row + offset, registers + 4, whole ? CODE_ROW_SIZE : CODE_WORD_SIZE);
	if (whole && number == 0)
		reader->has_first_row = true;
	if (number >= CODE_PAGE_ROWS)
		reader->has_rest = true;
	return true;
}

static bool apply_flashstream_line(struct flashstream_code_loader *reader, const char *line)
{
	uint8_t bytes[LONGEST_LINE];
	size_t size;

	line += strspn(line, " \t");
	if (line[0] == '\0' || !strchr("WwCc", line[0]))
		return true;
	if (line[1] != ':' || !hex_decode(line + 2, bytes, sizeof(bytes), &size) || size < 3)
		return false;
	if (bytes[0] != ROM_ADDRESS)
		return true;
	if (strchr("Ww", line[0])) {
		memcpy(reader->registers + bytes[1], bytes + 2, size - 2);
		return bytes[1] + size - 2 != 0x66 || apply_rom_write_command(reader);
	}
	if (reader->registers[0] == 0x05 && bytes[1] == 0x04 && size == 6) {
		reader->has_sum = true;
		for (size_t i = 0; i < 4; i++)
			reader->sum = reader->sum << 8 | bytes[5 - i];
	}
	return true;
}

static enum gauge_status load_code_from_flashstream_text(struct sim_instruction_flash *code,
							 const char *path, char *text,
							 struct gauge_error *error)
{
	struct flashstream_code_loader reader = { .code = code };

	for (size_t line = 1; text; line++)
		if (!apply_flashstream_line(&reader, strsep(&text, "\n")))
			return FAIL(error, GAUGE_BAD_INPUT, "syntax",
				    "%s:%zu: not a valid FlashStream line", path, line);
	if (!reader.has_first_row || !sim_code_has_integrity_word(code) ||
	    !(reader.has_rest || reader.has_sum))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec",
			    "sim: %s names no firmware; firmware= takes a whole .bqfs or .dffs",
			    path);
	if (!reader.has_rest)
		sim_code_fake_later_rows_for_sum(code, reader.sum);
	return GAUGE_OK;
}

enum gauge_status sim_code_load_from_flashstream(struct sim_instruction_flash *code,
						 const char *path, struct gauge_error *error)
{
	struct buffer content = { 0 }, text = { 0 };

	TRY(file_read(path, &content, error));

	enum gauge_status status =
		text_decode_to_utf8(path, content.text, content.size, &text, error);

	if (status == GAUGE_OK)
		status = load_code_from_flashstream_text(code, path, text.text, error);
	buffer_free(&content);
	buffer_free(&text);
	return status;
}
