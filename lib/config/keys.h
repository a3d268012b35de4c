/* Access and authentication keys: the factory's, a key file's, and those derived per pack. */
#ifndef CONFIG_KEYS_H
#define CONFIG_KEYS_H

#include "config/serial.h"
#include "parts/part.h"

#define MASTER_SIZE 32
#define MASTER_CHECK_SIZE 8

/* A copy shares the token of the original: wipe the copy, and close only the original. */
struct key_file {
	struct keys fixed; /* the factory's where none is given */
	bool has_unseal, has_full_access, has_auth, has_master;
	bool demo; /* marked as published, and so no secret */
	uint8_t master[MASTER_SIZE];
	struct token *token; /* holds the master in place of the member above, or NULL */
	uint8_t token_check[MASTER_CHECK_SIZE];
	char id[65];
};

/* Reads the text only: a token that it names is not opened, and cannot derive. */
enum gauge_status key_file_parse(const char *path, const void *data, size_t size,
				 struct key_file *file, struct gauge_error *error);
/* Also logs in to the file's token. GAUGE_STATION if that fails; never call it again to retry. */
enum gauge_status key_file_load(const char *path, struct key_file *file, struct gauge_error *error);
/* Releases the token and wipes the keys. Harmless on zeroes. */
void key_file_close(struct key_file *file);
/* True if some key differs from pack to pack. */
bool key_file_derives(const struct key_file *file);
/*
 * A pack's keys. With no serial ("") nothing is derived, and those keys are the factory's. Any
 * thread may call it. GAUGE_STATION if the token has gone.
 */
enum gauge_status key_file_keys(const struct key_file *file, const char *serial, struct keys *keys,
				struct gauge_error *error);
/* A value that tells masters apart, and gives away neither the master nor any key. */
enum gauge_status key_file_master_check(const struct key_file *file,
					uint8_t check[MASTER_CHECK_SIZE],
					struct gauge_error *error);
/* HKDF's extract step on a master that is in the file. The result is what a token holds. */
enum gauge_status key_file_extract(const struct key_file *file, uint8_t secret[MASTER_SIZE],
				   struct gauge_error *error);

/* False if the gauge could take one of its words for a subcommand. */
bool access_key_is_usable(const uint8_t key[ACCESS_KEY_SIZE]);
bool access_key_is_factory(const uint8_t key[ACCESS_KEY_SIZE]);
/* In constant time. */
bool secrets_equal(const void *a, const void *b, size_t size);

#endif
