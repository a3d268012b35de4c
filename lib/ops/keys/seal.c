/* Sealing, unsealing, and installing a key file. */
#include <string.h>

#include "device/access.h"
#include "ops/apply.h"
#include "ops/keys/rekey.h"
#include "ops/mfg.h"

static enum gauge_status set_access(struct session *session, enum gauge_access access)
{
	if ((uint32_t)access > GAUGE_FULL_ACCESS)
		return FAIL(session->error, GAUGE_BAD_INPUT, "usage", "unknown access level %d",
			    access);
	TRY(session_identify(session, NEED_FIRMWARE));
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	/* The user now says how the pack is to be left, whatever a journal says. */
	session->knows_seal = session->access != GAUGE_SEALED;
	TRY(access == GAUGE_SEALED ? access_seal_on_request(session)
				   : access_open(session, access));
	session->seal_at_end = false;
	session->noted = true;
	return GAUGE_OK;
}

enum gauge_status gauge_set_access(struct gauge_pack *pack, enum gauge_access access,
				   struct gauge_report *report, struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);
	return session_end(&session, set_access(&session, access));
}

static enum gauge_status plan_serial(struct session *session, struct block_set *serial)
{
	const char *given = session->options->serial;

	if (*given && *session->serial && strcmp(given, session->serial) != 0)
		return FAIL(session->error, GAUGE_REFUSED, "serial",
			    "the pack already has the serial '%s', not '%s'", session->serial,
			    given);
	if (key_file_derives(session->new_keys) && !*access_serial(session))
		return FAIL(
			session->error, GAUGE_REFUSED, "serial",
			"these keys are derived from the pack's serial, and it has none; assign "
			"one with --serial");
	if (*given && !*session->serial)
		return mfg_put_serial(session->part, given, serial, session->error);
	return GAUGE_OK;
}

static enum gauge_status install(struct session *session, struct block_set *keys)
{
	struct block_set serial = { 0 };

	TRY(session_identify(session, NEED_TABLE));
	TRY(rekey_check_part(session->part, session->error));
	TRY(plan_serial(session, &serial));
	TRY(rekey_contents(session, session->new_keys, access_serial(session), keys));
	TRY(apply_check(session, keys));
	if (session->new_keys->demo)
		SESSION_WARN(session,
			     "these are demo keys: they are published, and protect nothing");
	else if (rekey_leaves_factory_key(session->new_keys, session->traits))
		SESSION_WARN(session, "this file gives the pack a factory key, which anyone has");
	if (*session->new_keys->id)
		json_set_text(session->fields, "key_id", session->new_keys->id);
	TRY(apply(session, &serial));
	apply_report(session, keys);
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	TRY(rekey_write(session, keys));
	session->seal_at_end = true;
	return rekey_prove(session);
}

enum gauge_status gauge_set_keys(struct gauge_pack *pack, const char *path,
				 struct gauge_report *report, struct gauge_error *error)
{
	struct block_set keys = { 0 };
	struct session session;
	struct key_file file;

	TRY(key_file_load(path, &file, error));
	session_init(&session, pack, report, error);
	session.new_keys = &file;

	const enum gauge_status status = session_end(&session, install(&session, &keys));

	block_set_wipe(&keys);
	key_file_close(&file);
	return status;
}
