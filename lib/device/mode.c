// SPDX-License-Identifier: MIT
/*
 * Detects whether a gauge runs its firmware or its boot ROM. On I2C, the two answer at different
 * addresses. On HDQ, the test is whether register 4 is writable, which it is only in ROM mode.
 */
#include "device/mode.h"

#include "protocol/firmware.h"
#include "protocol/rom.h"

#define POLL_PAUSE MILLISECONDS(5)
#define LONGEST_POLL_PAUSE MILLISECONDS(100)

/*
 * Detects ROM mode by writing register 4 and reading it back, because only the ROM lets that
 * register be changed. An answer at the ROM's I2C address (0x0B) is not proof enough, because smart
 * batteries use that address too.
 */
static enum gauge_status probe_rom_data_register(struct session *session, bool *is_rom)
{
	struct bus_link *link = session->link;
	uint8_t before, after;

	TRY(link_read_without_retry(link, ROM_REG_DATA, &before, 1, session->error));

	const uint8_t complement = (uint8_t)~before;

	TRY(link_write_without_retry(link, ROM_REG_DATA, &complement, 1, session->error));
	TRY(link_read_without_retry(link, ROM_REG_DATA, &after, 1, session->error));
	*is_rom = after == complement;
	return GAUGE_OK;
}

static uint32_t detect_mode_over_i2c(struct session *session, uint32_t probes)
{
	struct gauge_error *const error = session->error;
	struct gauge_error at_rom;
	bool is_rom = false;
	uint8_t byte;

	session->link->address = FIRMWARE_ADDRESS;
	if (probes & PROBE_FIRMWARE &&
	    link_read_without_retry(session->link, REG_CONTROL, &byte, 1, error) == GAUGE_OK)
		return PROBE_FIRMWARE;
	if (!(probes & PROBE_ROM) || session->link->lost)
		return 0;
	/*
	 * Try the ROM's address with a separate error variable. If neither address answers, the
	 * user then sees the error for the firmware's address.
	 */
	session->link->address = ROM_ADDRESS;
	session->error = &at_rom;
	if (probe_rom_data_register(session, &is_rom) != GAUGE_OK && session->link->lost)
		*error = at_rom;
	session->error = error;
	return is_rom ? PROBE_ROM : 0;
}

/*
 * Returns PROBE_ROM or PROBE_FIRMWARE, or 0 if the gauge does not answer over HDQ. A gauge in
 * FULLSLEEP gives 0 on the first call, because the first read only wakes it.
 */
static uint32_t detect_mode_over_hdq(struct session *session)
{
	bool is_rom;

	if (probe_rom_data_register(session, &is_rom) != GAUGE_OK)
		return 0;
	return is_rom ? PROBE_ROM : PROBE_FIRMWARE;
}

enum gauge_status mode_poll_until_gauge_answers(struct session *session, uint32_t probes,
						uint64_t patience)
{
	struct bus_link *link = session->link;
	const uint64_t started_at = link_now(link);
	const uint64_t answered_at = link->answered_at;
	const bool single_bytes = !session->traits->multi_byte_writes;
	uint32_t found;

	link_set_swap_detection(link, false);
	for (;;) {
		/*
		 * Hide the bytes of these transfers in traces. In ROM mode, the register that is
		 * read may still contain key bytes from an earlier command.
		 */
		link->secret = session_in_rom(session) || link->bus->wire == GAUGE_WIRE_I2C;
		found = probes &
			(link->bus->wire == GAUGE_WIRE_HDQ ? detect_mode_over_hdq(session)
							   : detect_mode_over_i2c(session, probes));
		link->secret = false;

		const uint64_t waited = link_now(link) - started_at;

		if (found || link->lost || waited >= patience)
			break;
		link_sleep(link, waited < LONGEST_POLL_PAUSE ? POLL_PAUSE : LONGEST_POLL_PAUSE);
	}
	if (found == PROBE_ROM && !session_in_rom(session))
		session->mode = MODE_ROM_FOUND;
	if (found == PROBE_FIRMWARE && session->mode != MODE_CONFIG_UPDATE)
		session->mode = MODE_FIRMWARE;
	link->address = session_in_rom(session) ? ROM_ADDRESS : FIRMWARE_ADDRESS;
	link->single_bytes = single_bytes && !session_in_rom(session);
	if (!found)
		return GAUGE_STATION;
	if (found == PROBE_ROM)
		json_set_text(session->fields, "access", "rom");
	if (link_now(link) - answered_at >= LINK_SWAP_TIME)
		link->silences++;
	link_set_swap_detection(link, true);
	return GAUGE_OK;
}

enum gauge_status mode_find_gauge(struct session *session)
{
	if (mode_poll_until_gauge_answers(session, PROBE_FIRMWARE | PROBE_ROM, LINK_PATIENCE) ==
	    GAUGE_OK)
		return GAUGE_OK;
	if (error_has_code(session->error, "no-gauge"))
		error_prepend(session->error, "no gauge answers: ");
	return GAUGE_STATION;
}

bool mode_any_gauge_answers(struct session *session)
{
	uint8_t byte;

	/*
	 * Over HDQ, read only Control(), and do not detect the mode. Mode detection reads register
	 * 4, which in firmware mode is a standard command, and the datasheets limit how often those
	 * may be read.
	 */
	if (session->link->bus->wire == GAUGE_WIRE_HDQ)
		return link_read_without_retry(session->link, REG_CONTROL, &byte, 1,
					       session->error) == GAUGE_OK;
	return mode_poll_until_gauge_answers(session, PROBE_FIRMWARE | PROBE_ROM, 0) == GAUGE_OK;
}
