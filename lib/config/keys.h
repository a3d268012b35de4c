// SPDX-License-Identifier: MIT
/* Loads key files, and computes each pack's access keys and authentication key from them. */
#ifndef CONFIG_KEYS_H
#define CONFIG_KEYS_H

#include "config/serial.h"
#include "parts/part.h"

#define MASTER_SIZE 32
#define MASTER_CHECK_SIZE 8

/*
 * A parsed key file. A copy of this struct shares the original's `token` pointer, so call
 * key_file_close() only on the original, and just wipe the copy.
 */
struct key_file {
	struct pack_keys fixed; /* the keys in the file; omitted keys have their factory values */
	bool has_unseal, has_full_access, has_auth, has_master;
	bool demo; /* the file marks its keys as demonstration keys, which are publicly known */
	uint8_t master[MASTER_SIZE];
	struct pkcs11_token *token; /* the PKCS#11 token that holds the master secret, or NULL */
	uint8_t token_check[MASTER_CHECK_SIZE];
	char id[65];
};

/*
 * Parses a key file. If the file names a PKCS#11 token, the token is not opened, so keys cannot be
 * derived from the result. key_file_load() does open it.
 */
enum gauge_status key_file_parse(const char *path, const void *data, size_t size,
				 struct key_file *file, struct gauge_error *error);
/*
 * Reads a key file, and logs in to its PKCS#11 token if it names one. Returns GAUGE_STATION if the
 * login fails. Do not retry a failed login, because repeated wrong PINs lock the token.
 */
enum gauge_status key_file_load(const char *path, struct key_file *file, struct gauge_error *error);
/* Releases the PKCS#11 token and wipes the keys. It is safe to call on a zeroed struct. */
void key_file_close(struct key_file *file);
/* True if at least one key is derived from the master secret, and so differs for each pack. */
bool key_file_has_derived_keys(const struct key_file *file);
/*
 * Computes the keys of the pack with this serial. If the serial is "", nothing is derived: the keys
 * that would be derived get their factory values. Returns GAUGE_STATION if the PKCS#11 token is no
 * longer reachable. This function is thread-safe.
 */
enum gauge_status key_file_compute_keys(const struct key_file *file, const char *serial,
					struct pack_keys *keys, struct gauge_error *error);
/* Derives a check value that identifies the master secret without revealing it or any key. */
enum gauge_status key_file_compute_master_check_value(const struct key_file *file,
						      uint8_t check[MASTER_CHECK_SIZE],
						      struct gauge_error *error);
/*
 * Runs HKDF's extract step on the file's master secret, and writes the result to `secret`. A
 * PKCS#11 token stores this result instead of the master secret itself.
 */
enum gauge_status key_file_hkdf_extract(const struct key_file *file, uint8_t secret[MASTER_SIZE],
					struct gauge_error *error);

/* True unless the gauge could mistake one of the key's two 16-bit words for a subcommand. */
bool access_key_is_usable(const uint8_t key[ACCESS_KEY_SIZE]);
/*
 * Fails with GAUGE_REFUSED and the error code "bad-keys" if the gauge could mistake half of a key
 * for a subcommand. Checks the unseal key, and the full-access key if the model has one. `keys` has
 * the same layout as in the gauge's data flash.
 */
enum gauge_status access_keys_check_usable(const uint8_t *keys, const struct part_traits *traits,
					   struct gauge_error *error);
bool access_key_is_factory_default(const uint8_t key[ACCESS_KEY_SIZE]);
/* True if the two byte strings are equal. The comparison runs in constant time. */
bool secrets_equal(const void *a, const void *b, size_t size);

#endif
