#include "ops/hdq.h"

#include "device/access.h"
#include "device/rom.h"
#include "ops/guard.h"

#define BUS_HDQ 0x05
/* No wait is documented; this is that of the slowest command that writes flash. */
#define SWITCH_WAIT_MS 200
/* As long as TI's files give the firmware to start. */
#define SILENCE MILLISECONDS(4000)

static bool is_on_hdq(const struct session *session)
{
	return session->link->bus->wire == GAUGE_WIRE_HDQ;
}

enum gauge_status hdq_check(struct session *session)
{
	if (is_on_hdq(session))
		return GAUGE_OK;
	if (session->part && !session->traits->has_hdq)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported", "the %s has no HDQ",
			    session->part->name);
	if (!session_allows(session, ALLOW_HDQ))
		return FAIL(session->error, GAUGE_REFUSED, "hdq",
			    "the switch to HDQ can never be undone; --allow=hdq lifts this");
	return GAUGE_OK;
}

static enum gauge_status get_ready(struct session *session)
{
	if (session->in_rom)
		return rom_check_firmware(session);
	TRY(access_open(session, GAUGE_FULL_ACCESS));
	return guard_voltage(session, NULL);
}

enum gauge_status hdq_switch(struct session *session)
{
	bool acknowledged;

	if (is_on_hdq(session))
		return GAUGE_OK;
	TRY(hdq_check(session));
	TRY(get_ready(session));
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	TRY(session_may_go_on(session));
	session->must_finish = true;
	/* A gauge that was sealed once starts sealed, and there is no sealing it from here later.
	 */
	if (session->seal_at_end)
		TRY(access_seal(session));
	TRY(rom_enter(session));
	session->changed = session->entered_rom = true;
	TRY(rom_run(session, ROM_CHOOSE_BUS, &(uint8_t){ BUS_HDQ }, SWITCH_WAIT_MS));
	TRY(rom_start_firmware(session, &acknowledged));
	if (rom_await_mode(session, MODE_FIRMWARE, SILENCE) == GAUGE_OK)
		return FAIL(session->error, GAUGE_FAILED, "hdq", "the gauge still answers on I2C");
	if (session->link->lost)
		return GAUGE_STATION;
	if (rom_await_mode(session, MODE_ROM, 0) == GAUGE_OK)
		return FAIL(session->error, GAUGE_UNFINISHED, "rom-exit",
			    "the gauge does not leave ROM mode");
	session->in_rom = session->entered_rom = session->seal_at_end = false;
	json_set_text(session->fields, "access", NULL);
	if (!acknowledged) {
		session->changed = false;
		return FAIL(session->error, GAUGE_UNFINISHED, "needs-hdq",
			    "the gauge fell silent before it confirmed its restart: look for it "
			    "over HDQ, "
			    "and if it is not there, run the same command again");
	}
	SESSION_WARN(session, "the ROM took the switch and the gauge has left I2C; only an HDQ "
			      "adapter can show that it answers there, and that it is sealed");
	return GAUGE_OK;
}

static enum gauge_status identify_and_switch(struct session *session)
{
	TRY(session_identify(session, NEED_GAUGE));
	return hdq_switch(session);
}

enum gauge_status gauge_switch_to_hdq(struct gauge_pack *pack, struct gauge_report *report,
				      struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, identify_and_switch(&session));
}
