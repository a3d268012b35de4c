// SPDX-License-Identifier: MIT
/* Changes between firmware and boot ROM, and runs the ROM's commands. */
#include "device/rom.h"

#include <string.h>

#include "device/access.h"
#include "device/block_io.h"
#include "device/mode.h"

#define POLL_PAUSE MILLISECONDS(5)
/* TI's FlashStream files wait this long after entering and after leaving ROM mode. */
#define ENTRY_WAIT MILLISECONDS(1000)
#define EXIT_WAIT MILLISECONDS(4000)
#define MODE_ROUNDS 3
#define BUS_HDQ 0x05
/*
 * TI does not document how long the switch to HDQ takes. So wait as long as for the slowest ROM
 * command that writes flash.
 */
#define SWITCH_WAIT_MS 200

enum gauge_status rom_enter(struct session *session)
{
	struct bus_link *link = session->link;

	for (size_t round = 0; round < MODE_ROUNDS && !session_in_rom(session); round++) {
		TRY(access_unlock(session, GAUGE_FULL_ACCESS));
		/*
		 * Make sure that a block is selected, as a marker that a reset or a pack swap would
		 * clear. If ROM mode is not entered, the marker shows whether the same gauge is
		 * still connected.
		 */
		if (!link->selection.is_known)
			TRY(block_read_without_unlocking(session, session->traits->key_subclass,
							 0));

		const struct block_selection selection = link->selection;

		TRY(link_write_byte(link, REG_CONTROL, CONTROL_ROM_MODE & 0xff, session->error));
		/*
		 * Ignore a failure of this write: the gauge may switch to the ROM's address before
		 * it acknowledges.
		 */
		link_write_without_retry(link, REG_CONTROL + 1, &(uint8_t){ CONTROL_ROM_MODE >> 8 },
					 1, session->error);
		if (link_is_down(link))
			return GAUGE_STATION;
		link_sleep(link,
			   session_has_option_flag(session, GAUGE_SLOW) ? ENTRY_WAIT : POLL_PAUSE);
		if (mode_poll_until_gauge_answers(session, PROBE_ROM, ENTRY_WAIT) != GAUGE_OK &&
		    mode_poll_until_gauge_answers(session, PROBE_FIRMWARE | PROBE_ROM,
						  LINK_PATIENCE) != GAUGE_OK) {
			session->mode = MODE_GONE;
			session_note_write(session);
			return GAUGE_STATION;
		}
		if (session_in_rom(session)) {
			session->mode = MODE_ROM_ENTERED;
			session->registers = (struct block_register_cache){ 0 };
		} else if (link_block_is_still_selected(link, selection)) {
			link->selection = selection;
		} else {
			return session_fail_contact_lost(
				session, "the gauge fell silent instead of entering ROM mode");
		}
	}
	if (!session_in_rom(session))
		return FAIL(session->error, GAUGE_STATION, "rom-entry",
			    "the gauge does not enter ROM mode");
	return GAUGE_OK;
}

/*
 * Writes a ROM command and its input to the registers. Also computes the checksum, which the caller
 * writes to start the command. Unused registers between the command and its input are zeroed,
 * because we do not know whether the ROM includes them in the checksum.
 */
static enum gauge_status write_rom_command_registers(struct session *session,
						     const struct rom_command_info *info,
						     const uint8_t *input, uint8_t checksum[2])
{
	uint8_t registers[ROM_REG_CHECKSUM] = { (uint8_t)info->code };
	const size_t size = (size_t)info->first + info->size;
	uint32_t sum = 0;

	if (input)
		memcpy(registers + info->first, input, info->size);
	for (size_t i = 0; i < size; i++)
		sum += registers[i];
	checksum[0] = (uint8_t)sum;
	checksum[1] = (uint8_t)(sum >> 8);

	const enum gauge_status status =
		link_write(session->link, ROM_REG_COMMAND, registers, size, session->error);

	explicit_bzero(registers, sizeof(registers));
	return status;
}

static enum gauge_status send_rom_command_and_wait(struct session *session,
						   const struct rom_command_info *info,
						   const uint8_t *input, uint32_t wait_ms)
{
	const uint64_t deadline = link_now(session->link) + LINK_PATIENCE;
	enum gauge_status status;
	uint8_t checksum[2];

	for (;;) {
		TRY(write_rom_command_registers(session, info, input, checksum));
		status = link_write_without_retry(session->link, ROM_REG_CHECKSUM, checksum,
						  sizeof(checksum), session->error);
		/*
		 * Wait even if the checksum was not acknowledged: the command may be running
		 * anyway.
		 */
		link_sleep_and_mark_gauge_busy(
			session->link,
			MILLISECONDS(wait_ms > info->wait_ms ? wait_ms : info->wait_ms));
		if (status == GAUGE_OK || link_is_down(session->link) ||
		    link_now(session->link) >= deadline)
			return status;
		session->link->retries++;
	}
}

static enum gauge_status run_rom_command_and_check_status(struct session *session,
							  const struct rom_command_info *info,
							  const uint8_t *input, uint32_t wait_ms)
{
	uint8_t result;

	session->link->secret = info->code == ROM_WRITE_DATA_ROW || info->code == ROM_WRITE_EEPROM;

	const enum gauge_status status = send_rom_command_and_wait(session, info, input, wait_ms);

	session->link->secret = false;
	TRY(status);
	TRY(link_read(session->link, ROM_REG_STATUS, &result, 1, session->error));
	if (result != 0)
		return FAIL(session->error, GAUGE_FAILED, "rom-status",
			    "ROM command %02X ended with status %02X", info->code, result);
	return GAUGE_OK;
}

enum gauge_status rom_run_command(struct session *session, enum rom_command code,
				  const uint8_t *input, uint32_t wait_ms)
{
	return run_rom_command_and_check_status(session, rom_command_info((uint8_t)code), input,
						wait_ms);
}

enum gauge_status rom_run_checksum_command(struct session *session, enum rom_command code,
					   uint32_t wait_ms, uint32_t *sum)
{
	uint8_t bytes[4] = { 0 };

	TRY(rom_run_command(session, code, NULL, wait_ms));
	TRY(link_read(session->link, ROM_REG_DATA, bytes, code == ROM_SUM_DATA ? 2 : 4,
		      session->error));
	*sum = rom_get_word(bytes, 0) | (uint32_t)bytes[3] << 24;
	return GAUGE_OK;
}

enum gauge_status rom_read_instruction_row(struct session *session, uint16_t row,
					   uint8_t data[ROM_ROW_SIZE])
{
	TRY(rom_run_command(session, ROM_READ_ROW, (uint8_t[]){ (uint8_t)row, (uint8_t)(row >> 8) },
			    0));
	return link_read(session->link, ROM_REG_DATA, data, ROM_ROW_SIZE, session->error);
}

enum gauge_status rom_read_data_row(struct session *session, size_t row,
				    uint8_t data[ROM_DATA_ROW_SIZE])
{
	/*
	 * Wait 2 ms after this command. TI's software has no explicit wait here, but the gauge may
	 * rely on the delay that TI's USB adapter adds.
	 */
	static const struct rom_command_info info = { ROM_READ_DATA, ROM_REG_ROW, 4, 2 };
	const size_t address = ROM_DATA_ADDRESS + row * ROM_DATA_ROW_SIZE;
	const uint8_t input[] = { (uint8_t)address, (uint8_t)(address >> 8), 0, ROM_DATA_ROW_SIZE };

	TRY(run_rom_command_and_check_status(session, &info, input, 0));
	session->link->secret = true;

	const enum gauge_status status = link_read(session->link, ROM_REG_READ_DATA, data,
						   ROM_DATA_ROW_SIZE, session->error);

	session->link->secret = false;
	return status;
}

enum gauge_status rom_fail_if_integrity_word_missing(struct session *session)
{
	uint8_t row[ROM_ROW_SIZE];

	TRY(rom_read_instruction_row(session, 0, row));
	if (rom_get_word(row, ROM_INTEGRITY_INDEX) == ROM_INTEGRITY_WORD)
		return GAUGE_OK;
	return session_check_requirement(session, NEED_FIRMWARE);
}

static enum gauge_status start_firmware(struct session *session, bool *acknowledged)
{
	uint8_t checksum[2];

	session_wipe_block_cache(session);
	session_forget_volatile_gauge_state(session);
	TRY(write_rom_command_registers(session, rom_command_info(ROM_RUN_FIRMWARE), NULL,
					checksum));
	/*
	 * A missing acknowledge is not an error, because the firmware may start before the ROM has
	 * acknowledged this write.
	 */
	*acknowledged = link_write_without_retry(session->link, ROM_REG_CHECKSUM, checksum,
						 sizeof(checksum), session->error) == GAUGE_OK;
	link_sleep(session->link,
		   session_has_option_flag(session, GAUGE_SLOW) ? EXIT_WAIT : POLL_PAUSE);
	return link_is_down(session->link) ? GAUGE_STATION : GAUGE_OK;
}

enum gauge_status rom_leave(struct session *session)
{
	struct bus_link *link = session->link;

	for (size_t round = 0; round < MODE_ROUNDS && session_in_rom(session); round++) {
		bool acknowledged;

		TRY(start_firmware(session, &acknowledged));
		/*
		 * Reset the time at which the gauge last answered. Otherwise the long sleep that
		 * --slow has just added would count as time in which the gauge failed to answer.
		 */
		link_set_swap_detection(link, false);
		if (mode_poll_until_gauge_answers(session, PROBE_FIRMWARE, EXIT_WAIT) != GAUGE_OK &&
		    mode_poll_until_gauge_answers(session, PROBE_FIRMWARE | PROBE_ROM,
						  LINK_PATIENCE) != GAUGE_OK) {
			session->mode = MODE_GONE;
			return GAUGE_STATION;
		}
	}
	if (session_in_rom(session))
		return FAIL(session->error, GAUGE_UNFINISHED, "rom-exit",
			    "the gauge does not leave ROM mode");
	link->blind_pauses++;
	return control_read_status(session);
}

enum gauge_status rom_switch_to_hdq(struct session *session, bool *acknowledged)
{
	session_defer_stop(session);

	const enum gauge_status entered = rom_enter(session);

	session_end_stop_deferral(session);
	TRY(entered);
	session->mode = MODE_ROM_ENTERED;
	session_note_write(session);
	TRY(rom_run_command(session, ROM_CHOOSE_BUS, &(uint8_t){ BUS_HDQ }, SWITCH_WAIT_MS));
	TRY(start_firmware(session, acknowledged));
	if (mode_poll_until_gauge_answers(session, PROBE_FIRMWARE, EXIT_WAIT) == GAUGE_OK)
		return FAIL(session->error, GAUGE_FAILED, "hdq", "the gauge still answers on I2C");
	if (session->link->lost)
		return GAUGE_STATION;
	if (mode_poll_until_gauge_answers(session, PROBE_ROM, 0) == GAUGE_OK)
		return FAIL(session->error, GAUGE_UNFINISHED, "rom-exit",
			    "the gauge does not leave ROM mode");
	session->mode = MODE_GONE;
	session->seal = SEAL_LEAVE;
	json_set_text(session->fields, "access", NULL);
	return GAUGE_OK;
}
