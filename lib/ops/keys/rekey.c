#include "ops/keys/rekey.h"

#include <string.h>

#include "device/access.h"
#include "device/auth.h"
#include "device/block.h"
#include "ops/apply.h"
#include "ops/guard.h"

enum gauge_status rekey_check_part(const struct part *part, struct gauge_error *error)
{
	const struct part_subclass *subclass = part_subclass(part, KEY_SUBCLASS);

	if (!subclass)
		return FAIL(error, GAUGE_REFUSED, "unsupported",
			    "the table of the %s does not say where its keys are", part->name);
	if (subclass->in_ram)
		return FAIL(error, GAUGE_REFUSED, "unsupported",
			    "the %s keeps its key in RAM: a new one would not survive a reset",
			    part->name);
	return GAUGE_OK;
}

size_t rekey_size(const struct session *session)
{
	if (session->traits->authenticates)
		return sizeof(struct keys);
	return session->traits->has_full_access ? offsetof(struct keys, auth) : ACCESS_KEY_SIZE;
}

enum gauge_status rekey_contents(struct session *session, const struct key_file *file,
				 const char *serial, struct block_set *contents)
{
	struct keys keys;
	enum gauge_status status = key_file_keys(file, serial, &keys, session->error);

	if (status == GAUGE_OK)
		status = block_set_put(contents, KEY_SUBCLASS, 0, (const uint8_t *)&keys,
				       rekey_size(session), session->error);
	explicit_bzero(&keys, sizeof(keys));
	return status;
}

enum gauge_status rekey_check_usable(const uint8_t *keys, bool has_full_access,
				     struct gauge_error *error)
{
	if (access_key_is_usable(keys) &&
	    (!has_full_access || access_key_is_usable(keys + ACCESS_KEY_SIZE)))
		return GAUGE_OK;
	return FAIL(
		error, GAUGE_REFUSED, "bad-keys",
		"the image holds an access key that the gauge would take for a subcommand, so that "
		"nothing could open the pack");
}

/* Derived keys are ours only for the serial that the pack will show. */
static enum gauge_status are_ours(struct session *session, const struct block_set *wanted,
				  const uint8_t *keys, bool *ours)
{
	const size_t size =
		session->traits->has_full_access ? offsetof(struct keys, auth) : ACCESS_KEY_SIZE;
	struct keys own = default_traits.factory_keys;
	char serial[SERIAL_SIZE];

	TRY(block_serial_after(session, wanted, serial));
	if (session->options->has_keys)
		TRY(key_file_keys(&session->options->keys, serial, &own, session->error));
	*ours = secrets_equal(keys, &own, size) ||
		secrets_equal(keys, &default_traits.factory_keys, size);
	explicit_bzero(&own, sizeof(own));
	return GAUGE_OK;
}

static enum gauge_status check_new_keys(struct session *session, const struct block_set *wanted,
					const uint8_t *keys)
{
	bool known;

	TRY(rekey_check_usable(keys, session->traits->has_full_access, session->error));
	if (session->new_keys)
		return GAUGE_OK;
	TRY(are_ours(session, wanted, keys, &known));
	if (!known && !session_allows(session, ALLOW_IMAGE_KEYS))
		return FAIL(
			session->error, GAUGE_REFUSED, "image-keys",
			"the image would install access keys that are neither the factory's nor "
			"those of --keys; --allow=image-keys lifts this");
	if (session_first_time(session, WARNING_KEYS))
		SESSION_WARN(session, "the image changes the pack's keys");
	return GAUGE_OK;
}

enum gauge_status rekey_check(struct session *session, const struct block_set *wanted)
{
	const struct block *block = block_set_find(wanted, KEY_SUBCLASS, 0), *old;
	uint8_t keys[BLOCK_SIZE];

	if (!block)
		return GAUGE_OK;
	TRY(block_get(session, KEY_SUBCLASS, 0, &old));
	if (block_matches(old, block))
		return GAUGE_OK;
	block_overlay(old, block, keys);

	enum gauge_status status =
		session->part ? rekey_check_part(session->part, session->error) : GAUGE_OK;
	const struct part_parameter *row =
		session->part ? part_parameter_at(session->part, KEY_SUBCLASS, 0) : NULL;

	if (status == GAUGE_OK && row)
		status = guard_row(session, row);
	if (status == GAUGE_OK)
		status = check_new_keys(session, wanted, keys);
	explicit_bzero(keys, sizeof(keys));
	return status;
}

enum gauge_status rekey_read(struct session *session)
{
	const struct block *block;

	TRY(block_get(session, KEY_SUBCLASS, 0, &block));
	memcpy(&session->keys, block->data, sizeof(session->keys));
	session->has_keys = true;
	return GAUGE_OK;
}

bool rekey_holds_secrets(const struct session *session)
{
	return session->part &&
	       !secrets_equal(&session->keys, &default_traits.factory_keys, rekey_size(session));
}

/* A derived key is never the factory's, so only the fixed ones count. */
bool rekey_leaves_factory_key(const struct key_file *file, const struct part_traits *traits)
{
	if ((file->has_unseal || !file->has_master) && access_key_is_factory(file->fixed.unseal))
		return true;
	if (traits->has_full_access && (file->has_full_access || !file->has_master) &&
	    access_key_is_factory(file->fixed.full_access))
		return true;
	return traits->authenticates && (file->has_auth || !file->has_master) &&
	       secrets_equal(file->fixed.auth, default_traits.factory_keys.auth, AUTH_KEY_SIZE);
}

enum gauge_status rekey_write(struct session *session, const struct block_set *keys)
{
	const bool changed_before = session->changed, had_to_finish = session->must_finish;

	TRY(session_may_go_on(session));
	TRY(rekey_read(session));
	json_set_bool(session->fields, "keys_changed", apply_has_work(session, keys));
	session->changed = false;
	session->must_finish = true;

	const enum gauge_status status = apply_unchecked(session, keys);
	const struct block *found = block_set_find(&session->block_cache, KEY_SUBCLASS, 0);
	/* GAUGE_FAILED comes only after a read-back. */
	const bool has_old_keys = status == GAUGE_FAILED && found &&
				  secrets_equal(found->data, &session->keys, sizeof(session->keys));

	session->stay_put = status != GAUGE_OK && session->changed && !has_old_keys;
	session->changed |= changed_before;
	session->must_finish = had_to_finish;
	if (session->stay_put)
		error_append(session->error, "; its keys were not read back, so it stays unsealed");
	return status == GAUGE_OK ? rekey_read(session) : status;
}

static enum gauge_status refuse_unproved(struct session *session, const char *finding)
{
	return FAIL(session->error, GAUGE_FAILED, "keys-unproved",
		    "the new keys are stored and were read back, but %s", finding);
}

static enum gauge_status prove_access(struct session *session, const struct keys *keys)
{
	TRY(access_seal(session));
	if (!secrets_equal(keys->unseal, default_traits.factory_keys.unseal, ACCESS_KEY_SIZE)) {
		TRY(access_try_key(session, default_traits.factory_keys.unseal));
		if (session->access != GAUGE_SEALED)
			return refuse_unproved(session, "the factory key still opens the pack");
	}

	const enum gauge_status status = access_open_with(session, keys);

	return status == GAUGE_LOCKED ? refuse_unproved(session, "they do not open the pack")
				      : status;
}

static enum gauge_status prove_authentication(struct session *session)
{
	struct auth_answer answer;

	if (!session->traits->authenticates)
		return GAUGE_OK;
	TRY(auth_ask_random(session, session->keys.auth, &answer));
	if (auth_answer_fits(&answer, session->keys.auth))
		return GAUGE_OK;
	return refuse_unproved(session, "the pack answers a challenge with another key");
}

enum gauge_status rekey_prove(struct session *session)
{
	const bool had_to_finish = session->must_finish;

	session_progress(session, "proving the keys", 0, 0);
	session->must_finish = true;

	enum gauge_status status = prove_access(session, &session->keys);

	if (status == GAUGE_OK)
		status = prove_authentication(session);
	session->must_finish = had_to_finish;
	json_set_bool(session->fields, "keys_proved", status == GAUGE_OK);
	return status;
}
