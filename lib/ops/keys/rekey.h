/* Changing a pack's keys without ever locking it. */
#ifndef OPS_KEYS_REKEY_H
#define OPS_KEYS_REKEY_H

#include "device/session.h"

/* Refuses a part whose keys would not last. */
enum gauge_status rekey_check_part(const struct part *part, struct gauge_error *error);
/* How many of the bytes of struct keys mean something to this gauge. */
size_t rekey_size(const struct session *session);
/* The keys that a key file gives this serial, as contents. */
enum gauge_status rekey_contents(struct session *session, const struct key_file *file,
				 const char *serial, struct block_set *contents);

/* Whether the file would give such a part any of the factory's keys. */
bool rekey_leaves_factory_key(const struct key_file *file, const struct part_traits *traits);
/* Whether the session's keys are other than the factory's, and so worth a proof. */
bool rekey_holds_secrets(const struct session *session);

/* Refuses access keys, given as stored, that could never be sent. */
enum gauge_status rekey_check_usable(const uint8_t *keys, bool has_full_access,
				     struct gauge_error *error);
/* The refusals for contents that change the key block. */
enum gauge_status rekey_check(struct session *session, const struct block_set *wanted);
/* Writes the key block and reads it back into the session's keys. */
enum gauge_status rekey_write(struct session *session, const struct block_set *keys);
/* Reads the key block into the session's keys. */
enum gauge_status rekey_read(struct session *session);
/* Seals, tries the factory key, opens with the session's keys and challenges. Leaves it open. */
enum gauge_status rekey_prove(struct session *session);

#endif
