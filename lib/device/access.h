/* Access levels, and the keys that lead from one to the next. */
#ifndef DEVICE_ACCESS_H
#define DEVICE_ACCESS_H

#include "device/session.h"

/* Reads CONTROL_STATUS into the session, and reports the level. */
enum gauge_status access_read(struct session *session);

/*
 * Reaches at least this level, or the highest that the part has, with the keys given and then the
 * factory's. A pack that was sealed is sealed again when the session ends.
 */
enum gauge_status access_open(struct session *session, enum gauge_access level);
/* Reaches the highest level with these keys and no others. */
enum gauge_status access_open_with(struct session *session, const struct keys *keys);
/* Sends one key once. Whether it worked shows in the session's level. */
enum gauge_status access_try_key(struct session *session, const uint8_t key[ACCESS_KEY_SIZE]);
/* Seals, and waits until the gauge says so. */
enum gauge_status access_seal(struct session *session);
/* The same for a seal that the user asks for: it warns if our keys would not undo it. */
enum gauge_status access_seal_on_request(struct session *session);
/* Has the journal remember that the pack is to be resealed, should this run be cut short. */
void access_note_seal(struct session *session, bool any_serial);
enum gauge_access access_highest(const struct session *session);

/* The serial that keys are derived from: the pack's own, or else the one that the user gave. */
const char *access_serial(const struct session *session);
/* Whether we hold these access keys, given as subclass 112 stores them. */
enum gauge_status access_keys_are_known(struct session *session, const uint8_t *stored,
					bool *known);
/* The same for those in the pack, if they can be read at its level; otherwise true. */
enum gauge_status access_can_reopen(struct session *session, bool *can);

#endif
