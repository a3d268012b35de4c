#include "device/session.h"

#include <openssl/crypto.h>

#include "base/report.h"
#include "device/access.h"
#include "device/block.h"
#include "device/config_update.h"
#include "device/journal.h"
#include "device/rom.h"
#include "protocol/firmware.h"

const struct part_traits cautious_traits = {
	.has_full_access = true,
	.last_register = 0x7f,
	.commit_ms = 300,
	.key_subclass = KEY_SUBCLASS,
};

void session_init(struct session *session, struct gauge_pack *pack, struct gauge_report *report,
		  struct gauge_error *error)
{
	*session = (struct session){ .pack = pack,
				     .options = pack->options,
				     .link = &pack->link,
				     .fields = report_restart(report),
				     .error = error,
				     .traits = &cautious_traits,
				     .started_at = link_now(&pack->link) };
	pack->link.lost = false;
	pack->link.retries = 0;
	pack->link.address = FIRMWARE_ADDRESS;
	pack->link.single_bytes = true;
}

static enum gauge_status restore(struct session *session)
{
	if (session->in_rom && !session->entered_rom)
		return GAUGE_OK;
	if (session->in_rom)
		TRY(rom_leave(session));

	/* The gauge leaves this mode by itself in the end; it would not seal itself. */
	const enum gauge_status left =
		session->in_config_update ? config_update_leave(session) : GAUGE_OK;

	if (left == GAUGE_STATION)
		return left;
	TRY(block_hide_keys(session));
	if (session->seal_at_end && (session->opened || session->access != GAUGE_SEALED))
		TRY(access_seal(session));
	if (session->noted)
		journal_clear(session->pack->bus.name);
	session->noted = false;
	return left;
}

enum gauge_status session_put_back(struct session *session, enum gauge_status status)
{
	struct gauge_error *const error = session->error;
	struct gauge_error trouble;

	if (session->stay_put)
		return status;
	session->error = &trouble;
	session->must_finish = true;

	const enum gauge_status restored = restore(session);

	session->error = error;
	if (restored == GAUGE_OK)
		return status;
	/* Once is enough: each try waits for a gauge that is gone. */
	session->seal_at_end = session->entered_rom = session->in_config_update = false;
	session->key_block_selected = session->noted = false;
	if (status == GAUGE_OK)
		*error = trouble;
	error_append(error,
		     "; the pack could not be put back as it was found, and may be unsealed");
	session->changed = true;
	return status == GAUGE_FAILED || restored == GAUGE_FAILED ? GAUGE_FAILED : GAUGE_UNFINISHED;
}

/* Several statuses promise an untouched pack. */
static enum gauge_status true_status(const struct session *session, enum gauge_status status)
{
	if (status == GAUGE_OK)
		return status;
	if (session->stay_put) {
		error_append(session->error,
			     "; keep the pack powered and run the same command again");
		return GAUGE_UNFINISHED;
	}
	if (!session->changed || status == GAUGE_FAILED || status == GAUGE_LOCKED)
		return status;
	/* Trying again would meet the same refusal. */
	if (status == GAUGE_REFUSED || status == GAUGE_BAD_INPUT) {
		error_append(session->error, "; the pack is already changed in part");
		return GAUGE_FAILED;
	}
	error_append(session->error, "; run the same command again to finish");
	return GAUGE_UNFINISHED;
}

enum gauge_status session_end(struct session *session, enum gauge_status status)
{
	const uint64_t microseconds_per_ms = MILLISECONDS(1);

	status = true_status(session, session_put_back(session, status));

	const uint64_t elapsed_ms =
		(link_now(session->link) - session->started_at) / microseconds_per_ms;

	json_set_number(session->fields, "elapsed_ms", (double)elapsed_ms);
	if (session->link->retries)
		json_set_number(session->fields, "retries", session->link->retries);
	session->link->secret = false;
	OPENSSL_cleanse(session, sizeof(*session));
	return status;
}

enum gauge_status session_may_go_on(struct session *session)
{
	if (session->must_finish || !options_stopped(session->options))
		return GAUGE_OK;
	return FAIL(session->error, GAUGE_UNFINISHED, "interrupted", "interrupted");
}

void session_progress(const struct session *session, const char *text, size_t done, size_t total)
{
	options_notify(session->options, &(struct gauge_event){ .kind = GAUGE_EVENT_PROGRESS,
								.adapter = session->pack->bus.name,
								.text = text,
								.done = (uint32_t)done,
								.total = (uint32_t)total });
}

bool session_first_time(struct session *session, enum warning warning)
{
	const bool first = !(session->warned & warning);

	session->warned |= warning;
	return first;
}
