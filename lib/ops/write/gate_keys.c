// SPDX-License-Identifier: MIT
/*
 * Checks that a plan cannot lock the user out of a pack. A plan could do that by installing unknown
 * keys, by changing the serial that keys are derived from, or by sealing a pack whose keys are
 * unknown.
 */
#include <string.h>

#include "device/access.h"
#include "device/block.h"
#include "ops/keys/rekey.h"
#include "ops/write/gate.h"

/*
 * True if the stored key at `offset` does not depend on the serial: it is a factory key, or a fixed
 * key from a key file.
 */
static bool is_key_independent_of_serial(const struct session *session, const struct block *stored,
					 size_t offset, size_t size)
{
	const struct gauge_options *options = session->options;
	const struct pack_keys *sets[2 + MAX_KEY_FILES] = { &session->traits->factory_keys };
	size_t count = 1, matches = 0;

	if (session->new_keys)
		sets[count++] = &session->new_keys->fixed;
	for (size_t i = 0; i < options->key_file_count; i++)
		sets[count++] = &options->key_files[i].fixed;
	for (size_t i = 0; i < count; i++)
		matches += secrets_equal(stored->data + offset, (const uint8_t *)sets[i] + offset,
					 size);
	return matches > 0;
}

enum gauge_status gate_check_serial_change_allowed(struct session *session)
{
	const struct part_traits *traits = session->traits;
	const struct block *stored;

	if (session->part && !*session->serial)
		return GAUGE_OK;
	TRY(block_get_or_read(session, traits->key_subclass, 0, &stored));
	if (is_key_independent_of_serial(session, stored, offsetof(struct pack_keys, unseal),
					 ACCESS_KEY_SIZE) &&
	    (!traits->has_full_access ||
	     is_key_independent_of_serial(session, stored, offsetof(struct pack_keys, full_access),
					  ACCESS_KEY_SIZE)) &&
	    (!traits->authenticates ||
	     is_key_independent_of_serial(session, stored, offsetof(struct pack_keys, auth),
					  AUTH_KEY_SIZE)))
		return GAUGE_OK;
	return FAIL(
		session->error, GAUGE_REFUSED, "serial-keys",
		"this would take the serial from a pack whose keys may be derived from it, and so "
		"lock it; keep the serial, or first install keys that are the same for every pack");
}

/*
 * True if `wanted` may overwrite the serial of a gauge that has no part table. The serial is stored
 * in Manufacturer Info, which is subclass 57 or 58 on every known gauge model, so both are checked.
 */
static bool write_might_change_serial(const struct session *session, const struct block_set *wanted)
{
	char serial[SERIAL_SIZE];

	for (uint8_t subclass = 57; subclass <= 58; subclass++) {
		const struct block *block = block_set_find(wanted, subclass, 0);
		const struct block *old = block_set_find(&session->block_cache, subclass, 0);

		if (!block || !old || block_matches_wanted_bits(old, block))
			continue;
		serial_extract_from_block(old->data, BLOCK_SIZE, serial);
		if (*serial)
			return true;
	}
	return false;
}

/*
 * Refuses new access keys unless they are the factory keys or come from a key file. If a key file
 * derives keys from a pack's serial, they must be derived from `serial`, which the pack will have
 * after the write.
 */
static enum gauge_status check_new_keys_usable_and_known(struct session *session,
							 const uint8_t *keys, const char *serial)
{
	const size_t size = access_keys_size(session->traits);
	bool are_ours = secrets_equal(keys, &session->traits->factory_keys, size);

	TRY(access_keys_check_usable(keys, session->traits, session->error));
	if (session->new_keys)
		return GAUGE_OK;
	for (size_t i = 0; i < session->options->key_file_count && !are_ours; i++) {
		struct pack_keys own;

		TRY(key_file_compute_keys(&session->options->key_files[i], serial, &own,
					  session->error));
		are_ours = secrets_equal(keys, &own, size);
		explicit_bzero(&own, sizeof(own));
	}
	if (!are_ours && !session_allows(session, ALLOW_IMAGE_KEYS))
		return FAIL(
			session->error, GAUGE_REFUSED, "image-keys",
			"the image would install access keys that are neither the factory's nor "
			"those of --keys; --allow=image-keys lifts this");
	if (session_note_warning_if_first(session, WARNING_KEYS))
		SESSION_WARN(session, "the image changes the pack's keys");
	return GAUGE_OK;
}

enum gauge_status gate_check_key_and_serial_changes(struct session *session,
						    const struct block_set *wanted)
{
	const uint8_t subclass = session->traits->key_subclass;
	const struct block *block = block_set_find(wanted, subclass, 0), *old;
	char serial[SERIAL_SIZE];
	uint8_t keys[BLOCK_SIZE];

	TRY(block_predict_serial_after_write(session, wanted, serial));
	if (session->part ? strcmp(serial, session->serial) != 0
			  : write_might_change_serial(session, wanted))
		TRY(gate_check_serial_change_allowed(session));
	if (!block)
		return GAUGE_OK;
	TRY(block_get_or_read(session, subclass, 0, &old));
	if (block_matches_wanted_bits(old, block))
		return GAUGE_OK;
	if (session->part) {
		const struct part_parameter *row = part_parameter_at(session->part, subclass, 0);

		TRY(rekey_check_part_is_supported(session->part, session->error));
		if (row)
			TRY(gate_check_parameter_location(session, row));
		TRY(block_get_or_read(session, subclass, 0, &old));
	}
	block_overlay(old, block, keys);

	const enum gauge_status status = check_new_keys_usable_and_known(session, keys, serial);

	explicit_bzero(keys, sizeof(keys));
	return status;
}

/*
 * True if the plan will replace both the unseal key and the full-access key. Other safety checks
 * have already approved the new keys.
 */
static bool replaces_access_keys(const struct session *session, const struct write_plan *plan)
{
	return session->new_keys || (plan_get_rom_image(plan) && !(plan->keep & GROUP_KEYS) &&
				     image_writes_any_keys(plan->image, plan->part));
}

enum gauge_status gate_check_pack_can_be_unsealed(struct session *session,
						  const struct write_plan *plan)
{
	const struct block *keys = block_set_find(&plan->wanted, session->traits->key_subclass, 0);
	bool can_reopen = false;

	/*
	 * Allow sealing if the pack is already sealed, if this session unsealed it (so we have its
	 * key), or if the plan installs approved keys. Also allow it in ROM mode, where the keys
	 * cannot be checked.
	 */
	if (session_in_rom(session) || session->access == GAUGE_SEALED ||
	    session->seal == SEAL_AT_END || replaces_access_keys(session, plan) ||
	    (keys && block_needs_commit(session, keys) &&
	     session_allows(session, ALLOW_IMAGE_KEYS)))
		return GAUGE_OK;

	/*
	 * Unlock to full access, which is needed to read the stored keys. Skip the unlocking if the
	 * user's command was only to seal the pack.
	 */
	const enum gauge_status opened =
		plan->is_explicit_request ? GAUGE_OK : access_unlock(session, GAUGE_FULL_ACCESS);

	if (opened != GAUGE_LOCKED) {
		TRY(opened);
		TRY(access_query_can_unlock_again(session, keys, &can_reopen));
	}
	if (can_reopen)
		return GAUGE_OK;
	if (!plan->is_explicit_request)
		return FAIL(
			session->error, GAUGE_REFUSED, "unknown-keys",
			"the pack holds keys that are neither the factory's nor those of --keys, "
			"and sealing would lock it; give its key file with --keys");
	SESSION_WARN(session, "the pack's keys are neither the factory's nor those of --keys: only "
			      "its own key file will open it again");
	return GAUGE_OK;
}
