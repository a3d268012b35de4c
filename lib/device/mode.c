// SPDX-License-Identifier: MIT
/* Detects whether a gauge runs its firmware or its ROM: by I2C address, or by register on HDQ. */
#include "device/mode.h"

#include "protocol/firmware.h"
#include "protocol/rom.h"

#define POLL_PAUSE MILLISECONDS(5)
#define LONGEST_POLL_PAUSE MILLISECONDS(100)

/*
 * Detects ROM mode by trying to change register 4, which only the ROM allows. This also rules out a
 * smart battery, which has the same I2C address (0x0B) as the ROM.
 */
static enum gauge_status probe_rom_data_register(struct session *session, bool *is_rom)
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

static uint32_t detect_mode_over_i2c(struct session *session, uint32_t probes)
{
	struct gauge_error *const error = session->error;
	struct gauge_error at_rom;
	bool is_rom = false;
	uint8_t byte;

	session->link->address = FIRMWARE_ADDRESS;
	if (probes & PROBE_FIRMWARE &&
	    link_try_read(session->link, REG_CONTROL, &byte, 1, error) == GAUGE_OK)
		return PROBE_FIRMWARE;
	if (!(probes & PROBE_ROM) || session->link->lost)
		return 0;
	/* If both addresses are silent, the error of the firmware's address is the one reported. */
	session->link->address = ROM_ADDRESS;
	session->error = &at_rom;
	if (probe_rom_data_register(session, &is_rom) != GAUGE_OK && session->link->lost)
		*error = at_rom;
	session->error = error;
	return is_rom ? PROBE_ROM : 0;
}

/*
 * Returns the mode in which the gauge answers over HDQ, or 0. A gauge in FULLSLEEP wakes up on the
 * first read, but does not answer it.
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
	struct link *link = session->link;
	const uint64_t started_at = link_now(link);
	const uint64_t answered_at = link->answered_at;
	const bool single_bytes = !session->traits->multi_byte_writes;
	uint32_t found;

	link_set_swap_detection(link, false);
	for (;;) {
		/*
		 * Mask the probe in traces: in ROM mode the probed register may still contain key
		 * bytes.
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
	if (error_is(session->error, "no-gauge"))
		error_prepend(session->error, "no gauge answers: ");
	return GAUGE_STATION;
}

bool mode_anything_answers(struct session *session)
{
	uint8_t byte;

	/*
	 * Over HDQ, read only Control(). Detecting the mode would read register 4, a standard
	 * command in firmware, more often than the datasheets allow.
	 */
	if (session->link->bus->wire == GAUGE_WIRE_HDQ)
		return link_try_read(session->link, REG_CONTROL, &byte, 1, session->error) ==
		       GAUGE_OK;
	return mode_poll_until_gauge_answers(session, PROBE_FIRMWARE | PROBE_ROM, 0) == GAUGE_OK;
}
