// SPDX-License-Identifier: MIT
/* Writes a pack's keys and proves them, so that the pack is never locked. */
#ifndef OPS_KEYS_REKEY_H
#define OPS_KEYS_REKEY_H

#include "device/session.h"

/* Refuses a part whose keys would not last. */
enum gauge_status rekey_check_part(const struct part *part, struct gauge_error *error);
/* How many of the bytes of struct keys mean something to this gauge. */
size_t rekey_size(const struct part_traits *traits);
/* Adds the key block that a key file gives this serial. */
enum gauge_status rekey_contents(struct session *session, const struct part *part,
				 const struct key_file *file, const char *serial,
				 struct block_set *contents);

/* Whether the file would give such a part any of the factory's keys. */
bool rekey_leaves_factory_key(const struct key_file *file, const struct part_traits *traits);
/* Whether the session's keys are other than the factory's, and so worth a proof. */
bool rekey_holds_secrets(const struct session *session);

/*
 * Writes the key block, and reads it back into the session's keys. Sets *changed if it differed.
 * If the keys cannot be read back, the pack is left open. Only a plan calls this, and code that
 * puts back the pack's own keys.
 */
enum gauge_status rekey_write(struct session *session, const struct block_set *keys, bool *changed);
/* Seals the pack, opens it with the keys that it stores, and challenges it. Leaves it open. */
enum gauge_status rekey_prove(struct session *session);
/*
 * The last part of the proof, on a pack that has been sealed for the last time. It comes last
 * because some gauges take no key for a while after a wrong one.
 */
enum gauge_status rekey_prove_factory_key_refused(struct session *session);

#endif
