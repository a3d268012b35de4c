/* Finding out what is in the slot. */
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "device/control.h"
#include "device/reading.h"
#include "device/rom.h"
#include "protocol/firmware.h"

enum gauge_status session_find_gauge(struct session *session)
{
	if (rom_await_mode(session, MODE_FIRMWARE | MODE_ROM, LINK_PATIENCE) == GAUGE_OK)
		return GAUGE_OK;
	if (strcmp(session->error->code, "no-gauge") == 0)
		error_prefix(session->error, "no gauge answers: ");
	return GAUGE_STATION;
}

/* Everything after this trusts the identity, so one good-looking reply is not enough. */
static enum gauge_status read_twice(struct session *session, uint16_t code, uint16_t *word)
{
	uint16_t before = 0, ignored;

	for (size_t i = 0; i < 5; i++) {
		TRY(control_read(session, code, word));
		if (i > 0 && *word == before)
			return GAUGE_OK;
		before = *word;
		TRY(control_read(session, CONTROL_STATUS, &ignored));
	}
	return FAIL(session->error, GAUGE_STATION, "bus-fault",
		    "the gauge never gives the same identity twice; check the wiring");
}

static enum gauge_status choose_table(struct session *session)
{
	const struct part *named = session->options->part;
	const struct part *proved = catalog_identify(&session->options->catalog,
						     session->device_type, session->firmware);

	if (named && named != proved &&
	    !part_may_be(named, session->device_type, session->firmware)) {
		if (session->brings_firmware && part_has_device_type(named, session->device_type))
			named = NULL;
		else if (!session_allows(session, ALLOW_PART))
			return FAIL(
				session->error, GAUGE_REFUSED, "part",
				"expected a %s, found a %s (device type 0x%04x, firmware 0x%04x); "
				"--allow=part lifts this",
				named->name, proved ? proved->name : "gauge with no table",
				session->device_type, session->firmware);
	}
	session->part = named ? named : proved;
	return GAUGE_OK;
}

static enum gauge_status read_identity(struct session *session)
{
	TRY(read_twice(session, CONTROL_DEVICE_TYPE, &session->device_type));
	TRY(read_twice(session, CONTROL_FW_VERSION, &session->firmware));
	if (session->device_type == 0 || session->device_type == UINT16_MAX)
		return FAIL(session->error, GAUGE_STATION, "no-gauge",
			    "what answers on %s gives the device type 0x%04x, which no gauge has",
			    session->pack->bus.name, session->device_type);
	json_set_word(session->fields, "device_type", session->device_type);
	json_set_word(session->fields, "firmware", session->firmware);
	TRY(choose_table(session));
	if (session->part) {
		session->traits = &session->part->traits;
		json_set_text(session->fields, "part", session->part->name);
	}
	session->link->single_bytes = !session->traits->multi_byte_writes;
	return GAUGE_OK;
}

enum gauge_status session_need(struct session *session, enum need need)
{
	if (need >= NEED_FIRMWARE && session->in_rom)
		return FAIL(
			session->error, GAUGE_REFUSED, "rom-mode",
			"the gauge is in ROM mode, as a flash that was cut short leaves it; keep "
			"it powered and flash the same file again");
	if (need >= NEED_TABLE && !session->part)
		return FAIL(
			session->error, GAUGE_REFUSED, "unknown-part",
			"no table is known to fit device type 0x%04x with firmware 0x%04x; name "
			"the part with --part, or load a table with --map",
			session->device_type, session->firmware);
	return GAUGE_OK;
}

enum gauge_status session_recognise(struct session *session)
{
	static const char *const names[] = { "part", "device_type", "firmware", "serial" };

	session->part = NULL;
	session->traits = &cautious_traits;
	session->serial[0] = '\0';
	session->knows_access = false;
	block_forget_all(session);
	TRY(session_find_gauge(session));
	for (size_t i = 0; i < COUNT(names); i++)
		json_set_text(session->fields, names[i], NULL);
	if (session->in_rom)
		return GAUGE_OK;
	/* First, since it tells whether the gauge can bear quick questions. */
	TRY(control_read(session, CONTROL_STATUS, &session->status));
	/* Finding the gauge was a poll too. */
	session->next_reply_at += READING_INTERVAL;
	TRY(read_identity(session));
	return access_read(session);
}

enum gauge_status session_identify(struct session *session, enum need need)
{
	TRY(session_recognise(session));
	if (!session->in_rom)
		TRY(block_read_serial(session));
	if (*session->serial && *session->options->serial &&
	    strcmp(session->serial, session->options->serial) != 0 &&
	    session_first_time(session, WARNING_SERIAL))
		SESSION_WARN(session, "the pack shows the serial '%s', not '%s'", session->serial,
			     session->options->serial);
	return session_need(session, need);
}
