// SPDX-License-Identifier: MIT
/*
 * Unlocks a pack to a higher access level with its keys, and decides whether to seal the pack when
 * the session ends.
 */
#ifndef DEVICE_ACCESS_H
#define DEVICE_ACCESS_H

#include "device/control.h"
#include "device/journal.h"

/*
 * Unlocks the pack to at least this access level, or to the highest level that the gauge model has.
 * Tries the user's keys, then the factory keys. A pack that was sealed is sealed again when the
 * session ends.
 */
enum gauge_status access_unlock(struct session *session, enum gauge_access level);
/*
 * Unlocks the pack to its highest access level, trying `keys` first. Sets *keys_worked to false if
 * any step needed a different key.
 */
enum gauge_status access_unlock_with_keys(struct session *session, const struct pack_keys *keys,
					  bool *keys_worked);
/* Makes later unlocking try these keys first, and the session's previous keys second. */
void access_remember_pack_keys(struct session *session, const struct pack_keys *keys);
/*
 * Unlocks the pack to full access, reads its key block, and stores those keys in the session for
 * later unlocking.
 */
enum gauge_status access_read_keys(struct session *session);
/*
 * Sends a sealed pack a key that should not unseal it, and waits as long as the right key took to
 * work. Afterwards session->access shows whether the pack was unsealed.
 */
enum gauge_status access_try_wrong_key(struct session *session, const uint8_t key[ACCESS_KEY_SIZE]);
/* Seals the pack, and waits until its status confirms that. No other function seals. */
enum gauge_status access_seal(struct session *session);
/*
 * Records the earliest time at which the next key may be sent. Call this when the gauge has just
 * sealed, because some gauge models ignore keys for a while after sealing.
 */
void access_start_unseal_delay(struct session *session);

/* Makes the session seal the pack when the session ends. */
void access_seal_at_end(struct session *session);
/* Makes the session end without sealing the pack, and clear the slot's journal. */
void access_skip_seal_at_end(struct session *session);
/* True if the pack must be sealed at the end of the session and is not known to be sealed now. */
bool access_needs_seal(const struct session *session);

/*
 * Records in the slot's journal file that the serial is being replaced. If this run is interrupted,
 * the next run then reseals the pack although its serial has changed.
 */
void access_allow_any_serial_in_journal(struct session *session);
/*
 * Writes the slot's journal before ROM mode is used. `sha256` identifies the image for which the
 * gauge is about to be erased; it is "" if nothing will be erased.
 */
enum gauge_status access_write_journal_before_rom(struct session *session, const char *sha256);
/*
 * Reads the slot's journal for a gauge that was found in ROM mode. If the journal says that the
 * pack was sealed, the session will seal it at the end.
 */
void access_load_journal_in_rom_mode(struct session *session, struct slot_journal *journal);

/* Returns the serial to derive keys from: the pack's own, or --serial if the pack has none. */
const char *access_serial_for_key_derivation(const struct session *session);
/*
 * Sets *known to whether the access keys in `stored` are among the keys that the session would try.
 * `stored` has the layout of the key block.
 */
enum gauge_status access_check_keys_known(struct session *session, const uint8_t *stored,
					  bool *known);
/*
 * Sets *can to whether the session has the keys to unlock the pack again after sealing it.
 * `change`, unless NULL, is a planned write to the key block and is taken into account. *can is
 * also true if the access level is too low to read the key block.
 */
enum gauge_status access_check_can_unlock_again(struct session *session, const struct block *change,
						bool *can);

#endif
