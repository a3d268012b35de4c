/* What the ROM's commands do to instruction flash, data flash and EEPROM, on paper. */
#include <string.h>

#include "image/paper.h"

#define ROW_WORDS (ROM_ROW_SIZE / ROM_WORD_SIZE)
#define PAGE_ROWS 2
#define DATA_ROWS (ROM_DATA_SIZE / ROM_DATA_ROW_SIZE)
#define EEPROM_ADDRESS 0x4000

static size_t row_given(const struct paper *paper)
{
	return paper->rom.registers[ROM_REG_ROW] | (size_t)paper->rom.registers[ROM_REG_ROW + 1]
							   << 8;
}

static const uint8_t *data_given(const struct paper *paper)
{
	return &paper->rom.registers[ROM_REG_DATA];
}

static bool has_integrity_word(const struct paper *paper)
{
	return !paper->rom.page_erased ||
	       rom_word(paper->stream->instructions[0], ROM_INTEGRITY_INDEX) == ROM_INTEGRITY_WORD;
}

static void set_word(struct paper *paper, size_t row, size_t index, uint32_t word)
{
	uint8_t *bytes = paper->stream->instructions[row];

	paper->rom.sum += word - rom_word(bytes, index);
	rom_set_word(bytes, index, word);
}

static enum gauge_status check_erase_key(struct paper *paper)
{
	if (memcmp(data_given(paper), "\x83\xde", 2) != 0)
		return PAPER_FAIL(paper, "wrong key for an erase: it must be 83 DE");
	return GAUGE_OK;
}

static enum gauge_status set_kind(struct paper *paper, enum stream_kind kind)
{
	struct stream *stream = paper->stream;

	if (stream->kind != STREAM_BLOCKS &&
	    (stream->kind == STREAM_EEPROM) != (kind == STREAM_EEPROM))
		return PAPER_FAIL(paper,
				  "the stream programs both flash and EEPROM; no gauge has both");
	if (stream->kind != STREAM_FIRMWARE)
		stream->kind = kind;
	return GAUGE_OK;
}

static enum gauge_status erase_rows(struct paper *paper, size_t count, enum stream_kind kind)
{
	struct paper_rom *rom = &paper->rom;

	TRY(set_kind(paper, kind));
	for (size_t row = 0; row < count; row++) {
		for (size_t i = 0; rom->row_written[row] && i < ROW_WORDS; i++)
			set_word(paper, row, i, ROM_ERASED_WORD);
		rom->row_written[row] = false;
	}
	if (kind == STREAM_FIRMWARE)
		rom->sum_offset = rom->sum_line = 0;
	rom->page_erased = true;
	rom->erase_line = paper->step->line;
	return GAUGE_OK;
}

static enum gauge_status check_data_rows(struct paper *paper, const char *when)
{
	for (size_t row = 0; row < DATA_ROWS; row++)
		if (!(paper->rom.data_rows >> row & 1))
			return PAPER_FAIL(paper, "%s, but data flash row %02zX is missing", when,
					  row);
	return GAUGE_OK;
}

static enum gauge_status check_restoring(struct paper *paper)
{
	TRY(check_data_rows(paper, "the integrity word is restored here"));
	if (paper->stream->kind == STREAM_DATA_FLASH && !paper->rom.sum_line)
		paper_warn(
			paper, WARN_STYLE_A,
			"the stream restores the integrity word before it checks the firmware, so "
			"other players can ruin a gauge with it; flashing checks first");
	return GAUGE_OK;
}

static enum gauge_status write_words(struct paper *paper, size_t first, size_t count)
{
	struct paper_rom *rom = &paper->rom;
	const size_t row = row_given(paper);
	const bool was_intact = has_integrity_word(paper);
	bool erased =
		paper->stream->kind == STREAM_FIRMWARE || (rom->page_erased && row < PAGE_ROWS);

	if (row >= ROM_ROWS || first + count > ROW_WORDS)
		return PAPER_FAIL(paper, "instruction row %03zX, word %zu is out of range", row,
				  first);
	for (size_t i = 0; i < count; i++) {
		const uint32_t word = rom_word(data_given(paper), i);

		erased &= rom_word(paper->stream->instructions[row], first + i) == ROM_ERASED_WORD;
		if (!erased)
			return PAPER_FAIL(paper,
					  "instruction row %03zX is written without an erase", row);
		if (word > ROM_ERASED_WORD)
			return PAPER_FAIL(paper,
					  "the third byte of instruction word %zu is above 3F",
					  first + i);
		set_word(paper, row, first + i, word);
	}
	rom->row_written[row] = true;
	return !was_intact && has_integrity_word(paper) ? check_restoring(paper) : GAUGE_OK;
}

static enum gauge_status erase_data(struct paper *paper)
{
	TRY(check_erase_key(paper));
	if (has_integrity_word(paper))
		return PAPER_FAIL(paper,
				  "data flash is erased with the integrity word in place, so a "
				  "reset would start the firmware on blank data; lines are "
				  "missing before this one");
	memset(paper->stream->data, 0xff, ROM_DATA_SIZE);
	contents_wipe(&paper->stream->blocks);
	paper->rom.data_erased = true;
	paper->rom.data_summed = false;
	paper->rom.data_rows = 0;
	return GAUGE_OK;
}

static enum gauge_status write_data_row(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;
	const size_t row = row_given(paper);

	if (row >= DATA_ROWS)
		return PAPER_FAIL(paper, "data flash row %02zX is out of range", row);
	if (!rom->data_erased || rom->data_rows >> row & 1)
		return PAPER_FAIL(paper, "data flash row %02zX is written without an erase", row);
	memcpy(paper->stream->data + row * ROM_DATA_ROW_SIZE, data_given(paper), ROM_DATA_ROW_SIZE);
	rom->data_rows |= 1u << row;
	return GAUGE_OK;
}

static enum gauge_status write_eeprom(struct paper *paper)
{
	const size_t at = row_given(paper) - EEPROM_ADDRESS;

	if (at >= ROM_EEPROM_SIZE)
		return PAPER_FAIL(paper, "EEPROM address %04zX is out of range", row_given(paper));
	TRY(set_kind(paper, STREAM_EEPROM));
	if (!paper->rom.eeprom_enabled)
		paper_warn(paper, WARN_EEPROM_LOCKED,
			   "the EEPROM is written without ROM command 1F, which enables that");
	paper->stream->data[at] = data_given(paper)[0];
	paper->stream->eeprom_written[at] = true;
	return GAUGE_OK;
}

enum gauge_status paper_memory_run(struct paper *paper)
{
	switch (paper->rom.command) {
	case ROM_ERASE_PAGE:
		if (row_given(paper) >= PAGE_ROWS)
			return PAPER_FAIL(paper,
					  "row %03zX is out of range: only rows 0 and 1 are "
					  "erased apart from the rest",
					  row_given(paper));
		return erase_rows(paper, PAGE_ROWS, STREAM_DATA_FLASH);
	case ROM_ERASE_FIRMWARE:
		TRY(check_erase_key(paper));
		return erase_rows(paper, ROM_ROWS, STREAM_FIRMWARE);
	case ROM_WRITE_ROW:
		return write_words(paper, 0, ROW_WORDS);
	case ROM_WRITE_WORD:
		return write_words(paper, paper->rom.registers[ROM_REG_WORD], 1);
	case ROM_ERASE_DATA:
		return erase_data(paper);
	case ROM_WRITE_DATA_ROW:
		return write_data_row(paper);
	case ROM_ENABLE_EEPROM:
		paper->rom.eeprom_enabled = true;
		return GAUGE_OK;
	case ROM_WRITE_EEPROM:
		return write_eeprom(paper);
	case ROM_RUN_FIRMWARE:
		if (!has_integrity_word(paper))
			return PAPER_FAIL(paper,
					  "the stream leaves ROM mode without restoring the "
					  "integrity word that line %u erased",
					  paper->rom.erase_line);
		return GAUGE_OK;
	default:
		return GAUGE_OK;
	}
}

/* Blank rows may be left out only where a compared sum shows that they were meant to be blank. */
static enum gauge_status check_instruction_rows(struct paper *paper)
{
	const bool all = paper->stream->kind == STREAM_FIRMWARE && !paper->rom.sum_line;

	for (size_t row = 0; row < (all ? ROM_ROWS : PAGE_ROWS); row++)
		if (!paper->rom.row_written[row])
			return PAPER_FAIL(paper,
					  "the stream ends, but instruction row %03zX is missing",
					  row);
	return GAUGE_OK;
}

enum gauge_status paper_memory_finish(struct paper *paper)
{
	const struct paper_rom *rom = &paper->rom;
	struct stream *stream = paper->stream;

	if (stream->kind == STREAM_EEPROM && !stream_fills_eeprom(stream))
		image_note(
			paper->image, paper->step->line,
			"the EEPROM writes do not end at 40DF, as known files do: make sure that "
			"the file is whole");
	if (!rom->page_erased)
		return GAUGE_OK;
	if (!has_integrity_word(paper))
		return PAPER_FAIL(
			paper,
			"the stream ends without restoring the integrity word that line %u "
			"erased, so the gauge would not start; the file is cut off: copy or "
			"export it again",
			rom->erase_line);
	TRY(check_instruction_rows(paper));
	stream->has_firmware_sum = stream->kind == STREAM_FIRMWARE || rom->sum_line;
	stream->firmware_sum = stream->has_firmware_sum ? rom->sum + rom->sum_offset : 0;
	if (!rom->data_summed)
		image_note(paper->image, 0, "the stream never compares the sum of data flash");
	if (!rom->sum_line)
		image_note(paper->image, 0,
			   "the stream never compares the sum of instruction flash");
	return GAUGE_OK;
}
