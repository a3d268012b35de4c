// SPDX-License-Identifier: MIT
/*
 * Stores an HMAC-SHA256 key in a PKCS#11 token (a smart card or hardware security module), and
 * computes HMACs with it.
 */
#ifndef CONFIG_TOKEN_H
#define CONFIG_TOKEN_H

#include "base/error.h"

#define TOKEN_HMAC_SIZE 32

struct pkcs11_token;

enum token_access {
	TOKEN_READ_ONLY,
	TOKEN_READ_WRITE,
};

/* Checks the URI and allocates the token. Loads no module and reads no file. */
enum gauge_status token_new(const char *uri, struct pkcs11_token **token,
			    struct gauge_error *error);
/* Closes the session. Accepts NULL. */
void token_free(struct pkcs11_token *token);

/*
 * Loads the PKCS#11 module, logs in and looks for the key. Call it only once per token. No other
 * function sends the PIN, so a wrong PIN uses up only one of the token's login attempts.
 */
enum gauge_status token_open(struct pkcs11_token *token, enum token_access access, bool *key_found,
			     struct gauge_error *error);

/* Computes an HMAC in the token. Any thread may call this; a mutex serialises the calls. */
enum gauge_status token_hmac(struct pkcs11_token *token, const uint8_t *message, size_t size,
			     uint8_t hmac[TOKEN_HMAC_SIZE], struct gauge_error *error);

/*
 * Stores `secret` in the token as a key, under the label and id given in the token's URI. The key
 * can be used only to compute HMACs.
 */
enum gauge_status token_create_key(struct pkcs11_token *token, const uint8_t *secret, size_t size,
				   struct gauge_error *error);
/*
 * Checks that the key cannot be read out. The token must mark it as sensitive and not extractable,
 * and must refuse a request for its value.
 */
enum gauge_status token_check_key_is_unreadable(struct pkcs11_token *token,
						struct gauge_error *error);
/* Deletes the key that token_create_key() stored. Returns false if that fails. */
bool token_destroy_key(struct pkcs11_token *token);

#endif
