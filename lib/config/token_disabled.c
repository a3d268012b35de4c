// SPDX-License-Identifier: MIT
/* Takes the place of token.c in a build without p11-kit, and refuses every token. */
#include "config/token.h"

static enum gauge_status refuse(struct gauge_error *error)
{
	return FAIL(
		error, GAUGE_STATION, "token",
		"this build of libgauge cannot use PKCS#11 tokens; build it with -Dpkcs11=enabled");
}

enum gauge_status token_new(const char *uri, struct token **token, struct gauge_error *error)
{
	(void)uri;
	*token = NULL;
	return refuse(error);
}

void token_free(struct token *token)
{
	(void)token;
}

enum gauge_status token_open(struct token *token, enum token_access access, bool *key_found,
			     struct gauge_error *error)
{
	(void)token, (void)access;
	*key_found = false;
	return refuse(error);
}

enum gauge_status token_hmac(struct token *token, const uint8_t *message, size_t size,
			     uint8_t hmac[TOKEN_HMAC_SIZE], struct gauge_error *error)
{
	(void)token, (void)message, (void)size, (void)hmac;
	return refuse(error);
}

enum gauge_status token_create_key(struct token *token, const uint8_t *secret, size_t size,
				   struct gauge_error *error)
{
	(void)token, (void)secret, (void)size;
	return refuse(error);
}

enum gauge_status token_check_unreadable(struct token *token, struct gauge_error *error)
{
	(void)token;
	return refuse(error);
}

bool token_destroy_key(struct token *token)
{
	(void)token;
	return false;
}
