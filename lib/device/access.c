// SPDX-License-Identifier: MIT
/*
 * Unseals and seals a pack. While a pack is unsealed, a journal file for its adapter records that
 * it must be sealed again, in case this run is interrupted.
 */
#include "device/access.h"

#include <openssl/crypto.h>
#include <string.h>

#include "base/text.h"
#include "device/block_io.h"
#include "device/identity.h"

#define POLL_PAUSE MILLISECONDS(20)
#define KEY_PATIENCE MILLISECONDS(100)
/*
 * How long to wait before a last try of each key. Some related TI gauges ignore all keys for four
 * seconds after they receive a wrong key or seal themselves.
 */
#define KEY_LOCKOUT MILLISECONDS(4500)
#define KEY_ROUNDS 3
#define SEAL_ROUNDS 3

/* The keys to try, in order. */
struct candidate_key_list {
	struct pack_keys keys[5 + 2 * MAX_KEY_FILES];
	size_t count;
};

static enum gauge_status send_key_and_await_unlock(struct session *session,
						   const uint8_t key[ACCESS_KEY_SIZE],
						   uint64_t patience)
{
	const enum gauge_access before = session->access;

	/*
	 * Wait until the gauge accepts keys again, because a key that is sent too early would
	 * restart the gauge's lockout delay.
	 */
	link_sleep_until(session->link, session->pack->accepts_keys_at);
	session->access_knowledge = ACCESS_MAY_HAVE_RISEN;
	/* Send the low 16 bits of the key first, then the high 16 bits. */
	TRY(control_send_word(session, (uint16_t)(key[2] << 8 | key[3])));
	TRY(control_send_word(session, (uint16_t)(key[0] << 8 | key[1])));

	const uint64_t sent_at = link_now(session->link);

	for (;;) {
		TRY(control_read_status(session));

		const uint64_t waited = link_now(session->link) - sent_at;

		if (session->access > before && before == GAUGE_SEALED)
			session->unseal_time = waited;
		if (session->access > before || waited >= patience)
			return GAUGE_OK;
		link_sleep(session->link,
			   patience - waited < POLL_PAUSE ? patience - waited : POLL_PAUSE);
	}
}

enum gauge_status access_try_wrong_key(struct session *session, const uint8_t key[ACCESS_KEY_SIZE])
{
	return send_key_and_await_unlock(
		session, key, session->unseal_time ? session->unseal_time : KEY_PATIENCE);
}

void access_start_unseal_delay(struct session *session)
{
	session->pack->accepts_keys_at =
		link_now(session->link) + MILLISECONDS(session->traits->unseal_delay_ms);
}

enum gauge_status access_seal(struct session *session)
{
	/*
	 * Check that the same pack is still connected. Give up if another pack answers or the
	 * connection is lost. If the check fails only because the serial cannot be read, seal the
	 * pack anyway.
	 */
	if (identity_confirm_same_pack(session) != GAUGE_OK && link_is_down(session->link))
		return GAUGE_STATION;
	if (session->access == GAUGE_SEALED || session->access_knowledge != ACCESS_KNOWN)
		TRY(control_read_status(session));
	for (size_t round = 0; round < SEAL_ROUNDS && session->access != GAUGE_SEALED; round++) {
		const uint64_t deadline = link_now(session->link) + LINK_PATIENCE;

		SESSION_DETAIL(session, "sealing the pack");
		TRY(block_deselect_keys(session));
		session_forget_volatile_gauge_state(session);
		TRY(control_send_word(session, CONTROL_SEALED));
		for (;;) {
			session->access_knowledge = ACCESS_UNKNOWN;
			TRY(control_read_status(session));
			if (session->access == GAUGE_SEALED || link_now(session->link) >= deadline)
				break;
			link_sleep(session->link, POLL_PAUSE);
		}
		access_start_unseal_delay(session);
	}
	if (session->access != GAUGE_SEALED)
		return FAIL(session->error, GAUGE_FAILED, "not-sealed",
			    "the gauge does not seal: its status stays 0x%04x", session->status);
	return GAUGE_OK;
}

void access_remember_pack_keys(struct session *session, const struct pack_keys *keys)
{
	if (!session->has_keys)
		session->former_keys = *keys;
	else if (!secrets_equal(keys, &session->keys, sizeof(*keys)))
		session->former_keys = session->keys;
	session->keys = *keys;
	session->has_keys = true;
}

const char *access_serial_for_key_derivation(const struct session *session)
{
	return *session->serial ? session->serial : session->options->serial;
}

static enum gauge_status add_keys_from_file(const struct session *session,
					    const struct key_file *file,
					    struct candidate_key_list *list)
{
	const char *given = session->options->serial;

	/*
	 * Add the keys for the serial stored in the pack, then the keys for --serial. Skip the
	 * former if the pack has no serial and --serial was given. Nothing can be derived from an
	 * empty serial, so that entry would only repeat keys that are tried anyway.
	 */
	if (*session->serial || !*given)
		TRY(key_file_compute_keys(file, session->serial, &list->keys[list->count++],
					  session->error));
	if (*given)
		TRY(key_file_compute_keys(file, given, &list->keys[list->count++], session->error));
	return GAUGE_OK;
}

/*
 * Lists the keys to try on the pack. The likeliest keys come first, because after a wrong key the
 * gauge may ignore all keys for a few seconds.
 */
static enum gauge_status list_keys_to_try(const struct session *session,
					  struct candidate_key_list *list)
{
	list->count = 0;
	if (session->has_keys) {
		list->keys[list->count++] = session->keys;
		list->keys[list->count++] = session->former_keys;
	}
	for (size_t i = 0; i < session->options->key_file_count; i++)
		TRY(add_keys_from_file(session, &session->options->key_files[i], list));
	if (session->new_keys && *session->serial)
		TRY(add_keys_from_file(session, session->new_keys, list));
	list->keys[list->count++] = session->traits->factory_keys;
	if (session->new_keys && !*session->serial)
		TRY(add_keys_from_file(session, session->new_keys, list));
	return GAUGE_OK;
}

/* Returns the key that raises a gauge from this access level to the next. */
static const uint8_t *key_for_next_access_level(const struct pack_keys *keys,
						enum gauge_access level)
{
	return level == GAUGE_SEALED ? keys->unseal : keys->full_access;
}

/*
 * True if `key` already appears in the first `count` entries of the list, as the key that unlocks
 * the next level above `level`. The comparison takes constant time.
 */
static bool list_contains_key(const struct candidate_key_list *list, size_t count,
			      enum gauge_access level, const uint8_t *key)
{
	size_t matches = 0;

	for (size_t i = 0; i < count; i++)
		matches += secrets_equal(key_for_next_access_level(&list->keys[i], level), key,
					 ACCESS_KEY_SIZE);
	return matches > 0;
}

static enum gauge_status fail_no_key_unlocks(const struct session *session)
{
	const struct gauge_options *options = session->options;

	error_set(session->error, "locked", "%s: tried %s",
		  session->access == GAUGE_SEALED ? "the pack is sealed, and no key opens it"
						  : "no key gives full access to the pack",
		  options->key_file_count ? "the keys given and the factory's"
					  : "the factory's; give its key file with --keys");
	if (options->key_file_count && key_file_has_derived_keys(&options->key_files[0]) &&
	    !*access_serial_for_key_derivation(session))
		error_append(session->error,
			     "; it shows no serial to derive keys from: give one with --serial");
	return GAUGE_LOCKED;
}

/*
 * Raises the access level by one step, trying each entry of the list. The entry that worked is
 * moved to the front, so that its full-access key is tried first in the next step.
 */
static enum gauge_status unlock_next_level(struct session *session, struct candidate_key_list *list)
{
	const enum gauge_access from = session->access;

	for (size_t round = 0; round < KEY_ROUNDS; round++) {
		for (size_t i = 0; i < list->count; i++) {
			if (list_contains_key(list, i, from,
					      key_for_next_access_level(&list->keys[i], from)))
				continue;
			TRY(session_check_stop_request(session));
			if (round == KEY_ROUNDS - 1)
				link_sleep(session->link, KEY_LOCKOUT);
			TRY(identity_confirm_same_pack(session));
			TRY(send_key_and_await_unlock(
				session, key_for_next_access_level(&list->keys[i], from),
				KEY_PATIENCE));
			if (session->access == from)
				continue;
			access_remember_pack_keys(session, &list->keys[i]);
			list->keys[i] = list->keys[0];
			list->keys[0] = session->keys;
			return GAUGE_OK;
		}
	}
	return fail_no_key_unlocks(session);
}

static enum gauge_status unlock_to_level(struct session *session, struct candidate_key_list *list,
					 enum gauge_access level)
{
	enum gauge_status status = GAUGE_OK;

	while (status == GAUGE_OK && session->access < level)
		status = unlock_next_level(session, list);
	OPENSSL_cleanse(list, sizeof(*list));
	return status;
}

enum gauge_status access_query_keys_are_known(struct session *session, const uint8_t *stored,
					      bool *known)
{
	struct candidate_key_list list;
	const enum gauge_status status = list_keys_to_try(session, &list);

	*known = status == GAUGE_OK && list_contains_key(&list, list.count, GAUGE_SEALED, stored) &&
		 (!session->traits->has_full_access ||
		  list_contains_key(&list, list.count, GAUGE_UNSEALED, stored + ACCESS_KEY_SIZE));
	OPENSSL_cleanse(&list, sizeof(list));
	return status;
}

static enum gauge_status get_or_read_key_block(struct session *session, const struct block **block)
{
	const uint8_t subclass = session->traits->key_subclass;

	if (!block_set_find(&session->block_cache, subclass, 0))
		TRY(block_read_without_unlocking(session, subclass, 0));
	*block = block_set_find(&session->block_cache, subclass, 0);
	return GAUGE_OK;
}

enum gauge_status access_query_can_unlock_again(struct session *session, const struct block *change,
						bool *can)
{
	static const struct block no_change;
	const struct block *stored;
	uint8_t keys[BLOCK_SIZE];

	*can = true;
	if (session->access != access_highest_supported_level(session))
		return GAUGE_OK;
	TRY(get_or_read_key_block(session, &stored));
	block_overlay(stored, change ? change : &no_change, keys);

	const enum gauge_status status = access_query_keys_are_known(session, keys, can);

	OPENSSL_cleanse(keys, sizeof(keys));
	return status;
}

static enum gauge_status write_journal(struct session *session, bool any_serial,
				       const char *erasing_for, struct gauge_error *error)
{
	struct slot_journal journal = { .sealed = session->seal == SEAL_AT_END,
					.device_type = session->device_type,
					.any_serial = any_serial };

	text_copy(journal.serial, sizeof(journal.serial), session->serial);
	text_copy(journal.erasing_for, sizeof(journal.erasing_for), erasing_for);
	return journal_write(session->pack->bus.name, &journal, error);
}

void access_allow_any_serial_in_journal(struct session *session)
{
	struct gauge_error ignored;

	if (session->seal == SEAL_AT_END)
		write_journal(session, true, "", &ignored);
}

enum gauge_status access_write_journal_before_rom(struct session *session, const char *sha256)
{
	TRY(write_journal(session, true, sha256, session->error));
	if (session->seal != SEAL_AT_END)
		session->seal = SEAL_LEAVE;
	return GAUGE_OK;
}

void access_load_journal_in_rom_mode(struct session *session, struct slot_journal *journal)
{
	if (!journal_read(session->pack->bus.name, journal))
		*journal = (struct slot_journal){ 0 };
	session->seal = journal->sealed ? SEAL_AT_END : SEAL_LEAVE;
}

void access_request_seal_at_end(struct session *session)
{
	session->seal = SEAL_AT_END;
}

void access_skip_seal_at_end(struct session *session)
{
	session->seal = SEAL_LEAVE;
}

bool access_needs_seal(const struct session *session)
{
	return session->seal == SEAL_AT_END &&
	       (session->access != GAUGE_SEALED || session->access_knowledge != ACCESS_KNOWN);
}

/*
 * Decides whether to seal the pack when the session ends. A pack that is found sealed is sealed
 * again. A pack that is found unsealed is sealed only if the adapter's journal file shows that an
 * interrupted run unsealed it. We must also have the keys to unseal it again.
 */
static enum gauge_status choose_seal_policy(struct session *session)
{
	struct gauge_error ignored;
	struct slot_journal journal;
	bool can_reopen;

	if (session->access == GAUGE_SEALED) {
		session->seal = SEAL_AT_END;
		/*
		 * Record in the journal file that the pack was sealed. Ignore a write failure: at
		 * worst, after an interruption, the next run will not know that it should reseal
		 * the pack.
		 */
		write_journal(session, false, "", &ignored);
		return GAUGE_OK;
	}
	session->seal = SEAL_NOT_NEEDED;
	if (session_has_option_flag(session, GAUGE_DRY_RUN) ||
	    !journal_read(session->pack->bus.name, &journal) || !journal.sealed ||
	    journal.device_type != session->device_type ||
	    (!journal.any_serial && strcmp(journal.serial, session->serial) != 0))
		return GAUGE_OK;
	TRY(access_query_can_unlock_again(session, NULL, &can_reopen));
	if (can_reopen)
		session->seal = SEAL_AT_END;
	SESSION_WARN(session, "a run in this slot was cut short with its pack unsealed; %s",
		     can_reopen ? "sealing this one afterwards"
				: "this one holds keys that were not given, so it stays unsealed");
	return GAUGE_OK;
}

enum gauge_status access_unlock(struct session *session, enum gauge_access level)
{
	struct candidate_key_list list;

	TRY(identity_confirm_same_pack(session));
	if (session->access_knowledge != ACCESS_KNOWN)
		TRY(control_read_status(session));
	if (session->seal == SEAL_UNDECIDED)
		TRY(choose_seal_policy(session));
	if (level > access_highest_supported_level(session))
		level = access_highest_supported_level(session);
	if (session->access >= level)
		return GAUGE_OK;
	SESSION_DETAIL(session, "opening the pack to %s",
		       level == GAUGE_UNSEALED ? "unsealed" : "full access");
	TRY(list_keys_to_try(session, &list));
	return unlock_to_level(session, &list, level);
}

enum gauge_status access_unlock_with_keys(struct session *session, const struct pack_keys *keys,
					  bool *keys_worked)
{
	*keys_worked = true;
	while (session->access < access_highest_supported_level(session)) {
		const enum gauge_access from = session->access;

		access_remember_pack_keys(session, keys);
		TRY(access_unlock(session, from + 1));
		if (!secrets_equal(key_for_next_access_level(&session->keys, from),
				   key_for_next_access_level(keys, from), ACCESS_KEY_SIZE))
			*keys_worked = false;
	}
	return GAUGE_OK;
}

enum gauge_status access_read_and_remember_pack_keys(struct session *session)
{
	const struct block *stored;
	struct pack_keys keys;

	TRY(access_unlock(session, GAUGE_FULL_ACCESS));
	TRY(get_or_read_key_block(session, &stored));
	memcpy(&keys, stored->data, sizeof(keys));
	access_remember_pack_keys(session, &keys);
	OPENSSL_cleanse(&keys, sizeof(keys));
	return GAUGE_OK;
}
