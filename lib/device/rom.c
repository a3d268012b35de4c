#include "device/rom.h"

#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/control.h"
#include "protocol/firmware.h"

#define POLL_PAUSE MILLISECONDS(5)
#define LONGEST_POLL_PAUSE MILLISECONDS(100)
/* TI's files wait this long. */
#define ENTRY_WAIT MILLISECONDS(1000)
#define EXIT_WAIT MILLISECONDS(4000)
#define MODE_ROUNDS 3

/* Only the ROM lets this register be changed. That also tells it from a smart battery at 0x0B. */
static enum gauge_status probe_scratch(struct session *session, bool *is_rom)
{
	struct link *link = session->link;
	uint8_t before, after;

	TRY(link_try_read(link, ROM_REG_DATA, &before, 1, session->error));

	const uint8_t complement = (uint8_t)~before;

	TRY(link_try_write(link, ROM_REG_DATA, &complement, 1, session->error));
	TRY(link_try_read(link, ROM_REG_DATA, &after, 1, session->error));
	*is_rom = after == complement;
	return GAUGE_OK;
}

static uint32_t probe_i2c(struct session *session, uint32_t modes)
{
	struct gauge_error *const error = session->error;
	struct gauge_error at_rom;
	bool is_rom = false;
	uint8_t byte;

	session->link->address = FIRMWARE_ADDRESS;
	if (modes & MODE_FIRMWARE &&
	    link_try_read(session->link, REG_CONTROL, &byte, 1, error) == GAUGE_OK)
		return MODE_FIRMWARE;
	if (!(modes & MODE_ROM) || session->link->lost)
		return 0;
	/* Silence at the firmware's address is the more telling error. */
	session->link->address = ROM_ADDRESS;
	session->error = &at_rom;
	if (probe_scratch(session, &is_rom) != GAUGE_OK && session->link->lost)
		*error = at_rom;
	session->error = error;
	return is_rom ? MODE_ROM : 0;
}

/* The first read also wakes a gauge from FULLSLEEP, which loses that message. */
static uint32_t probe_hdq(struct session *session)
{
	bool is_rom;

	if (probe_scratch(session, &is_rom) != GAUGE_OK)
		return 0;
	return is_rom ? MODE_ROM : MODE_FIRMWARE;
}

static void point_at(struct session *session, bool rom)
{
	session->in_rom = rom;
	session->link->address = rom ? ROM_ADDRESS : FIRMWARE_ADDRESS;
	session->link->single_bytes = !rom && !session->traits->multi_byte_writes;
	if (rom)
		json_set_text(session->fields, "access", "rom");
}

enum gauge_status rom_await_mode(struct session *session, uint32_t modes, uint64_t patience)
{
	const uint64_t started_at = link_now(session->link);
	uint32_t mode;

	for (;;) {
		/* The register that is probed may hold a row with keys in it. */
		session->link->secret =
			session->in_rom || session->link->bus->wire == GAUGE_WIRE_I2C;
		mode = modes &
		       (session->link->bus->wire == GAUGE_WIRE_HDQ ? probe_hdq(session)
								   : probe_i2c(session, modes));
		session->link->secret = false;

		const uint64_t waited = link_now(session->link) - started_at;

		if (mode || session->link->lost || waited >= patience)
			break;
		link_sleep(session->link,
			   waited < LONGEST_POLL_PAUSE ? POLL_PAUSE : LONGEST_POLL_PAUSE);
	}
	point_at(session, mode ? mode == MODE_ROM : session->in_rom);
	return mode ? GAUGE_OK : GAUGE_STATION;
}

bool rom_anything_answers(struct session *session)
{
	uint8_t byte;

	/* Telling the modes apart would poll a reading. */
	if (session->link->bus->wire == GAUGE_WIRE_HDQ)
		return link_try_read(session->link, REG_CONTROL, &byte, 1, session->error) ==
		       GAUGE_OK;
	return rom_await_mode(session, MODE_FIRMWARE | MODE_ROM, 0) == GAUGE_OK;
}

enum gauge_status rom_enter(struct session *session)
{
	for (size_t round = 0; round < MODE_ROUNDS && !session->in_rom; round++) {
		TRY(access_open(session, GAUGE_FULL_ACCESS));
		TRY(link_write_byte(session->link, REG_CONTROL, CONTROL_ROM_MODE & 0xff,
				    session->error));
		/* The gauge may be gone from its address before it acknowledges. */
		link_try_write(session->link, REG_CONTROL + 1, &(uint8_t){ CONTROL_ROM_MODE >> 8 },
			       1, session->error);
		session->entered_rom = true;
		session->key_block_selected = false;
		link_sleep(session->link,
			   session_has(session, GAUGE_SLOW) ? ENTRY_WAIT : POLL_PAUSE);
		if (rom_await_mode(session, MODE_ROM, ENTRY_WAIT) != GAUGE_OK)
			TRY(rom_await_mode(session, MODE_FIRMWARE | MODE_ROM, LINK_PATIENCE));
	}
	if (!session->in_rom)
		return FAIL(session->error, GAUGE_STATION, "rom-entry",
			    "the gauge does not enter ROM mode");
	return GAUGE_OK;
}

/* Unused registers are sent as zero, since it is not known whether the ROM sums them. */
static enum gauge_status load_command(struct session *session, const struct rom_command_info *info,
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

static enum gauge_status start_command(struct session *session, const struct rom_command_info *info,
				       const uint8_t *input, uint32_t wait_ms)
{
	const uint64_t deadline = link_now(session->link) + LINK_PATIENCE;
	enum gauge_status status;
	uint8_t checksum[2];

	for (;;) {
		TRY(load_command(session, info, input, checksum));
		status = link_try_write(session->link, ROM_REG_CHECKSUM, checksum, sizeof(checksum),
					session->error);
		/* Even a command that looked refused may be under way. */
		link_sleep(session->link,
			   MILLISECONDS(wait_ms > info->wait_ms ? wait_ms : info->wait_ms));
		if (status == GAUGE_OK || session->link->lost ||
		    link_now(session->link) >= deadline)
			return status;
		session->link->retries++;
	}
}

enum gauge_status rom_run(struct session *session, enum rom_command code, const uint8_t *input,
			  uint32_t wait_ms)
{
	uint8_t result;

	session->link->secret = code == ROM_WRITE_DATA_ROW || code == ROM_WRITE_EEPROM;

	const enum gauge_status status =
		start_command(session, rom_command_info((uint8_t)code), input, wait_ms);

	session->link->secret = false;
	TRY(status);
	TRY(link_read(session->link, ROM_REG_STATUS, &result, 1, session->error));
	if (result != 0)
		return FAIL(session->error, GAUGE_FAILED, "rom-status",
			    "ROM command %02X ended with status %02X", code, result);
	return GAUGE_OK;
}

enum gauge_status rom_sum(struct session *session, enum rom_command code, uint32_t wait_ms,
			  uint32_t *sum)
{
	uint8_t bytes[4] = { 0 };

	TRY(rom_run(session, code, NULL, wait_ms));
	TRY(link_read(session->link, ROM_REG_DATA, bytes, code == ROM_SUM_DATA ? 2 : 4,
		      session->error));
	*sum = rom_word(bytes, 0) | (uint32_t)bytes[3] << 24;
	return GAUGE_OK;
}

enum gauge_status rom_read_row(struct session *session, uint16_t row, uint8_t data[ROM_ROW_SIZE])
{
	TRY(rom_run(session, ROM_READ_ROW, (uint8_t[]){ (uint8_t)row, (uint8_t)(row >> 8) }, 0));
	return link_read(session->link, ROM_REG_DATA, data, ROM_ROW_SIZE, session->error);
}

enum gauge_status rom_check_firmware(struct session *session)
{
	uint8_t row[ROM_ROW_SIZE];

	TRY(rom_read_row(session, 0, row));
	if (rom_word(row, ROM_INTEGRITY_INDEX) == ROM_INTEGRITY_WORD)
		return GAUGE_OK;
	return session_need(session, NEED_FIRMWARE);
}

enum gauge_status rom_start_firmware(struct session *session, bool *acknowledged)
{
	uint8_t checksum[2];

	block_forget_all(session);
	TRY(load_command(session, rom_command_info(ROM_RUN_FIRMWARE), NULL, checksum));
	/* The ROM may be gone before it acknowledges. */
	*acknowledged = link_try_write(session->link, ROM_REG_CHECKSUM, checksum, sizeof(checksum),
				       session->error) == GAUGE_OK;
	link_sleep(session->link, session_has(session, GAUGE_SLOW) ? EXIT_WAIT : POLL_PAUSE);
	return session->link->lost ? GAUGE_STATION : GAUGE_OK;
}

enum gauge_status rom_leave(struct session *session)
{
	for (size_t round = 0; round < MODE_ROUNDS && session->in_rom; round++) {
		bool acknowledged;

		TRY(rom_start_firmware(session, &acknowledged));
		if (rom_await_mode(session, MODE_FIRMWARE, EXIT_WAIT) != GAUGE_OK)
			TRY(rom_await_mode(session, MODE_FIRMWARE | MODE_ROM, LINK_PATIENCE));
	}
	if (session->in_rom)
		return FAIL(session->error, GAUGE_UNFINISHED, "rom-exit",
			    "the gauge does not leave ROM mode");
	session->entered_rom = false;
	return access_read(session);
}
