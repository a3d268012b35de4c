// SPDX-License-Identifier: MIT
/* Writes a pack's keys and tests them, so that the user is never locked out of the pack. */
#ifndef OPS_KEYS_REKEY_H
#define OPS_KEYS_REKEY_H

#include "device/session.h"

/* Refuses a gauge model whose keys are at an unknown location, or would not survive a reset. */
enum gauge_status rekey_check_part_is_supported(const struct part *part, struct gauge_error *error);
/* Returns how many of the leading bytes of struct pack_keys this gauge model stores. */
size_t rekey_stored_keys_size(const struct part_traits *traits);
/* Adds to `contents` the key block that the key file gives a pack with this serial. */
enum gauge_status rekey_add_key_block(struct session *session, const struct part *part,
				      const struct key_file *file, const char *serial,
				      struct block_set *contents);

/*
 * True if a gauge with these traits would still have at least one factory key after this key file
 * is installed.
 */
bool rekey_leaves_factory_key(const struct key_file *file, const struct part_traits *traits);
/* True if the session's keys differ from the factory keys, so that they need to be tested. */
bool rekey_has_custom_keys(const struct session *session);

/*
 * Writes the key block, and reads it back into the session's keys. Sets *changed if it differed. If
 * the keys cannot be read back, the pack is left unsealed. Makes no safety check, so call it only
 * to carry out a checked plan or to restore the pack's own keys.
 */
enum gauge_status rekey_write_key_block(struct session *session, const struct block_set *keys,
					bool *changed);
/*
 * Tests the pack's stored keys: seals it, unlocks it with them, and sends it an authentication
 * challenge. Leaves the pack unlocked.
 */
enum gauge_status rekey_test_stored_keys(struct session *session);
/*
 * Tests that the factory key no longer unseals the pack. Call it after the final seal, because some
 * gauges ignore all keys for a while after a wrong one.
 */
enum gauge_status rekey_test_factory_key_refused(struct session *session);

#endif
