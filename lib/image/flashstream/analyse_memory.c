// SPDX-License-Identifier: MIT
/* Models what a stream's ROM commands do to instruction flash, data flash and EEPROM. */
#include <string.h>

#include "image/flashstream/analyse.h"

static size_t row_register_value(const struct stream_analysis *analysis)
{
	return analysis->rom.registers[ROM_REG_ROW] |
	       (size_t)analysis->rom.registers[ROM_REG_ROW + 1] << 8;
}

static const uint8_t *simulated_rom_data_registers(const struct stream_analysis *analysis)
{
	return &analysis->rom.registers[ROM_REG_DATA];
}

static bool has_integrity_word(const struct stream_analysis *analysis)
{
	return !analysis->rom.page_erased ||
	       rom_get_word(analysis->memory->instructions[0], ROM_INTEGRITY_INDEX) ==
		       ROM_INTEGRITY_WORD;
}

static void set_instruction_word(struct stream_analysis *analysis, size_t row, size_t index,
				 uint32_t word)
{
	uint8_t *bytes = analysis->memory->instructions[row];

	analysis->rom.sum += word - rom_get_word(bytes, index);
	rom_set_word(bytes, index, word);
}

static enum gauge_status check_erase_key(struct stream_analysis *analysis)
{
	if (memcmp(simulated_rom_data_registers(analysis), "\x83\xde", 2) != 0)
		return ANALYSIS_FAIL(analysis, "wrong key for an erase: it must be 83 DE");
	return GAUGE_OK;
}

static enum gauge_status check_and_note_memory_programmed(struct stream_analysis *analysis,
							  enum rom_image_kind kind)
{
	struct action_list *actions = &analysis->image->actions;
	struct rom_image *memory = analysis->memory;

	if (analysis->programs_memory &&
	    (memory->kind == ROM_IMAGE_EEPROM) != (kind == ROM_IMAGE_EEPROM))
		return ANALYSIS_FAIL(
			analysis, "the stream programs both flash and EEPROM; no gauge has both");
	if (memory->kind != ROM_IMAGE_FIRMWARE)
		memory->kind = kind;
	analysis->programs_memory = true;
	if (actions->count && actions->items[actions->count - 1].kind == ACTION_PROGRAM_ROM)
		return GAUGE_OK;
	/*
	 * Keep a single ACTION_PROGRAM_ROM even if the stream enters ROM mode several times,
	 * because that one action programs the final contents of the memory. Its position in the
	 * list is where the stream last programs memory.
	 */
	action_list_remove_all_of_kind(actions, ACTION_PROGRAM_ROM);
	analysis->firmware.config_entry = NULL;
	return analysis_add_action(analysis, (struct image_action){ .kind = ACTION_PROGRAM_ROM });
}

static enum gauge_status simulate_instruction_rows_erase(struct stream_analysis *analysis,
							 size_t count, enum rom_image_kind kind)
{
	struct simulated_rom_state *rom = &analysis->rom;

	TRY(check_and_note_memory_programmed(analysis, kind));
	for (size_t row = 0; row < count; row++) {
		for (size_t i = 0; rom->row_written[row] && i < ROM_ROW_WORDS; i++)
			set_instruction_word(analysis, row, i, ROM_ERASED_WORD);
		rom->row_written[row] = false;
	}
	if (kind == ROM_IMAGE_FIRMWARE)
		rom->sum_offset = rom->sum_line = 0;
	rom->page_erased = true;
	rom->erase_line = analysis->step->line;
	return GAUGE_OK;
}

static enum gauge_status check_all_data_rows_written(struct stream_analysis *analysis,
						     const char *when)
{
	for (size_t row = 0; row < ROM_DATA_ROWS; row++)
		if (!(analysis->rom.data_rows >> row & 1))
			return ANALYSIS_FAIL(analysis, "%s, but data flash row %02zX is missing",
					     when, row);
	return GAUGE_OK;
}

static enum gauge_status check_integrity_word_not_too_early(struct stream_analysis *analysis)
{
	TRY(check_all_data_rows_written(analysis, "the integrity word is restored here"));
	if (analysis->memory->kind == ROM_IMAGE_DATA_FLASH && !analysis->rom.sum_line)
		analysis_warn_once(
			analysis, WARN_INTEGRITY_TOO_EARLY,
			"the stream restores the integrity word before it checks the firmware, so "
			"other players can ruin a gauge with it; flashing checks first");
	return GAUGE_OK;
}

static enum gauge_status simulate_instruction_words_write(struct stream_analysis *analysis,
							  size_t first, size_t count)
{
	struct simulated_rom_state *rom = &analysis->rom;
	const size_t row = row_register_value(analysis);
	const bool was_intact = has_integrity_word(analysis);
	const bool row_was_erased = analysis->memory->kind == ROM_IMAGE_FIRMWARE ||
				    (rom->page_erased && row < ROM_FIRST_PAGE_ROWS);

	if (row >= ROM_ROWS || first + count > ROM_ROW_WORDS)
		return ANALYSIS_FAIL(analysis, "instruction row %03zX, word %zu is out of range",
				     row, first);
	for (size_t i = 0; i < count; i++) {
		const uint32_t word = rom_get_word(simulated_rom_data_registers(analysis), i);

		if (!row_was_erased ||
		    rom_get_word(analysis->memory->instructions[row], first + i) != ROM_ERASED_WORD)
			return ANALYSIS_FAIL(
				analysis, "instruction row %03zX is written without an erase", row);
		if (word > ROM_ERASED_WORD)
			return ANALYSIS_FAIL(analysis,
					     "the third byte of instruction word %zu is above 3F",
					     first + i);
		set_instruction_word(analysis, row, first + i, word);
	}
	rom->row_written[row] = true;
	if (!was_intact && has_integrity_word(analysis))
		return check_integrity_word_not_too_early(analysis);
	return GAUGE_OK;
}

static enum gauge_status simulate_data_flash_erase(struct stream_analysis *analysis)
{
	TRY(check_erase_key(analysis));
	if (has_integrity_word(analysis))
		return ANALYSIS_FAIL(analysis,
				     "data flash is erased with the integrity word in place, so a "
				     "reset would start the firmware on blank data; lines are "
				     "missing before this one");
	memset(analysis->memory->data, 0xff, ROM_DATA_SIZE);
	block_set_wipe(&analysis->image->blocks);
	action_list_remove_all_of_kind(&analysis->image->actions, ACTION_WRITE_BLOCK);
	analysis->firmware.config_entry = NULL;
	analysis->rom.data_erased = true;
	analysis->rom.data_summed = false;
	analysis->rom.data_rows = 0;
	return GAUGE_OK;
}

static enum gauge_status simulate_data_flash_row_write(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;
	const size_t row = row_register_value(analysis);

	if (row >= ROM_DATA_ROWS)
		return ANALYSIS_FAIL(analysis, "data flash row %02zX is out of range", row);
	if (!rom->data_erased || rom->data_rows >> row & 1)
		return ANALYSIS_FAIL(analysis, "data flash row %02zX is written without an erase",
				     row);
	memcpy(analysis->memory->data + row * ROM_DATA_ROW_SIZE,
	       simulated_rom_data_registers(analysis), ROM_DATA_ROW_SIZE);
	rom->data_rows |= 1u << row;
	return GAUGE_OK;
}

static enum gauge_status simulate_eeprom_write(struct stream_analysis *analysis)
{
	const size_t at = row_register_value(analysis) - ROM_DATA_ADDRESS;

	if (at >= ROM_EEPROM_SIZE)
		return ANALYSIS_FAIL(analysis, "EEPROM address %04zX is out of range",
				     row_register_value(analysis));
	TRY(check_and_note_memory_programmed(analysis, ROM_IMAGE_EEPROM));
	if (!analysis->rom.eeprom_enabled)
		analysis_warn_once(
			analysis, WARN_EEPROM_LOCKED,
			"the EEPROM is written without ROM command 1F, which enables that");
	analysis->memory->data[at] = simulated_rom_data_registers(analysis)[0];
	analysis->memory->eeprom_written[at] = true;
	return GAUGE_OK;
}

enum gauge_status analysis_apply_rom_command_to_memory(struct stream_analysis *analysis)
{
	switch (analysis->rom.command) {
	case ROM_ERASE_PAGE:
		if (row_register_value(analysis) >= ROM_FIRST_PAGE_ROWS)
			return ANALYSIS_FAIL(analysis,
					     "row %03zX is out of range: only rows 0 and 1 are "
					     "erased apart from the rest",
					     row_register_value(analysis));
		return simulate_instruction_rows_erase(analysis, ROM_FIRST_PAGE_ROWS,
						       ROM_IMAGE_DATA_FLASH);
	case ROM_ERASE_FIRMWARE:
		TRY(check_erase_key(analysis));
		return simulate_instruction_rows_erase(analysis, ROM_ROWS, ROM_IMAGE_FIRMWARE);
	case ROM_WRITE_ROW:
		return simulate_instruction_words_write(analysis, 0, ROM_ROW_WORDS);
	case ROM_WRITE_WORD:
		return simulate_instruction_words_write(analysis,
							analysis->rom.registers[ROM_REG_WORD], 1);
	case ROM_ERASE_DATA:
		return simulate_data_flash_erase(analysis);
	case ROM_WRITE_DATA_ROW:
		return simulate_data_flash_row_write(analysis);
	case ROM_ENABLE_EEPROM:
		analysis->rom.eeprom_enabled = true;
		return GAUGE_OK;
	case ROM_WRITE_EEPROM:
		return simulate_eeprom_write(analysis);
	case ROM_RUN_FIRMWARE:
		if (!has_integrity_word(analysis))
			return ANALYSIS_FAIL(analysis,
					     "the stream leaves ROM mode without restoring the "
					     "integrity word that line %u erased",
					     analysis->rom.erase_line);
		return GAUGE_OK;
	default:
		return GAUGE_OK;
	}
}

/*
 * Checks that the stream writes every instruction row that it erased. A stream that replaces the
 * firmware may omit blank rows, but only if it checks the firmware checksum. That check proves that
 * the omitted rows are meant to be blank.
 */
static enum gauge_status check_instruction_rows_written(struct stream_analysis *analysis)
{
	const bool all = analysis->memory->kind == ROM_IMAGE_FIRMWARE && !analysis->rom.sum_line;

	for (size_t row = 0; row < (all ? ROM_ROWS : ROM_FIRST_PAGE_ROWS); row++)
		if (!analysis->rom.row_written[row])
			return ANALYSIS_FAIL(
				analysis, "the stream ends, but instruction row %03zX is missing",
				row);
	return GAUGE_OK;
}

enum gauge_status analysis_check_memory_end_state(struct stream_analysis *analysis)
{
	const struct simulated_rom_state *rom = &analysis->rom;

	if (analysis->memory->kind == ROM_IMAGE_EEPROM &&
	    !rom_image_ends_at_last_eeprom_byte(analysis->memory))
		image_store_warning(
			analysis->image, analysis->step->line,
			"the EEPROM writes do not end at 40DF, as known files do: make sure that "
			"the file is whole");
	if (!rom->page_erased)
		return GAUGE_OK;
	if (!has_integrity_word(analysis))
		return ANALYSIS_FAIL(
			analysis,
			"the stream ends without restoring the integrity word that line %u "
			"erased, so the gauge would not start; the file is cut off: copy or "
			"export it again",
			rom->erase_line);
	TRY(check_instruction_rows_written(analysis));
	analysis->memory->has_firmware_sum =
		analysis->memory->kind == ROM_IMAGE_FIRMWARE || rom->sum_line;
	analysis->memory->firmware_sum =
		analysis->memory->has_firmware_sum ? rom->sum + rom->sum_offset : 0;
	if (!rom->data_summed)
		image_store_warning(analysis->image, 0,
				    "the stream never compares the sum of data flash");
	if (!rom->sum_line)
		image_store_warning(analysis->image, 0,
				    "the stream never compares the sum of instruction flash");
	return GAUGE_OK;
}
