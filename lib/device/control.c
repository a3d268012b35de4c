// SPDX-License-Identifier: MIT
/* Sends Control() subcommands, and keeps the session's record of the access level up to date. */
#include "device/control.h"

#include "device/reading.h"

/* These bits of CONTROL_STATUS are the same on all gauge models of the family. */
#define STATUS_NO_FULL_ACCESS 0x4000
#define STATUS_SEALED 0x2000
#define STATUS_CALIBRATION_MODE 0x1000
#define STATUS_CC_OFFSET 0x0800
#define STATUS_BOARD_OFFSET 0x0400

/* How long the firmware needs after a subcommand before its reply can be read from Control(). */
#define REPLY_WAIT MILLISECONDS(2)
#define RETRY_PAUSE MILLISECONDS(5)
#define FAILURES_BEFORE_SINGLE_BYTES 6
#define READ_TRIES 8

/*
 * Writes a 16-bit word to Control(), then sleeps for `wait` microseconds. It sleeps after a failed
 * write too, because the subcommand may have run anyway. A retry resends both bytes, because the
 * gauge may have overwritten the low byte with a reply. Resending only the high byte would then run
 * a different subcommand.
 */
static enum gauge_status write_control_word(struct session *session, uint16_t code, uint64_t wait)
{
	const uint8_t bytes[] = { (uint8_t)code, (uint8_t)(code >> 8) };
	struct bus_link *link = session->link;
	const uint64_t deadline = link_now(link) + LINK_PATIENCE;
	struct gauge_error failure;

	if (code == CONTROL_IT_ENABLE)
		session->may_start_gauging = true;
	for (size_t failures = 1;; failures++) {
		link->secret = code >= CONTROL_FIRST_KEY_WORD;

		const enum gauge_status status =
			link_write_without_retry(link, REG_CONTROL, bytes, sizeof(bytes), &failure);

		link->secret = false;
		if (status == GAUGE_OK)
			break;
		if (link_is_down(link) || link_now(link) >= deadline) {
			*session->error = failure;
			return GAUGE_STATION;
		}
		link->retries++;
		if (wait)
			link_sleep_and_mark_gauge_busy(link, wait);
		link_sleep(link, RETRY_PAUSE);
		if (failures == FAILURES_BEFORE_SINGLE_BYTES && !link->single_bytes &&
		    link_write_without_retry(link, REG_CONTROL, bytes, 1, &failure) == GAUGE_OK) {
			link->single_bytes = true;
			SESSION_WARN(session, "the gauge refuses a write of two bytes and takes "
					      "one, unlike its datasheet; writing single bytes "
					      "from now on; 'gaugectl selftest' checks this");
		}
	}
	link_sleep_and_mark_gauge_busy(link, wait);
	return GAUGE_OK;
}

enum gauge_status control_send_word(struct session *session, uint16_t code)
{
	return write_control_word(session, code, 0);
}

/*
 * True if a host has started an offset measurement, during which the gauge must not be polled
 * quickly. The CCA status bit (coulomb counter calibration) counts only while a host is
 * calibrating. At other times it proves nothing, because the gauge also sets it by itself, and some
 * packs never clear it.
 */
static bool is_measuring_offset(const struct session *session)
{
	if (session->status & STATUS_BOARD_OFFSET)
		return true;
	return session->status & STATUS_CC_OFFSET &&
	       (session->status & STATUS_CALIBRATION_MODE || session->pack->is_calibrating);
}

enum gauge_status control_read_reply(struct session *session, uint16_t *reply)
{
	uint8_t bytes[2];

	link_sleep(session->link, REPLY_WAIT);
	if (is_measuring_offset(session))
		link_sleep_until(session->link, session->next_status_at);
	session->next_status_at = link_now(session->link) + READING_INTERVAL;
	TRY(link_read(session->link, REG_CONTROL, bytes, sizeof(bytes), session->error));
	*reply = (uint16_t)(bytes[0] | bytes[1] << 8);
	return GAUGE_OK;
}

enum gauge_status control_query(struct session *session, uint16_t code, uint16_t *reply)
{
	TRY(control_send_word(session, code));
	/*
	 * Clear may_be_busy, because a subcommand that only returns a value does not make the gauge
	 * busy. If the gauge now stops answering, the link must treat that as lost contact.
	 */
	session->link->may_be_busy = false;
	return control_read_reply(session, reply);
}

enum gauge_status control_fail_if_shutdown_code(struct session *session, uint16_t code)
{
	/*
	 * Look the code up in two part tables: the one in use, and the one for the device type that
	 * the gauge reported. They can differ, because --allow=part lets the user force another
	 * model's table.
	 */
	const struct part *parts[] = { session->part,
				       catalog_find_by_device_type(&session->options->catalog,
								   session->device_type) };

	for (size_t i = 0; i < COUNT(parts) && !session_allows(session, ALLOW_SUBCOMMAND); i++) {
		const struct part_subcommand *subcommand = part_subcommand_by_code(parts[i], code);

		if (subcommand && subcommand->shuts_down)
			return FAIL(session->error, GAUGE_REFUSED, "subcommand",
				    "subcommand 0x%04x (%s) shuts a %s down, and it then stays off "
				    "until something wakes it; --allow=subcommand lifts this",
				    code, subcommand->id, parts[i]->name);
	}
	return GAUGE_OK;
}

enum gauge_status control_run_subcommand(struct session *session,
					 const struct part_subcommand *subcommand, uint16_t *reply)
{
	TRY(control_fail_if_shutdown_code(session, subcommand->code));
	if (subcommand->code >= CONTROL_RESET && subcommand->code <= CONTROL_EXIT_RESIM) {
		TRY(link_check_contact(session->link, session->error));
		session_forget_volatile_gauge_state(session);
	}
	TRY(write_control_word(session, subcommand->code, MILLISECONDS(subcommand->wait_ms)));
	return reply ? control_read_reply(session, reply) : GAUGE_OK;
}

enum gauge_status control_run_subcommand_by_id(struct session *session, const char *id,
					       uint16_t *reply)
{
	TRY(session_check_requirement(session, NEED_TABLE));

	const struct part_subcommand *subcommand = part_subcommand(session->part, id);

	if (!subcommand)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported",
			    "the %s has no subcommand %s", session->part->name, id);
	return control_run_subcommand(session, subcommand, reply);
}

enum gauge_status control_run_until_replies_agree(struct session *session, const char *id,
						  uint16_t *reply)
{
	TRY(control_run_subcommand_by_id(session, id, reply));
	for (size_t i = 1; i < READ_TRIES; i++) {
		const uint16_t before = *reply;

		TRY(control_run_subcommand_by_id(session, id, reply));
		if (*reply == before)
			return GAUGE_OK;
	}
	return FAIL(session->error, GAUGE_STATION, "bus-fault",
		    "the gauge never gives the same %s twice; check the wiring", id);
}

enum gauge_access access_highest_supported_level(const struct session *session)
{
	return session->traits->has_full_access ? GAUGE_FULL_ACCESS : GAUGE_UNSEALED;
}

static enum gauge_access access_level_from_status(const struct session *session, uint16_t status)
{
	if (status & STATUS_SEALED)
		return GAUGE_SEALED;
	return status & STATUS_NO_FULL_ACCESS ? GAUGE_UNSEALED
					      : access_highest_supported_level(session);
}

/*
 * CONTROL_STATUS has no checksum, so a new access level is accepted only after the same status was
 * read twice in a row.
 */
enum gauge_status control_read_status(struct session *session)
{
	static const char *const names[] = { "sealed", "unsealed", "full-access" };

	for (size_t i = 0; i < READ_TRIES; i++) {
		const uint16_t before = session->status;

		TRY(control_query(session, CONTROL_STATUS, &session->status));

		const enum gauge_access level = access_level_from_status(session, session->status);
		const bool was_known = session->access_knowledge != ACCESS_UNKNOWN;

		if (i == 0 ? !was_known || level != session->access : session->status != before)
			continue;
		if (was_known && level < session->access)
			return session_fail_contact_lost(session, "the pack has sealed itself");
		session->access = level;
		session->access_knowledge = ACCESS_KNOWN;
		json_set_text(session->fields, "access", names[level]);
		return GAUGE_OK;
	}
	return FAIL(session->error, GAUGE_STATION, "bus-fault",
		    "the gauge never gives the same status twice; check the wiring");
}

enum gauge_status control_read_stable_status(struct session *session)
{
	for (size_t i = 0; i < READ_TRIES; i++) {
		const uint16_t before = session->status;

		TRY(control_read_status(session));
		if (session->status == before)
			return GAUGE_OK;
	}
	return FAIL(session->error, GAUGE_STATION, "bus-fault",
		    "the gauge never gives the same status twice; check the wiring");
}

bool control_cached_status_has_bit(const struct session *session, const char *bit)
{
	return session->part &&
	       session->status & bit_mask_for_name(&session->part->status_bits, bit);
}
