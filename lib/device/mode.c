// SPDX-License-Identifier: MIT
/* Probes the two addresses of a gauge, or over HDQ a register that tells the modes apart. */
#include "device/mode.h"

#include "protocol/firmware.h"
#include "protocol/rom.h"

#define POLL_PAUSE MILLISECONDS(5)
#define LONGEST_POLL_PAUSE MILLISECONDS(100)

/* Tries to change register 4, which only the ROM allows. A smart battery at 0x0B does not. */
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

static uint32_t probe_i2c(struct session *session, uint32_t probes)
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
	if (probe_scratch(session, &is_rom) != GAUGE_OK && session->link->lost)
		*error = at_rom;
	session->error = error;
	return is_rom ? PROBE_ROM : 0;
}

/* The first read also wakes a gauge from FULLSLEEP, which loses that message. */
static uint32_t probe_hdq(struct session *session)
{
	bool is_rom;

	if (probe_scratch(session, &is_rom) != GAUGE_OK)
		return 0;
	return is_rom ? PROBE_ROM : PROBE_FIRMWARE;
}

enum gauge_status mode_await(struct session *session, uint32_t probes, uint64_t patience)
{
	struct link *link = session->link;
	const uint64_t started_at = link_now(link);
	const uint64_t answered_at = link->answered_at;
	const bool single_bytes = !session->traits->multi_byte_writes;
	uint32_t found;

	link_watch(link, false);
	for (;;) {
		/* The register that is probed may hold a row with keys in it. */
		link->secret = session_in_rom(session) || link->bus->wire == GAUGE_WIRE_I2C;
		found = probes & (link->bus->wire == GAUGE_WIRE_HDQ ? probe_hdq(session)
								    : probe_i2c(session, probes));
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
	link_watch(link, true);
	return GAUGE_OK;
}

enum gauge_status mode_find_gauge(struct session *session)
{
	if (mode_await(session, PROBE_FIRMWARE | PROBE_ROM, LINK_PATIENCE) == GAUGE_OK)
		return GAUGE_OK;
	if (error_is(session->error, "no-gauge"))
		error_prefix(session->error, "no gauge answers: ");
	return GAUGE_STATION;
}

bool mode_anything_answers(struct session *session)
{
	uint8_t byte;

	/* Over HDQ, telling the modes apart would poll a reading too often. */
	if (session->link->bus->wire == GAUGE_WIRE_HDQ)
		return link_try_read(session->link, REG_CONTROL, &byte, 1, session->error) ==
		       GAUGE_OK;
	return mode_await(session, PROBE_FIRMWARE | PROBE_ROM, 0) == GAUGE_OK;
}
