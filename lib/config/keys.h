/* Access and authentication keys: the factory's, a key file's, and those derived per pack. */
#ifndef CONFIG_KEYS_H
#define CONFIG_KEYS_H

#include "parts/part.h"

#define MASTER_SIZE 32
/* A serial and its NUL fill at most one Manufacturer Info block. */
#define SERIAL_SIZE 32

struct key_file {
	struct keys fixed; /* the factory's where none is given */
	bool has_unseal, has_full_access, has_auth, has_master;
	bool demo; /* marked as published, and so no secret */
	uint8_t master[MASTER_SIZE];
	char id[65];
};

enum gauge_status key_file_parse(const char *path, const void *data, size_t size,
				 struct key_file *file, struct gauge_error *error);
enum gauge_status key_file_load(const char *path, struct key_file *file, struct gauge_error *error);
/* True if some key differs from pack to pack. */
bool key_file_derives(const struct key_file *file);
/* A pack's keys. With no serial ("") nothing is derived, and those keys are the factory's. */
enum gauge_status key_file_keys(const struct key_file *file, const char *serial, struct keys *keys,
				struct gauge_error *error);

/* False if the gauge could take one of its words for a subcommand. */
bool access_key_is_usable(const uint8_t key[ACCESS_KEY_SIZE]);
bool access_key_is_factory(const uint8_t key[ACCESS_KEY_SIZE]);
/* In constant time. */
bool secrets_equal(const void *a, const void *b, size_t size);

/* 1 to 31 printable ASCII characters. */
enum gauge_status serial_check(const char *serial, struct gauge_error *error);
/* The serial at the start of Manufacturer Info Block A, or "". */
void serial_from_block(const uint8_t *block, size_t size, char serial[SERIAL_SIZE]);

#endif
