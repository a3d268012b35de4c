// SPDX-License-Identifier: MIT
/* Replaces token.c in a build without p11-kit. Every attempt to use a token fails. */
#include "config/token.h"

static enum gauge_status fail_built_without_pkcs11(struct gauge_error *error)
{
	return FAIL(
		error, GAUGE_STATION, "token",
		"this build of libgauge cannot use PKCS#11 tokens; build it with -Dpkcs11=enabled");
}

enum gauge_status token_new(const char *uri, struct pkcs11_token **token, struct gauge_error *error)
{
	(void)uri;
	*token = NULL;
	return fail_built_without_pkcs11(error);
}

void token_free(struct pkcs11_token *token)
{
	(void)token;
}

enum gauge_status token_open(struct pkcs11_token *token, enum token_access access, bool *key_found,
			     struct gauge_error *error)
{
	(void)token, (void)access;
	*key_found = false;
	return fail_built_without_pkcs11(error);
}

enum gauge_status token_hmac(struct pkcs11_token *token, const uint8_t *message, size_t size,
			     uint8_t hmac[TOKEN_HMAC_SIZE], struct gauge_error *error)
{
	(void)token, (void)message, (void)size, (void)hmac;
	return fail_built_without_pkcs11(error);
}

enum gauge_status token_create_key(struct pkcs11_token *token, const uint8_t *secret, size_t size,
				   struct gauge_error *error)
{
	(void)token, (void)secret, (void)size;
	return fail_built_without_pkcs11(error);
}

enum gauge_status token_check_key_is_unreadable(struct pkcs11_token *token,
						struct gauge_error *error)
{
	(void)token;
	return fail_built_without_pkcs11(error);
}

bool token_destroy_key(struct pkcs11_token *token)
{
	(void)token;
	return false;
}
