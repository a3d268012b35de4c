// SPDX-License-Identifier: MIT
/* Access levels, the keys that lead from one to the next, and the seal policy. */
#ifndef DEVICE_ACCESS_H
#define DEVICE_ACCESS_H

#include "device/control.h"
#include "device/journal.h"

/*
 * Reaches at least this level, or the highest that the part has, with the keys given and then the
 * factory's. A pack that was sealed is sealed again when the session ends.
 */
enum gauge_status access_open(struct session *session, enum gauge_access level);
/* Reaches the highest level, trying these keys first, and tells whether they did it all. */
enum gauge_status access_open_with(struct session *session, const struct keys *keys, bool *did_it);
/* Has these keys tried first from now on. The session's keys so far are tried second. */
void access_expect_keys(struct session *session, const struct keys *keys);
/* Opens the pack fully, and takes the keys that it stores as the session's. */
enum gauge_status access_read_keys(struct session *session);
/*
 * Sends a sealed pack a key that should not open it, and waits as long as the right key took. The
 * session's level shows whether it did open.
 */
enum gauge_status access_try_wrong_key(struct session *session, const uint8_t key[ACCESS_KEY_SIZE]);
/* The only function that seals. It waits until the gauge says that it is sealed. */
enum gauge_status access_seal(struct session *session);
/* Call this when the gauge has just sealed: some parts then take no key for a while. */
void access_note_sealing(struct session *session);

/* Has the session seal the pack when it ends. */
void access_seal_at_end(struct session *session);
/* Has the session leave the pack at the level that it has, and clear the slot's journal. */
void access_leave_as_is(struct session *session);
/* Whether the pack is, or may be, open although it must end sealed. */
bool access_needs_seal(const struct session *session);

/* Notes in the slot's journal that the serial is being replaced, so that a rerun still reseals. */
void access_journal_new_serial(struct session *session);
/* Notes the pack in the slot's journal, and the file that it is erased for, unless that is "". */
enum gauge_status access_journal_erase(struct session *session, const char *sha256);
/* For a gauge found in ROM mode: reads the slot's journal, and takes the seal policy from it. */
void access_resume_from_rom(struct session *session, struct journal *journal);

/* The serial that keys are derived from: the pack's own, or else the one that the user gave. */
const char *access_serial(const struct session *session);
/* Whether we hold these access keys, given as the key block stores them. */
enum gauge_status access_keys_are_known(struct session *session, const uint8_t *stored,
					bool *known);
/*
 * Whether we hold the access keys that the pack stores, once the change to its key block, which may
 * be NULL, is made. True if the pack's level does not show them.
 */
enum gauge_status access_can_reopen(struct session *session, const struct block *change, bool *can);

#endif
