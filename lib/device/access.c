#include "device/access.h"

#include <openssl/crypto.h>
#include <string.h>

#include "base/text.h"
#include "device/block.h"
#include "device/config_update.h"
#include "device/control.h"
#include "device/journal.h"
#include "protocol/firmware.h"

/* The same on the whole family. */
#define STATUS_SEALED 0x2000
#define STATUS_NO_FULL_ACCESS 0x4000

#define POLL_PAUSE MILLISECONDS(20)
#define KEY_PATIENCE MILLISECONDS(100)
/* Related parts ignore keys for up to four seconds after sealing themselves. */
#define DEAD_TIME MILLISECONDS(5000)
#define STATUS_TRIES 8
#define KEY_ROUNDS 3
#define SEAL_ROUNDS 3

struct key_ring {
	struct keys keys[6];
	size_t count;
};

enum gauge_access access_highest(const struct session *session)
{
	return session->traits->has_full_access ? GAUGE_FULL_ACCESS : GAUGE_UNSEALED;
}

static enum gauge_access level_in(const struct session *session, uint16_t status)
{
	if (status & STATUS_SEALED)
		return GAUGE_SEALED;
	return status & STATUS_NO_FULL_ACCESS ? GAUGE_UNSEALED : access_highest(session);
}

/* The status has no checksum, and much hangs on it: news of the level must come twice running. */
enum gauge_status access_read(struct session *session)
{
	static const char *const names[] = { "sealed", "unsealed", "full-access" };

	for (size_t i = 0; i < STATUS_TRIES; i++) {
		const uint16_t before = session->status;

		TRY(control_read(session, CONTROL_STATUS, &session->status));

		const enum gauge_access level = level_in(session, session->status);

		if (i ? session->status == before
		      : session->knows_access && level == session->access) {
			session->access = level;
			session->knows_access = true;
			json_set_text(session->fields, "access", names[level]);
			return GAUGE_OK;
		}
	}
	return FAIL(session->error, GAUGE_STATION, "bus-fault",
		    "the gauge never gives the same status twice; check the wiring");
}

static enum gauge_status await_level(struct session *session,
				     bool (*reached)(enum gauge_access, enum gauge_access),
				     uint64_t patience)
{
	const uint64_t deadline = link_now(session->link) + patience;
	const enum gauge_access before = session->access;

	for (;;) {
		TRY(access_read(session));
		if (reached(before, session->access) || link_now(session->link) >= deadline)
			return GAUGE_OK;
		link_sleep(session->link, POLL_PAUSE);
	}
}

static bool has_risen(enum gauge_access before, enum gauge_access now)
{
	return now > before;
}

static bool is_sealed(enum gauge_access before, enum gauge_access now)
{
	(void)before;
	return now == GAUGE_SEALED;
}

enum gauge_status access_try_key(struct session *session, const uint8_t key[ACCESS_KEY_SIZE])
{
	session->opened = true;
	session->link->secret = true;

	/* The low word goes first. */
	enum gauge_status status = control_send(session, (uint16_t)(key[2] << 8 | key[3]));

	if (status == GAUGE_OK)
		status = control_send(session, (uint16_t)(key[0] << 8 | key[1]));
	session->link->secret = false;
	return status == GAUGE_OK ? await_level(session, has_risen, KEY_PATIENCE) : status;
}

enum gauge_status access_seal(struct session *session)
{
	TRY(block_hide_keys(session));
	for (size_t round = 0; round < SEAL_ROUNDS; round++) {
		if (session->access == GAUGE_SEALED)
			TRY(access_read(session));
		if (session->access != GAUGE_SEALED) {
			TRY(control_send(session, CONTROL_SEALED));
			TRY(await_level(session, is_sealed, LINK_PATIENCE));
		}
		if (session->access == GAUGE_SEALED) {
			session->opened = false;
			return GAUGE_OK;
		}
	}
	return FAIL(session->error, GAUGE_FAILED, "not-sealed",
		    "the gauge does not seal: its status stays 0x%04x", session->status);
}

const char *access_serial(const struct session *session)
{
	return *session->serial ? session->serial : session->options->serial;
}

static enum gauge_status add_file(const struct session *session, const struct key_file *file,
				  struct key_ring *ring)
{
	const char *given = session->options->serial;

	TRY(key_file_keys(file, session->serial, &ring->keys[ring->count++], session->error));
	if (*given)
		TRY(key_file_keys(file, given, &ring->keys[ring->count++], session->error));
	return GAUGE_OK;
}

static enum gauge_status fill_ring(const struct session *session, struct key_ring *ring)
{
	ring->count = 0;
	if (session->has_keys)
		ring->keys[ring->count++] = session->keys;
	if (session->options->has_keys)
		TRY(add_file(session, &session->options->keys, ring));
	if (session->new_keys)
		TRY(add_file(session, session->new_keys, ring));
	ring->keys[ring->count++] = part_traits(session->part)->factory_keys;
	return GAUGE_OK;
}

static const uint8_t *key_from(const struct keys *keys, enum gauge_access level)
{
	return level == GAUGE_SEALED ? keys->unseal : keys->full_access;
}

/* Among the ring's first count. */
static bool ring_holds(const struct key_ring *ring, size_t count, enum gauge_access level,
		       const uint8_t *key)
{
	bool found = false;

	for (size_t i = 0; i < count; i++)
		found |= secrets_equal(key_from(&ring->keys[i], level), key, ACCESS_KEY_SIZE);
	return found;
}

static enum gauge_status refuse_locked(const struct session *session)
{
	const struct gauge_options *options = session->options;

	error_set(session->error, "locked", "%s: tried %s",
		  session->access == GAUGE_SEALED ? "the pack is sealed, and no key opens it"
						  : "no key gives full access to the pack",
		  options->has_keys ? "the key given and the factory's"
				    : "the factory's; give its key file with --keys");
	if (options->has_keys && key_file_derives(&options->keys) && !*access_serial(session))
		error_append(session->error,
			     "; it shows no serial to derive keys from: give one with --serial");
	return GAUGE_LOCKED;
}

static enum gauge_status rise(struct session *session, const struct key_ring *ring)
{
	const enum gauge_access from = session->access;

	for (size_t round = 0; round < KEY_ROUNDS; round++) {
		if (round == KEY_ROUNDS - 1)
			link_sleep(session->link, DEAD_TIME);
		for (size_t i = 0; i < ring->count; i++) {
			const uint8_t *key = key_from(&ring->keys[i], from);

			if (ring_holds(ring, i, from, key))
				continue;
			TRY(session_may_go_on(session));
			TRY(access_try_key(session, key));
			if (session->access > from) {
				session->keys = ring->keys[i];
				session->has_keys = true;
				return GAUGE_OK;
			}
		}
	}
	return refuse_locked(session);
}

enum gauge_status access_keys_are_known(struct session *session, const uint8_t *stored, bool *known)
{
	struct key_ring ring;
	const enum gauge_status status = fill_ring(session, &ring);

	*known = status == GAUGE_OK && ring_holds(&ring, ring.count, GAUGE_SEALED, stored) &&
		 (!session->traits->has_full_access ||
		  ring_holds(&ring, ring.count, GAUGE_UNSEALED, stored + ACCESS_KEY_SIZE));
	OPENSSL_cleanse(&ring, sizeof(ring));
	return status;
}

enum gauge_status access_can_reopen(struct session *session, bool *can)
{
	const struct block *block;

	*can = true;
	if (session->access != access_highest(session))
		return GAUGE_OK;
	TRY(block_get(session, KEY_SUBCLASS, 0, &block));
	return access_keys_are_known(session, block->data, can);
}

/* A run that was cut short could not reseal, and only its journal knows that it should have. */
static enum gauge_status resume_seal(struct session *session)
{
	struct journal journal;
	bool can_reopen;

	if (session_has(session, GAUGE_DRY_RUN) ||
	    !journal_read(session->pack->bus.name, &journal) || !journal.sealed ||
	    journal.device_type != session->device_type ||
	    (!journal.any_serial && strcmp(journal.serial, session->serial) != 0))
		return GAUGE_OK;
	TRY(access_can_reopen(session, &can_reopen));
	session->noted = session->seal_at_end = can_reopen;
	SESSION_WARN(session, "a run in this slot was cut short with its pack unsealed; %s",
		     can_reopen ? "sealing this one afterwards"
				: "this one holds keys that were not given, so it stays unsealed");
	return GAUGE_OK;
}

/* Without a state folder the work can still be done, only not resumed. */
void access_note_seal(struct session *session, bool any_serial)
{
	struct journal journal = { .sealed = true,
				   .device_type = session->device_type,
				   .any_serial = any_serial };
	struct gauge_error ignored;

	text_copy(journal.serial, sizeof(journal.serial), session->serial);
	journal_write(session->pack->bus.name, &journal, &ignored);
	session->noted = session->seal_at_end = true;
}

enum gauge_status access_seal_on_request(struct session *session)
{
	bool can_reopen;

	if (session->access == GAUGE_SEALED)
		return GAUGE_OK;
	session->knows_seal = true;
	TRY(access_can_reopen(session, &can_reopen));
	if (!can_reopen)
		SESSION_WARN(session, "the pack's keys are neither the factory's nor those of "
				      "--keys: only its own key file will open it again");
	TRY(config_update_leave(session));
	session->changed = true;
	return access_seal(session);
}

static enum gauge_status climb(struct session *session, struct key_ring *ring,
			       enum gauge_access level)
{
	enum gauge_status status = GAUGE_OK;

	while (status == GAUGE_OK && session->access < level)
		status = rise(session, ring);
	OPENSSL_cleanse(ring, sizeof(*ring));
	return status;
}

enum gauge_status access_open(struct session *session, enum gauge_access level)
{
	struct key_ring ring;

	if (!session->knows_seal) {
		session->knows_seal = true;
		if (session->access == GAUGE_SEALED)
			access_note_seal(session, false);
		else
			TRY(resume_seal(session));
	}
	if (level > access_highest(session))
		level = access_highest(session);
	if (session->access >= level)
		return GAUGE_OK;
	TRY(fill_ring(session, &ring));
	return climb(session, &ring, level);
}

enum gauge_status access_open_with(struct session *session, const struct keys *keys)
{
	struct key_ring ring = { .keys = { *keys }, .count = 1 };

	return climb(session, &ring, access_highest(session));
}
