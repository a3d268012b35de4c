/* The boot ROM's registers on paper: checksums, waits, status checks and compared sums. */
#include <string.h>

#include "image/paper.h"

static bool changes_memory(uint8_t command)
{
	return command == ROM_WRITE_WORD || command == ROM_WRITE_ROW || command == ROM_ERASE_PAGE ||
	       command == ROM_ERASE_FIRMWARE || command == ROM_WRITE_EEPROM ||
	       command == ROM_WRITE_DATA_ROW || command == ROM_ERASE_DATA;
}

/* Judges what followed the last command. */
static void close_command(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;
	const struct rom_command_info *info = rom_command_info(rom->command);
	uint32_t *longest = &paper->stream->wait_ms[rom->command];

	if (!rom->ran)
		return;
	if (rom->waited_ms > *longest)
		*longest = rom->waited_ms;
	if (info && rom->waited_ms < info->wait_ms && !rom->wait_warned[rom->command]) {
		image_note(paper->image, rom->ran->line,
			   "the stream waits %u ms after ROM command %02X, which takes %u ms",
			   rom->waited_ms, rom->command, info->wait_ms);
		rom->wait_warned[rom->command] = true;
	}
	if (changes_memory(rom->command) && !rom->status_checked &&
	    !(paper->warned & WARN_NO_STATUS)) {
		image_note(paper->image, rom->ran->line,
			   "the stream does not check the status of ROM command %02X",
			   rom->command);
		paper->warned |= WARN_NO_STATUS;
	}
	rom->ran = NULL;
	rom->reply.size = 0;
}

/* Files that send the row and its data apart leave out the word number, which rows do not use. */
static bool may_be_left_out(uint8_t command, size_t reg)
{
	return reg == ROM_REG_WORD && (command == ROM_WRITE_ROW || command == ROM_WRITE_DATA_ROW);
}

static enum gauge_status check_inputs(struct paper *paper, const struct rom_command_info *info)
{
	const struct paper_rom *rom = &paper->rom;

	for (size_t reg = ROM_REG_ROW; reg < ROM_REG_CHECKSUM; reg++) {
		const bool used = reg >= info->first && reg < (size_t)info->first + info->size;

		if (used && !rom->fresh[reg] && !may_be_left_out(rom->command, reg))
			return PAPER_FAIL(paper,
					  "ROM command %02X is incomplete: register %02zX is not "
					  "written",
					  rom->command, reg);
		if (!used && rom->fresh[reg] && rom->registers[reg] != 0)
			return PAPER_FAIL(paper, "ROM command %02X takes nothing in register %02zX",
					  rom->command, reg);
	}
	return GAUGE_OK;
}

static enum gauge_status check_command(struct paper *paper)
{
	const struct paper_rom *rom = &paper->rom;
	const struct rom_command_info *info = rom_command_info(rom->command);
	const uint8_t *given = &rom->registers[ROM_REG_CHECKSUM];
	uint32_t sum = 0;

	if (!rom->fresh[ROM_REG_COMMAND] || !rom->fresh[ROM_REG_CHECKSUM])
		return PAPER_FAIL(paper, "a ROM command is run without its code or its checksum");
	if (rom->command == ROM_FATAL)
		return PAPER_FAIL(paper, "ROM command 06 has left a gauge dead, and is never sent");
	if (info)
		TRY(check_inputs(paper, info));
	for (size_t reg = 0; reg < ROM_REG_CHECKSUM; reg++)
		sum += rom->fresh[reg] ? rom->registers[reg] : 0;
	if (sum != (given[0] | (uint32_t)given[1] << 8))
		return PAPER_FAIL(paper,
				  "wrong checksum for the ROM command that starts on line %u; the "
				  "file is damaged or was edited: export it again",
				  rom->pending->line);
	return GAUGE_OK;
}

static void expect_reply(struct paper_rom *rom, uint8_t size, uint32_t value, bool known)
{
	rom->reply = (struct paper_reply){ .size = size };
	rom->reply_is_known = known;
	for (size_t i = 0; i < size; i++)
		rom->reply.bytes[i] = (uint8_t)(value >> 8 * i);
}

static enum step_role apply_command(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;
	struct stream *stream = paper->stream;

	if (rom->command == ROM_SUM_FIRMWARE && rom->page_erased) {
		expect_reply(rom, 4, rom->sum + rom->sum_offset,
			     stream->kind == STREAM_FIRMWARE || rom->sum_line);
	} else if (rom->command == ROM_SUM_DATA && rom->data_erased) {
		expect_reply(rom, 2, rom_sum_data(stream->data), true);
	} else if (rom->command == ROM_RUN_FIRMWARE) {
		paper->in_rom = false;
		return ROLE_ROM_EXIT;
	} else if (rom->command == ROM_CHOOSE_BUS) {
		stream->switches_to_hdq = true;
		paper_warn(paper, WARN_HDQ,
			   "ROM command 16 switches the gauge to HDQ for good; flashing needs "
			   "--allow=hdq");
		return ROLE_HDQ_SWITCH;
	} else if (!rom_command_info(rom->command)) {
		stream->has_unknown_commands = true;
		paper_warn(paper, WARN_UNKNOWN_COMMAND,
			   "unknown ROM command: what it does cannot be checked");
	}
	return ROLE_ROM;
}

static enum gauge_status run_command(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;

	rom->command = rom->registers[ROM_REG_COMMAND];
	TRY(check_command(paper));
	TRY(paper_memory_run(paper));
	paper_assign(paper, rom->pending, apply_command(paper));
	memset(rom->fresh, 0, sizeof(rom->fresh));
	rom->pending = NULL;
	rom->ran = paper->step;
	rom->waited_ms = 0;
	rom->waiting = true;
	rom->status_checked = false;
	return GAUGE_OK;
}

static enum gauge_status play_write(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;
	struct stream_step *step = paper->step;
	const size_t end = step->reg + step->count;

	if (end > ROM_REG_STATUS)
		return PAPER_FAIL(paper, "the write goes past register 65, the ROM's last");
	close_command(paper);
	if (!rom->pending)
		rom->pending = step;
	for (size_t reg = step->reg; reg < end; reg++) {
		rom->registers[reg] = step->data[reg - step->reg];
		rom->fresh[reg] = true;
	}
	return end == ROM_REG_STATUS ? run_command(paper) : GAUGE_OK;
}

/* The first compare in a stream without the firmware tells what the other rows add up to. */
static void accept_reply(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;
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
		rom->sum_line = paper->step->line;
}

static enum gauge_status compare_reply(struct paper *paper, size_t index, uint8_t expected)
{
	struct paper_rom *rom = &paper->rom;
	struct paper_reply *reply = &rom->reply;

	if (rom->reply_is_known && reply->bytes[index] != expected)
		return PAPER_FAIL(paper,
				  "the sum of %s flash compared here disagrees with the lines "
				  "before; the file is damaged or was edited: export it again",
				  rom->command == ROM_SUM_DATA ? "data" : "instruction");
	reply->bytes[index] = expected;
	reply->seen |= (uint8_t)(1u << index);
	if (reply->seen == (1u << reply->size) - 1)
		accept_reply(paper);
	return GAUGE_OK;
}

static enum gauge_status play_compare(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;
	const struct stream_step *step = paper->step;

	for (size_t i = 0, reg = step->reg; i < step->count; i++, reg++) {
		if (reg > ROM_REG_STATUS)
			return PAPER_FAIL(paper, "the compare goes past register 66, the status");
		if (reg == ROM_REG_STATUS && step->data[i] != 0)
			return PAPER_FAIL(paper, "the stream expects a status other than 00, which "
						 "alone means success");
		rom->status_checked |= reg == ROM_REG_STATUS;
		if (reg - ROM_REG_DATA < sizeof(rom->reply.bytes) &&
		    reg - ROM_REG_DATA < rom->reply.size)
			TRY(compare_reply(paper, reg - ROM_REG_DATA, step->data[i]));
	}
	return GAUGE_OK;
}

enum gauge_status paper_rom_play(struct paper *paper)
{
	struct paper_rom *rom = &paper->rom;
	struct stream_step *step = paper->step;

	if (step->verb == STEP_WAIT) {
		if (rom->waiting && rom->waited_ms < STREAM_WAIT_LIMIT_MS)
			rom->waited_ms += step->count;
		return GAUGE_OK;
	}
	rom->waiting = false;
	if (step->verb == STEP_WRITE)
		return play_write(paper);
	if (rom->ran && rom->ran->role == ROLE_HDQ_SWITCH)
		step->role = ROLE_HDQ_SWITCH;
	return step->verb == STEP_COMPARE ? play_compare(paper) : GAUGE_OK;
}

enum gauge_status paper_rom_finish(struct paper *paper)
{
	if (paper->rom.pending)
		return PAPER_FAIL(
			paper,
			"the stream ends before it runs the ROM command that starts on "
			"line %u; the file is cut off, or is for another family of gauges",
			paper->rom.pending->line);
	close_command(paper);
	if (paper->in_rom)
		image_note(paper->image, paper->step->line,
			   "the stream does not leave ROM mode; flashing adds that");
	return GAUGE_OK;
}
