// SPDX-License-Identifier: MIT
/*
 * Updates the state that a session records about its pack. No function in this file uses the bus.
 */
#include "device/state.h"

#include <string.h>

void session_note_write(struct session *session)
{
	if (session->phase == PHASE_UNTOUCHED)
		session->phase = PHASE_CHANGED;
	session->writes++;
	memset(session->fresh, 0, sizeof(session->fresh));
}

void session_note_writes_undone(struct session *session, enum pack_write_phase earlier)
{
	if (session->phase == PHASE_CHANGED && earlier == PHASE_UNTOUCHED)
		session->phase = PHASE_UNTOUCHED;
}

void session_set_programming_incomplete(struct session *session, bool unsafe)
{
	if (unsafe)
		session->phase = PHASE_UNSAFE;
	else if (session->phase == PHASE_UNSAFE)
		session->phase = PHASE_CHANGED;
}

void session_wipe_block_cache(struct session *session)
{
	block_set_wipe(&session->block_cache);
	memset(session->fresh, 0, sizeof(session->fresh));
}

void session_forget_volatile_gauge_state(struct session *session)
{
	session->access_knowledge = ACCESS_UNKNOWN;
	session->link->selection.is_known = false;
	session->registers.control_is_zero = false;
	session->registers.data_is_known = false;
	memset(session->fresh, 0, sizeof(session->fresh));
}

void session_abandon_pack(struct session *session)
{
	session->mode = MODE_GONE;
}

enum gauge_status session_fail_contact_lost(struct session *session, const char *reason)
{
	error_set(session->error, "contact-lost",
		  "%s: the gauge was reset, or the pack was exchanged; check the contacts and the "
		  "cell",
		  reason);
	session->link->contact = CONTACT_LOST;
	session->link->failure = *session->error;
	return GAUGE_STATION;
}

enum gauge_status session_check_requirement(struct session *session, enum session_requirement need)
{
	if (need >= NEED_FIRMWARE && session_in_rom(session))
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

enum gauge_status session_check_stop_request(struct session *session)
{
	if (session->stop_deferrals || !options_stop_requested(session->options))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_UNFINISHED, "interrupted", "interrupted");
}

void session_defer_stop(struct session *session)
{
	session->stop_deferrals++;
}

void session_end_stop_deferral(struct session *session)
{
	session->stop_deferrals--;
}

void session_report_progress(const struct session *session, const char *text, size_t done,
			     size_t total)
{
	options_send_event(session->options,
			   &(struct gauge_event){ .kind = GAUGE_EVENT_PROGRESS,
						  .adapter = session->pack->bus.name,
						  .text = text,
						  .done = (uint32_t)done,
						  .total = (uint32_t)total });
}

bool session_note_warning_if_first(struct session *session, enum session_warning_flag warning)
{
	const bool first = !(session->warned & warning);

	session->warned |= warning;
	return first;
}
