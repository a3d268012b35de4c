// SPDX-License-Identifier: MIT
/*
 * Simulates the boot ROM's registers. This checks that a FlashStream sends correct command
 * checksums, waits long enough, and expects the right replies.
 */
#include <string.h>

#include "image/flashstream/analyse.h"

static bool rom_command_changes_memory(uint8_t command)
{
	return command == ROM_WRITE_WORD || command == ROM_WRITE_ROW || command == ROM_ERASE_PAGE ||
	       command == ROM_ERASE_FIRMWARE || command == ROM_WRITE_EEPROM ||
	       command == ROM_WRITE_DATA_ROW || command == ROM_ERASE_DATA;
}

/*
 * Warns if the stream did not wait long enough after the previous ROM command, or did not check
 * that command's status.
 */
static void finish_rom_command_and_warn(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;
	const struct rom_command_info *info = rom_command_info(rom->command);
	uint32_t *longest = &analysis->memory->wait_ms[rom->command];

	if (!rom->run_step)
		return;
	if (rom->waited_ms > *longest)
		*longest = rom->waited_ms;
	if (info && rom->waited_ms < info->wait_ms && !rom->wait_warned[rom->command]) {
		image_store_warning(
			analysis->image, rom->run_step->line,
			"the stream waits %u ms after ROM command %02X, which takes %u ms",
			rom->waited_ms, rom->command, info->wait_ms);
		rom->wait_warned[rom->command] = true;
	}
	if (rom_command_changes_memory(rom->command) && !rom->status_checked &&
	    !(analysis->warned & WARN_NO_STATUS)) {
		image_store_warning(analysis->image, rom->run_step->line,
				    "the stream does not check the status of ROM command %02X",
				    rom->command);
		analysis->warned |= WARN_NO_STATUS;
	}
	rom->run_step = NULL;
	rom->reply.size = 0;
}

/*
 * True if a stream may leave this register unwritten for this command. The only case is the
 * register that selects a word within a row, which commands that write a whole row ignore.
 */
static bool register_is_optional(uint8_t command, size_t reg)
{
	return reg == ROM_REG_WORD && (command == ROM_WRITE_ROW || command == ROM_WRITE_DATA_ROW);
}

static enum gauge_status check_command_inputs_written(struct stream_analysis *analysis,
						      const struct rom_command_info *info)
{
	const struct simulated_rom_state *rom = &analysis->rom;

	for (size_t reg = ROM_REG_ROW; reg < ROM_REG_CHECKSUM; reg++) {
		const bool used = reg >= info->first && reg < (size_t)info->first + info->size;

		if (used && !rom->register_written[reg] && !register_is_optional(rom->command, reg))
			return ANALYSIS_FAIL(
				analysis,
				"ROM command %02X is incomplete: register %02zX is not "
				"written",
				rom->command, reg);
		if (!used && rom->register_written[reg] && rom->registers[reg] != 0)
			return ANALYSIS_FAIL(analysis,
					     "ROM command %02X takes nothing in register %02zX",
					     rom->command, reg);
	}
	return GAUGE_OK;
}

static enum gauge_status check_rom_command_is_valid(struct stream_analysis *analysis)
{
	const struct simulated_rom_state *rom = &analysis->rom;
	const struct rom_command_info *info = rom_command_info(rom->command);
	const uint8_t *given = &rom->registers[ROM_REG_CHECKSUM];
	uint32_t sum = 0;

	if (!rom->register_written[ROM_REG_COMMAND] || !rom->register_written[ROM_REG_CHECKSUM])
		return ANALYSIS_FAIL(analysis,
				     "a ROM command is run without its code or its checksum");
	if (rom->command == ROM_FATAL)
		return ANALYSIS_FAIL(analysis,
				     "ROM command 06 has left a gauge dead, and is never sent");
	if (info)
		TRY(check_command_inputs_written(analysis, info));
	for (size_t reg = 0; reg < ROM_REG_CHECKSUM; reg++)
		if (rom->register_written[reg])
			sum += rom->registers[reg];
	if (sum != (given[0] | (uint32_t)given[1] << 8))
		return ANALYSIS_FAIL(
			analysis,
			"wrong checksum for the ROM command that starts on line %u; the "
			"file is damaged or was edited: export it again",
			rom->setup_step->line);
	return GAUGE_OK;
}

static void set_simulated_rom_reply(struct simulated_rom_state *rom, uint8_t size, uint32_t value,
				    bool known)
{
	rom->reply = (struct simulated_gauge_reply){ .size = size };
	rom->reply_is_known = known;
	for (size_t i = 0; i < size; i++)
		rom->reply.bytes[i] = (uint8_t)(value >> 8 * i);
}

static enum step_role prepare_rom_reply_and_get_role(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;
	struct parsed_flashstream *stream = analysis->stream;

	if (rom->command == ROM_SUM_FIRMWARE && rom->page_erased) {
		set_simulated_rom_reply(rom, 4, rom->sum + rom->sum_offset,
					analysis->memory->kind == ROM_IMAGE_FIRMWARE ||
						rom->sum_line);
	} else if (rom->command == ROM_SUM_DATA && rom->data_erased) {
		set_simulated_rom_reply(rom, 2, rom_compute_data_flash_sum(analysis->memory->data),
					true);
	} else if (rom->command == ROM_RUN_FIRMWARE) {
		analysis->in_rom = false;
		return ROLE_ROM_EXIT;
	} else if (rom->command == ROM_CHOOSE_BUS) {
		analysis_warn_once(
			analysis, WARN_HDQ,
			"ROM command 16 switches the gauge to HDQ for good; flashing needs "
			"--allow=hdq");
		return ROLE_HDQ_SWITCH;
	} else if (!rom_command_info(rom->command)) {
		stream->has_unknown_commands = true;
		analysis_warn_once(analysis, WARN_UNKNOWN_COMMAND,
				   "unknown ROM command: what it does cannot be checked");
	}
	return ROLE_ROM;
}

static enum gauge_status simulate_rom_command(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;

	rom->command = rom->registers[ROM_REG_COMMAND];
	TRY(check_rom_command_is_valid(analysis));
	TRY(analysis_apply_rom_command_to_memory(analysis));
	analysis_set_role_of_steps_since(analysis, rom->setup_step,
					 prepare_rom_reply_and_get_role(analysis));
	if (rom->command == ROM_CHOOSE_BUS && !image_switches_to_hdq(analysis->image))
		TRY(analysis_add_action(analysis,
					(struct image_action){ .kind = ACTION_SWITCH_TO_HDQ }));
	memset(rom->register_written, 0, sizeof(rom->register_written));
	rom->setup_step = NULL;
	rom->run_step = analysis->step;
	rom->waited_ms = 0;
	rom->waiting = true;
	rom->status_checked = false;
	return GAUGE_OK;
}

static enum gauge_status simulate_rom_write(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;
	struct stream_step *step = analysis->step;
	const size_t end = step->reg + step->count;

	if (end > ROM_REG_STATUS)
		return ANALYSIS_FAIL(analysis, "the write goes past register 65, the ROM's last");
	finish_rom_command_and_warn(analysis);
	if (!rom->setup_step)
		rom->setup_step = step;
	for (size_t reg = step->reg; reg < end; reg++) {
		rom->registers[reg] = step->data[reg - step->reg];
		rom->register_written[reg] = true;
	}
	return end == ROM_REG_STATUS ? simulate_rom_command(analysis) : GAUGE_OK;
}

/*
 * Called once the stream has compared every byte of a flash checksum, to record that it made this
 * check. For the firmware checksum, also sets sum_offset to the expected value minus the simulated
 * one. The difference comes from instruction rows that the stream does not program.
 */
static void take_flash_sum_from_compare(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;
	uint32_t value = 0;

	if (rom->command == ROM_SUM_DATA) {
		rom->data_summed = true;
		return;
	}
	for (size_t i = 0; i < rom->reply.size; i++)
		value |= (uint32_t)rom->reply.bytes[i] << 8 * i;
	rom->sum_offset = value - rom->sum;
	rom->reply_is_known = true;
	if (!rom->sum_line)
		rom->sum_line = analysis->step->line;
}

static enum gauge_status simulate_rom_reply_byte_compare(struct stream_analysis *analysis,
							 size_t index, uint8_t expected)
{
	struct simulated_rom_state *rom = &analysis->rom;
	struct simulated_gauge_reply *reply = &rom->reply;

	if (rom->reply_is_known && reply->bytes[index] != expected)
		return ANALYSIS_FAIL(analysis,
				     "the sum of %s flash compared here disagrees with the lines "
				     "before; the file is damaged or was edited: export it again",
				     rom->command == ROM_SUM_DATA ? "data" : "instruction");
	reply->bytes[index] = expected;
	reply->compared |= (uint8_t)(1u << index);
	if (reply->compared == (1u << reply->size) - 1)
		take_flash_sum_from_compare(analysis);
	return GAUGE_OK;
}

static enum gauge_status simulate_rom_compare(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;
	const struct stream_step *step = analysis->step;

	for (size_t i = 0, reg = step->reg; i < step->count; i++, reg++) {
		if (reg > ROM_REG_STATUS)
			return ANALYSIS_FAIL(analysis,
					     "the compare goes past register 66, the status");
		if (reg == ROM_REG_STATUS && step->data[i] != 0)
			return ANALYSIS_FAIL(analysis,
					     "the stream expects a status other than 00, which "
					     "alone means success");
		if (reg == ROM_REG_STATUS)
			rom->status_checked = true;
		if (reg - ROM_REG_DATA < sizeof(rom->reply.bytes) &&
		    reg - ROM_REG_DATA < rom->reply.size)
			TRY(simulate_rom_reply_byte_compare(analysis, reg - ROM_REG_DATA,
							    step->data[i]));
	}
	return GAUGE_OK;
}

enum gauge_status analysis_simulate_rom_step(struct stream_analysis *analysis)
{
	struct simulated_rom_state *rom = &analysis->rom;
	struct stream_step *step = analysis->step;

	if (step->verb == STEP_WAIT) {
		if (rom->waiting && rom->waited_ms < STREAM_WAIT_LIMIT_MS)
			rom->waited_ms += step->count;
		return GAUGE_OK;
	}
	rom->waiting = false;
	if (step->verb == STEP_WRITE)
		return simulate_rom_write(analysis);
	if (rom->run_step && rom->run_step->role == ROLE_HDQ_SWITCH)
		step->role = ROLE_HDQ_SWITCH;
	return step->verb == STEP_COMPARE ? simulate_rom_compare(analysis) : GAUGE_OK;
}

enum gauge_status analysis_check_rom_end_state(struct stream_analysis *analysis)
{
	if (analysis->rom.setup_step)
		return ANALYSIS_FAIL(
			analysis,
			"the stream ends before it runs the ROM command that starts on "
			"line %u; the file is cut off, or is for another family of gauges",
			analysis->rom.setup_step->line);
	finish_rom_command_and_warn(analysis);
	if (analysis->in_rom)
		image_store_handled_warning(
			analysis->image, analysis->step->line,
			"the stream does not leave ROM mode; flashing adds that");
	return GAUGE_OK;
}
