// SPDX-License-Identifier: MIT
/* An HMAC-SHA256 key in a PKCS#11 token. */
#ifndef CONFIG_TOKEN_H
#define CONFIG_TOKEN_H

#include "base/error.h"

#define TOKEN_HMAC_SIZE 32

struct token;

enum token_access {
	TOKEN_READ_ONLY,
	TOKEN_READ_WRITE,
};

/* Checks the URI and allocates the token. Loads no module and reads no file. */
enum gauge_status token_new(const char *uri, struct token **token, struct gauge_error *error);
/* Closes the session. Accepts NULL. */
void token_free(struct token *token);

/*
 * Loads the module, logs in and looks for the key. Call it only once. No other function sends the
 * PIN, so a wrong PIN costs one attempt, however many packs or threads there are.
 */
enum gauge_status token_open(struct token *token, enum token_access access, bool *key_found,
			     struct gauge_error *error);

/* Computes an HMAC in the token. Any thread may call this; a mutex serialises the calls. */
enum gauge_status token_hmac(struct token *token, const uint8_t *message, size_t size,
			     uint8_t hmac[TOKEN_HMAC_SIZE], struct gauge_error *error);

/* Stores a key in the token, with the label and id of the URI. The key can only sign. */
enum gauge_status token_create_key(struct token *token, const uint8_t *secret, size_t size,
				   struct gauge_error *error);
/*
 * Fails unless the token marks the key as sensitive and not extractable, and refuses a request for
 * its value.
 */
enum gauge_status token_check_key_is_unreadable(struct token *token, struct gauge_error *error);
/* Deletes the key that token_create_key() stored. Returns false if that fails. */
bool token_destroy_key(struct token *token);

#endif
