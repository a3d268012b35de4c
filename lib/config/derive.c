// SPDX-License-Identifier: MIT
/* Derives a pack's keys from a master secret with HKDF-SHA256, in OpenSSL or a PKCS#11 token. */
#include <openssl/core_names.h>
#include <openssl/crypto.h>
#include <openssl/kdf.h>
#include <openssl/params.h>
#include <stdio.h>
#include <string.h>

#include "config/keys.h"
#include "config/token.h"

#define DERIVED_SIZE 64
#define INFO_SIZE 64

static enum gauge_status run_hkdf(const uint8_t master[MASTER_SIZE], int mode, const char *info,
				  uint8_t *bytes, size_t size, struct gauge_error *error)
{
	const OSSL_PARAM parameters[] = {
		OSSL_PARAM_construct_utf8_string(OSSL_KDF_PARAM_DIGEST, "SHA256", 0),
		OSSL_PARAM_construct_int(OSSL_KDF_PARAM_MODE, &mode),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_KEY, (void *)master, MASTER_SIZE),
		OSSL_PARAM_construct_octet_string(OSSL_KDF_PARAM_INFO, (void *)info, strlen(info)),
		OSSL_PARAM_construct_end(),
	};
	EVP_KDF *hkdf = EVP_KDF_fetch(NULL, "HKDF", NULL);
	EVP_KDF_CTX *context = EVP_KDF_CTX_new(hkdf);
	const bool done = context && EVP_KDF_derive(context, bytes, size, parameters) == 1;

	EVP_KDF_CTX_free(context);
	EVP_KDF_free(hkdf);
	if (!done)
		return FAIL(error, GAUGE_STATION, "crypto", "OpenSSL could not run HKDF-SHA256");
	return GAUGE_OK;
}

/*
 * Computes HKDF's expand step (RFC 5869, 2.3) from HMAC calls to the PKCS#11 token, because few
 * tokens support HKDF itself. Output block n is the HMAC of the previous block, the `info` string
 * and the byte n, concatenated.
 */
static enum gauge_status hkdf_expand_in_token(struct pkcs11_token *token, const char *info,
					      size_t info_size, uint8_t bytes[DERIVED_SIZE],
					      struct gauge_error *error)
{
	uint8_t message[TOKEN_HMAC_SIZE + INFO_SIZE];
	enum gauge_status status = GAUGE_OK;

	for (size_t at = 0; at < DERIVED_SIZE && status == GAUGE_OK; at += TOKEN_HMAC_SIZE) {
		size_t size = 0;

		if (at) {
			memcpy(message, bytes + at - TOKEN_HMAC_SIZE, TOKEN_HMAC_SIZE);
			size = TOKEN_HMAC_SIZE;
		}
		memcpy(message + size, info, info_size);
		size += info_size;
		message[size++] = (uint8_t)(at / TOKEN_HMAC_SIZE + 1);
		status = token_hmac(token, message, size, bytes + at, error);
	}
	OPENSSL_cleanse(message, sizeof(message));
	return status;
}

/*
 * Derives one key from the master secret. An unseal or full-access key is the first suitable 4-byte
 * group of the HKDF output. A group is unsuitable if it equals a factory key, or if the gauge could
 * mistake it for a subcommand.
 */
static enum gauge_status derive_key(const struct key_file *file, const char *purpose,
				    const char *serial, uint8_t *key, size_t size,
				    struct gauge_error *error)
{
	uint8_t bytes[DERIVED_SIZE];
	char info[INFO_SIZE];
	enum gauge_status status;
	size_t at = 0;

	snprintf(info, sizeof(info), "libgauge/1/%s/%s", purpose, serial);
	if (file->token)
		status = hkdf_expand_in_token(file->token, info, strlen(info), bytes, error);
	else
		status = run_hkdf(file->master, EVP_KDF_HKDF_MODE_EXTRACT_AND_EXPAND, info, bytes,
				  sizeof(bytes), error);
	while (status == GAUGE_OK && size == ACCESS_KEY_SIZE &&
	       (!access_key_is_usable(bytes + at) || access_key_is_factory_default(bytes + at))) {
		at += ACCESS_KEY_SIZE;
		if (at == DERIVED_SIZE)
			status = FAIL(error, GAUGE_STATION, "crypto",
				      "no usable %s key can be derived for this serial", purpose);
	}
	if (status == GAUGE_OK)
		memcpy(key, bytes + at, size);
	OPENSSL_cleanse(bytes, sizeof(bytes));
	return status;
}

enum gauge_status key_file_compute_keys(const struct key_file *file, const char *serial,
					struct pack_keys *keys, struct gauge_error *error)
{
	*keys = file->fixed;
	if (!file->has_master || !*serial)
		return GAUGE_OK;
	TRY(serial_check_syntax(serial, error));
	if (!file->has_unseal)
		TRY(derive_key(file, "unseal", serial, keys->unseal, ACCESS_KEY_SIZE, error));
	if (!file->has_full_access)
		TRY(derive_key(file, "full-access", serial, keys->full_access, ACCESS_KEY_SIZE,
			       error));
	if (!file->has_auth)
		TRY(derive_key(file, "auth", serial, keys->auth, AUTH_KEY_SIZE, error));
	return GAUGE_OK;
}

enum gauge_status key_file_compute_master_check_value(const struct key_file *file,
						      uint8_t check[MASTER_CHECK_SIZE],
						      struct gauge_error *error)
{
	return derive_key(file, "check", "", check, MASTER_CHECK_SIZE, error);
}

enum gauge_status key_file_hkdf_extract(const struct key_file *file, uint8_t secret[MASTER_SIZE],
					struct gauge_error *error)
{
	return run_hkdf(file->master, EVP_KDF_HKDF_MODE_EXTRACT_ONLY, "", secret, MASTER_SIZE,
			error);
}
