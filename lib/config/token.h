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

/* Checks the URI. Loads no module and reads no file. */
enum gauge_status token_new(const char *uri, struct token **token, struct gauge_error *error);
/* Closes the session. Accepts NULL. */
void token_free(struct token *token);

/*
 * Loads the module, logs in and looks for the key. Call it once: this is the only place that sends
 * a PIN, so that no number of packs or threads can lock a token.
 */
enum gauge_status token_open(struct token *token, enum token_access access, bool *key_found,
			     struct gauge_error *error);

/* Computes an HMAC in the token. Any thread may call it; they take turns at the one session. */
enum gauge_status token_hmac(struct token *token, const uint8_t *message, size_t size,
			     uint8_t hmac[TOKEN_HMAC_SIZE], struct gauge_error *error);

/* Stores a key that can only sign, under the URI's name. */
enum gauge_status token_create_key(struct token *token, const uint8_t *secret, size_t size,
				   struct gauge_error *error);
/* Fails unless the token marks the key as secret and refuses to give its value. */
enum gauge_status token_check_unreadable(struct token *token, struct gauge_error *error);
/* Undoes token_create_key(). False if the key is still there. */
bool token_destroy_key(struct token *token);

#endif
