// SPDX-License-Identifier: MIT
/* Writes a pack's keys and tests them, so that the user is never locked out of the pack. */
#ifndef OPS_KEYS_REKEY_H
#define OPS_KEYS_REKEY_H

#include "device/session.h"

/* Refuses a gauge model whose keys are at an unknown location, or would not survive a reset. */
enum gauge_status rekey_check_part_is_supported(const struct part *part, struct gauge_error *error);
/* Returns how many of the leading bytes of struct pack_keys this gauge model stores. */
size_t rekey_stored_keys_size(const struct part_traits *traits);
/*
 * Computes the keys for a pack with this serial from the key file, and adds them to `contents` as
 * the gauge's key block.
 */
enum gauge_status rekey_add_key_block(struct session *session, const struct part *part,
				      const struct key_file *file, const char *serial,
				      struct block_set *contents);

/*
 * True if a gauge with these traits would still have at least one factory key after this key file
 * is installed.
 */
bool rekey_file_keeps_a_factory_key(const struct key_file *file, const struct part_traits *traits);
/*
 * True if the pack's keys, as last read into the session, differ from the factory keys. Callers use
 * this to decide whether to test the keys.
 */
bool rekey_pack_has_custom_keys(const struct session *session);

/*
 * Writes the key block, and reads it back into session->keys. Sets *changed if the new keys differ
 * from the old ones. If the read-back fails, the pack is left unsealed, because its keys are then
 * unknown. This function makes no safety checks, so call it only for a plan that has passed them,
 * or to restore the pack's own keys.
 */
enum gauge_status rekey_write_key_block(struct session *session, const struct block_set *keys,
					bool *changed);
/*
 * Tests that the keys stored in the pack work. Seals the pack, unlocks it with those keys, and
 * checks its response to an authentication challenge. Leaves the pack unlocked.
 */
enum gauge_status rekey_test_stored_keys(struct session *session);
/*
 * Tests that the factory key no longer unseals the pack. Some gauges ignore all keys for a while
 * after a wrong one, so call this only after the final seal, when no more unsealing is needed.
 */
enum gauge_status rekey_test_factory_key_refused(struct session *session);

#endif
