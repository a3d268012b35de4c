// SPDX-License-Identifier: MIT
/* Key files, and the access and authentication keys that they give each pack. */
#ifndef CONFIG_KEYS_H
#define CONFIG_KEYS_H

#include "config/serial.h"
#include "parts/part.h"

#define MASTER_SIZE 32
#define MASTER_CHECK_SIZE 8

/* A copy shares the token of the original: wipe the copy, and close only the original. */
struct key_file {
	struct keys fixed; /* the file's keys, and the factory's for those that it lacks */
	bool has_unseal, has_full_access, has_auth, has_master;
	bool demo; /* marked as published, and so no secret */
	uint8_t master[MASTER_SIZE];
	struct token *token; /* the token that holds the master, or NULL */
	uint8_t token_check[MASTER_CHECK_SIZE];
	char id[65];
};

/* Parses a key file. A token that the file names is not opened, so it cannot derive keys yet. */
enum gauge_status key_file_parse(const char *path, const void *data, size_t size,
				 struct key_file *file, struct gauge_error *error);
/*
 * Reads a key file and logs in to its token. Returns GAUGE_STATION if the login fails. Never retry
 * then, because wrong PINs lock a token.
 */
enum gauge_status key_file_load(const char *path, struct key_file *file, struct gauge_error *error);
/* Releases the token and wipes the keys. A zeroed struct is accepted. */
void key_file_close(struct key_file *file);
/* True if some key differs from pack to pack. */
bool key_file_derives(const struct key_file *file);
/*
 * Gives a pack's keys. With no serial ("") nothing is derived, and those keys are the factory's.
 * Any thread may call it. GAUGE_STATION if the token has gone.
 */
enum gauge_status key_file_keys(const struct key_file *file, const char *serial, struct keys *keys,
				struct gauge_error *error);
/* Derives a value that identifies the master, and reveals neither the master nor any key. */
enum gauge_status key_file_master_check(const struct key_file *file,
					uint8_t check[MASTER_CHECK_SIZE],
					struct gauge_error *error);
/* Runs HKDF's extract step on the file's master. The result is what a token holds. */
enum gauge_status key_file_extract(const struct key_file *file, uint8_t secret[MASTER_SIZE],
				   struct gauge_error *error);

/* False if the gauge could take one of its words for a subcommand. */
bool access_key_is_usable(const uint8_t key[ACCESS_KEY_SIZE]);
/* GAUGE_REFUSED, "bad-keys", unless the access keys, given as stored, are usable. */
enum gauge_status access_keys_check_usable(const uint8_t *keys, const struct part_traits *traits,
					   struct gauge_error *error);
bool access_key_is_factory(const uint8_t key[ACCESS_KEY_SIZE]);
/* Compares in constant time. */
bool secrets_equal(const void *a, const void *b, size_t size);

#endif
