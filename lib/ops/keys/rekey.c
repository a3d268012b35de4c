// SPDX-License-Identifier: MIT
/* Writes the key block, reads it back, and tests that the gauge really uses the new keys. */
#include "ops/keys/rekey.h"

#include <string.h>

#include "device/access.h"
#include "device/auth.h"
#include "device/block.h"

/* How long to wait after RESET on a gauge that has no part table. */
#define RESET_WAIT_MS 1000

enum gauge_status rekey_check_part_is_supported(const struct part *part, struct gauge_error *error)
{
	const struct part_subclass *subclass = part_subclass(part, part->traits.key_subclass);

	if (!subclass)
		return FAIL(error, GAUGE_REFUSED, "unsupported",
			    "the table of the %s does not say where its keys are", part->name);
	if (subclass->in_ram)
		return FAIL(error, GAUGE_REFUSED, "unsupported",
			    "the %s keeps its key in RAM: a new one would not survive a reset",
			    part->name);
	return GAUGE_OK;
}

size_t rekey_stored_keys_size(const struct part_traits *traits)
{
	return traits->authenticates ? sizeof(struct pack_keys) : access_keys_size(traits);
}

enum gauge_status rekey_add_key_block(struct session *session, const struct part *part,
				      const struct key_file *file, const char *serial,
				      struct block_set *contents)
{
	struct pack_keys keys;
	enum gauge_status status = key_file_compute_keys(file, serial, &keys, session->error);

	if (status == GAUGE_OK)
		status = block_set_put_bytes(contents, part->traits.key_subclass, 0,
					     (const uint8_t *)&keys,
					     rekey_stored_keys_size(&part->traits), session->error);
	explicit_bzero(&keys, sizeof(keys));
	return status;
}

bool rekey_pack_has_custom_keys(const struct session *session)
{
	return session->part && !secrets_equal(&session->keys, &session->traits->factory_keys,
					       rekey_stored_keys_size(session->traits));
}

/*
 * Checks only the keys that are the same for every pack, because a key derived from the master key
 * is never a factory key.
 */
bool rekey_file_keeps_a_factory_key(const struct key_file *file, const struct part_traits *traits)
{
	if ((file->has_unseal || !file->has_master) &&
	    access_key_is_factory_default(file->fixed.unseal))
		return true;
	if (traits->has_full_access && (file->has_full_access || !file->has_master) &&
	    access_key_is_factory_default(file->fixed.full_access))
		return true;
	return traits->authenticates && (file->has_auth || !file->has_master) &&
	       secrets_equal(file->fixed.auth, traits->factory_keys.auth, AUTH_KEY_SIZE);
}

enum gauge_status rekey_write_key_block(struct session *session, const struct block_set *keys,
					bool *changed)
{
	const uint8_t subclass = session->traits->key_subclass;
	const struct block *wanted = block_set_find(keys, subclass, 0), *stored;
	const uint32_t writes = session->writes;
	struct block after = { 0 };

	TRY(session_check_stop_request(session));
	TRY(access_read_and_remember_pack_keys(session));
	TRY(block_read_missing_into_cache(session, keys));
	if (block_any_needs_commit(session, keys))
		*changed = true;
	json_set_bool(session->fields, "keys_changed", *changed);

	/*
	 * Add the new keys to those that the session tries when unsealing. If a reset during the
	 * write seals the pack, it may have either the old keys or the new ones.
	 */
	struct pack_keys old = session->keys, new = old;

	if (wanted) {
		memcpy(after.data, &old, sizeof(old));
		block_overlay(&after, wanted, after.data);
		memcpy(&new, after.data, sizeof(new));
		access_remember_pack_keys(session, &new);
	}
	session_defer_stop(session);

	const enum gauge_status status = block_write_changed_and_verify(session, keys);

	session_end_stop_deferral(session);
	/*
	 * Work out whether the write failed and definitely left the old keys in place.
	 * block_write_changed_and_verify() returns GAUGE_FAILED only after reading the block back,
	 * so with that status the cache holds the pack's real keys.
	 */
	stored = block_set_find(&session->block_cache, subclass, 0);

	const bool has_old_keys =
		status == GAUGE_FAILED && stored && secrets_equal(stored->data, &old, sizeof(old));

	explicit_bzero(&old, sizeof(old));
	explicit_bzero(&new, sizeof(new));
	explicit_bzero(&after, sizeof(after));
	if (status == GAUGE_OK) {
		session_set_programming_incomplete(session, false);
		return access_read_and_remember_pack_keys(session);
	}
	if (session->writes != writes && !has_old_keys) {
		session_set_programming_incomplete(session, true);
		error_append(session->error, "; its keys were not read back, so it stays unsealed");
	}
	return status;
}

static enum gauge_status fail_key_test(struct session *session, const char *finding)
{
	return FAIL(session->error, GAUGE_FAILED, "keys-unproved",
		    "the new keys are stored and were read back, but %s", finding);
}

static enum gauge_status seal_and_test_keys(struct session *session, const struct pack_keys *keys)
{
	struct auth_challenge_and_response answer;
	bool did_open;

	TRY(access_seal(session));

	const enum gauge_status opened = access_unlock_with_keys(session, keys, &did_open);

	if (opened == GAUGE_LOCKED || (opened == GAUGE_OK && !did_open))
		return fail_key_test(session, "they do not open the pack");
	TRY(opened);
	if (!session->traits->authenticates)
		return GAUGE_OK;
	TRY(auth_send_random_challenge(session, keys->auth, &answer));
	if (!auth_answer_matches_key(&answer, keys->auth))
		return fail_key_test(session, "the pack answers a challenge with another key");
	return GAUGE_OK;
}

/*
 * Resets the gauge and tests the keys again. Some gauges use their old keys until they are reset.
 */
static enum gauge_status reset_and_test_keys(struct session *session, const struct pack_keys *keys)
{
	static const struct part_subcommand usual_reset = { .code = CONTROL_RESET,
							    .wait_ms = RESET_WAIT_MS };
	const struct part_subcommand *reset = part_subcommand_by_code(session->part, CONTROL_RESET);

	SESSION_DETAIL(session, "the gauge does not go by its new keys yet; resetting it");
	session_note_write(session);
	TRY(control_run_subcommand(session, reset ? reset : &usual_reset, NULL));
	return seal_and_test_keys(session, keys);
}

enum gauge_status rekey_test_stored_keys(struct session *session)
{
	TRY(access_read_and_remember_pack_keys(session));

	struct pack_keys keys = session->keys;

	session_report_progress(session, "proving the keys", 0, 0);
	session_defer_stop(session);

	enum gauge_status status = seal_and_test_keys(session, &keys);

	if (status == GAUGE_FAILED && session->access != GAUGE_SEALED)
		status = reset_and_test_keys(session, &keys);
	session_end_stop_deferral(session);
	explicit_bzero(&keys, sizeof(keys));
	json_set_bool(session->fields, "keys_proved", status == GAUGE_OK);
	return status;
}

enum gauge_status rekey_test_factory_key_refused(struct session *session)
{
	const uint8_t *factory_key = session->traits->factory_keys.unseal;

	if (secrets_equal(session->keys.unseal, factory_key, ACCESS_KEY_SIZE))
		return GAUGE_OK;
	TRY(access_try_wrong_key(session, factory_key));
	if (session->access == GAUGE_SEALED)
		return GAUGE_OK;
	json_set_bool(session->fields, "keys_proved", false);
	return fail_key_test(session, "the factory key still opens the pack");
}
