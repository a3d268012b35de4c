#include "device/control.h"

#include "device/reading.h"
#include "protocol/firmware.h"

/* The firmware needs a moment to put the reply in place. */
#define REPLY_WAIT MILLISECONDS(2)
/* CCA and BCA. A gauge that measures an offset must be left to it. */
#define STATUS_MEASURING 0x0c00
#define RETRY_PAUSE MILLISECONDS(5)

/*
 * A write that looked refused may have run all the same. Then the gauge needs its wait, and the low
 * byte is the reply's: the high byte alone, sent again, would run another subcommand.
 */
static enum gauge_status send_word(struct session *session, uint16_t code, uint64_t wait)
{
	const uint8_t bytes[] = { (uint8_t)code, (uint8_t)(code >> 8) };
	struct link *link = session->link;
	const uint64_t deadline = link_now(link) + LINK_PATIENCE;
	struct gauge_error failure;

	while (link_try_write(link, REG_CONTROL, bytes, sizeof(bytes), &failure) != GAUGE_OK) {
		if (link->lost || link_now(link) >= deadline) {
			*session->error = failure;
			return GAUGE_STATION;
		}
		link->retries++;
		link_sleep(link, wait + RETRY_PAUSE);
	}
	link_sleep(link, wait);
	return GAUGE_OK;
}

enum gauge_status control_send(struct session *session, uint16_t code)
{
	return send_word(session, code, 0);
}

static enum gauge_status read_reply(struct session *session, uint16_t *reply)
{
	uint8_t bytes[2];

	link_sleep(session->link, REPLY_WAIT);
	if (session->status & STATUS_MEASURING)
		link_sleep_until(session->link, session->next_reply_at);
	session->next_reply_at = link_now(session->link) + READING_INTERVAL;
	TRY(link_read(session->link, REG_CONTROL, bytes, sizeof(bytes), session->error));
	*reply = (uint16_t)(bytes[0] | bytes[1] << 8);
	return GAUGE_OK;
}

enum gauge_status control_read(struct session *session, uint16_t code, uint16_t *reply)
{
	TRY(control_send(session, code));
	return read_reply(session, reply);
}

enum gauge_status control_perform(struct session *session, const struct part_subcommand *subcommand,
				  uint16_t *reply)
{
	TRY(send_word(session, subcommand->code, MILLISECONDS(subcommand->wait_ms)));
	return reply ? read_reply(session, reply) : GAUGE_OK;
}

enum gauge_status control_run(struct session *session, const char *id, uint16_t *reply)
{
	TRY(session_need(session, NEED_TABLE));

	const struct part_subcommand *subcommand = part_subcommand(session->part, id);

	if (!subcommand)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported",
			    "the %s has no subcommand %s", session->part->name, id);
	return control_perform(session, subcommand, reply);
}

enum gauge_status control_check_request(struct session *session, uint16_t code)
{
	if (code == CONTROL_CAL_MODE || code == CONTROL_ROM_MODE)
		return FAIL(session->error, GAUGE_REFUSED, "mode",
			    "subcommand 0x%04x enters a mode that this command could not leave",
			    code);
	if (code >= CONTROL_FIRST_KEY_WORD && !session_allows(session, ALLOW_SUBCOMMAND))
		return FAIL(session->error, GAUGE_REFUSED, "subcommand",
			    "a word from 0x0100 on is a key, and keys belong in a key file; "
			    "--allow=subcommand lifts this");
	return GAUGE_OK;
}

bool control_status_has(const struct session *session, const char *bit)
{
	return session->part && session->status & bit_mask(&session->part->status_bits, bit);
}
