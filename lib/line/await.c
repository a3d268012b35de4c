// SPDX-License-Identifier: MIT
/* Waits until the operator has put a pack into a slot, or has taken it out. */
#include "device/mode.h"
#include "device/session.h"
#include <gauge/line.h>

#define POLL_PAUSE MILLISECONDS(200)
#define REOPEN_PAUSE MILLISECONDS(500)
/*
 * How many polls in a row must agree before the slot counts as filled or empty. One poll is not
 * enough, because contacts bounce and a busy gauge may not answer.
 */
#define POLLS_TO_BE_FILLED 3
#define POLLS_TO_BE_EMPTY 5

/*
 * Waits until a lost adapter is plugged in again. Fails with GAUGE_STATION if the adapter cannot be
 * reopened.
 */
static enum gauge_status retry_until_adapter_reopens(struct session *session)
{
	const struct gauge_bus *bus = &session->pack->bus;
	enum gauge_io io = GAUGE_IO_LOST;

	while (bus->reopen && (io = bus->reopen(bus->context, session->error)) == GAUGE_IO_RETRY) {
		TRY(session_check_stop_request(session));
		session_report_progress(session, "plug the adapter in again", 0, 0);
		link_sleep(session->link, REOPEN_PAUSE);
	}
	if (io != GAUGE_IO_OK)
		return GAUGE_STATION;
	session->link->lost = false;
	return GAUGE_OK;
}

static enum gauge_status poll_until_slot_filled_or_empty(struct session *session, bool filled)
{
	const size_t needed = filled ? POLLS_TO_BE_FILLED : POLLS_TO_BE_EMPTY;

	for (size_t in_a_row = 0; in_a_row < needed;) {
		TRY(session_check_stop_request(session));
		session_report_progress(session, filled ? "insert a pack" : "remove the pack", 0,
					0);
		link_sleep(session->link, POLL_PAUSE);

		const bool answers = mode_any_gauge_answers(session);

		in_a_row = answers == filled ? in_a_row + 1 : 0;
		if (session->link->lost) {
			TRY(retry_until_adapter_reopens(session));
			in_a_row = 0;
		}
	}
	return GAUGE_OK;
}

enum gauge_status gauge_await(struct gauge_pack *pack, enum gauge_presence presence,
			      struct gauge_error *error)
{
	struct session session;

	if (presence != GAUGE_SLOT_EMPTY && presence != GAUGE_SLOT_FILLED)
		return FAIL(error, GAUGE_BAD_INPUT, "usage", "unknown presence %d", presence);
	/*
	 * Slots wait for each other at a barrier before they run a shared fixture command. Leave
	 * that barrier while waiting for the operator, so that the other slots can continue without
	 * this one.
	 */
	barrier_leave(pack->barrier);
	session_init(&session, pack, NULL, error);

	const enum gauge_status status = session_end(
		&session, poll_until_slot_filled_or_empty(&session, presence == GAUGE_SLOT_FILLED));

	barrier_join(pack->barrier);
	return status;
}
