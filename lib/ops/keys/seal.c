// SPDX-License-Identifier: MIT
/* Seals a pack, unseals it, or installs a key file in it. */
#include <string.h>

#include "device/access.h"
#include "ops/keys/install.h"
#include "ops/keys/rekey.h"
#include "ops/mfg.h"
#include "ops/write/gate.h"

static enum gauge_status seal_or_unseal_pack(struct session *session, enum gauge_access access)
{
	if ((uint32_t)access > GAUGE_FULL_ACCESS)
		return FAIL(session->error, GAUGE_BAD_INPUT, "usage", "unknown access level %d",
			    access);
	TRY(session_identify_pack(session, NEED_FIRMWARE));
	if (access == GAUGE_SEALED)
		return plan_and_execute_action(session,
					       &(struct image_action){ .kind = ACTION_SEAL });
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	/*
	 * The user has asked for an unsealed pack, so do not seal it when the session ends. This
	 * applies even if the journal of an interrupted run says that the pack should be resealed.
	 */
	if (session->access != GAUGE_SEALED)
		access_skip_seal_at_end(session);
	TRY(access_unlock(session, access));
	access_skip_seal_at_end(session);
	return GAUGE_OK;
}

enum gauge_status gauge_set_access(struct gauge_pack *pack, enum gauge_access access,
				   struct gauge_report *report, struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, seal_or_unseal_pack(&session, access));
	return session_end(&session, status);
}

static enum gauge_status add_serial_if_pack_has_none(struct session *session,
						     struct block_set *serial)
{
	const char *given = session->options->serial;

	if (*given && *session->serial && strcmp(given, session->serial) != 0)
		return FAIL(session->error, GAUGE_REFUSED, "serial",
			    "the pack already has the serial '%s', not '%s'", session->serial,
			    given);
	if (key_file_has_derived_keys(session->new_keys) &&
	    !*access_serial_for_key_derivation(session))
		return FAIL(
			session->error, GAUGE_REFUSED, "serial",
			"these keys are derived from the pack's serial, and it has none; assign "
			"one with --serial");
	if (*given && !*session->serial)
		return mfg_put_serial(session->part, given, serial, session->error);
	return GAUGE_OK;
}

enum gauge_status key_install_build_plan(struct session *session, struct write_plan *plan)
{
	const struct key_file *file = session->new_keys;
	struct block_set blocks = { 0 };

	plan_free(plan);
	TRY(rekey_check_part_is_supported(session->part, session->error));
	TRY(add_serial_if_pack_has_none(session, &blocks));

	enum gauge_status status = rekey_add_key_block(
		session, session->part, file, access_serial_for_key_derivation(session), &blocks);

	if (status == GAUGE_OK)
		status = plan_add_blocks(plan, &blocks, session->error);
	block_set_wipe(&blocks);
	TRY(status);
	TRY(plan_add_seal(plan, session->error));
	TRY(gate_check_plan(session, plan));
	if (file->demo)
		SESSION_WARN(session,
			     "these are demo keys: they are published, and protect nothing");
	else if (rekey_file_keeps_a_factory_key(file, session->traits))
		SESSION_WARN(session, "this file gives the pack a factory key, which anyone has");
	if (*file->id)
		json_set_text(session->fields, "key_id", file->id);
	return GAUGE_OK;
}

static enum gauge_status install_keys(struct session *session, struct write_plan *plan)
{
	TRY(session_identify_pack(session, NEED_TABLE));
	TRY(key_install_build_plan(session, plan));
	return write_plan_check_and_execute(session, plan);
}

enum gauge_status gauge_set_keys(struct gauge_pack *pack, const char *path,
				 struct gauge_report *report, struct gauge_error *error)
{
	struct write_plan plan = { 0 };
	enum gauge_status status;
	struct session session;
	struct key_file file;

	TRY(key_file_load(path, &file, error));
	session_init(&session, pack, report, error);
	session.new_keys = &file;
	SESSION_REPEAT(&session, status, install_keys(&session, &plan));
	status = session_end(&session, status);
	plan_free(&plan);
	key_file_close(&file);
	return status;
}
