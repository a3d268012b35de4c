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
/*
 * Stores `keys` in the session as the first keys to try when unlocking. The keys that were stored
 * before become the second choice.
 */
void access_remember_pack_keys(struct session *session, const struct pack_keys *keys);
/*
 * Unlocks the pack to full access, reads its key block, and stores those keys in the session for
 * later unlocking.
 */
enum gauge_status access_read_and_remember_pack_keys(struct session *session);
/*
 * Tests that a sealed pack rejects a wrong key. Sends the key, and waits as long as the pack took
 * to unseal with the right key. Afterwards session->access shows whether the pack was unsealed.
 */
enum gauge_status access_try_wrong_key(struct session *session, const uint8_t key[ACCESS_KEY_SIZE]);
/*
 * Seals the pack, and waits until CONTROL_STATUS shows that it is sealed. All sealing goes through
 * this function.
 */
enum gauge_status access_seal(struct session *session);
/*
 * Records the earliest time at which the next key may be sent. Call this when the gauge has just
 * sealed, because some gauge models ignore keys for a while after sealing.
 */
void access_start_unseal_delay(struct session *session);

/* Makes the session seal the pack when the session ends. */
void access_request_seal_at_end(struct session *session);
/*
 * Cancels sealing at the end of the session. The journal file, which tells a later run to reseal
 * the pack, is then also cleared when the session ends.
 */
void access_skip_seal_at_end(struct session *session);
/* True if the pack must be sealed at the end of the session and is not known to be sealed now. */
bool access_needs_seal(const struct session *session);

/*
 * Call this before changing the pack's serial. It marks the adapter's journal file as valid for any
 * serial, so that after an interruption the next run still reseals the pack.
 */
void access_allow_any_serial_in_journal(struct session *session);
/*
 * Before the gauge enters ROM mode, saves the pack's state in the adapter's journal file, so that a
 * later run can recover from an interruption. `sha256` identifies the image about to be programmed;
 * it is "" if nothing will be erased.
 */
enum gauge_status access_write_journal_before_rom(struct session *session, const char *sha256);
/*
 * Reads the journal file that an earlier run left for this adapter, when the gauge is found in ROM
 * mode. If the file says that the pack was sealed, this session will seal it at the end.
 */
void access_load_journal_in_rom_mode(struct session *session, struct slot_journal *journal);

/* Returns the serial to derive keys from: the pack's own, or --serial if the pack has none. */
const char *access_serial_for_key_derivation(const struct session *session);
/*
 * Sets *known to true if the session could unlock a pack that has the access keys in `stored`.
 * `stored` has the layout of the data flash block that holds the keys.
 */
enum gauge_status access_query_keys_are_known(struct session *session, const uint8_t *stored,
					      bool *known);
/*
 * Sets *can to true if the session has the keys to unlock the pack again after sealing it. If
 * `change` is not NULL, it is a planned write to the keys in data flash, and the check uses the new
 * keys. If the access level is too low to read the pack's keys, *can is assumed to be true.
 */
enum gauge_status access_query_can_unlock_again(struct session *session, const struct block *change,
						bool *can);

#endif
