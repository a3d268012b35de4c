// SPDX-License-Identifier: MIT
/* SHA-256 and random bytes, from OpenSSL. */
#include "base/digest.h"

#include <openssl/rand.h>
#include <openssl/sha.h>

enum gauge_status digest_sha256_as_hex(const void *data, size_t size, char text[DIGEST_TEXT_SIZE],
				       struct gauge_error *error)
{
	uint8_t digest[SHA256_DIGEST_LENGTH];

	if (!SHA256(data, size, digest))
		return FAIL(error, GAUGE_STATION, "crypto", "OpenSSL cannot compute SHA-256");
	hex_encode(digest, sizeof(digest), text);
	return GAUGE_OK;
}

enum gauge_status generate_random_bytes(uint8_t *data, size_t size, struct gauge_error *error)
{
	if (RAND_bytes(data, (int)size) != 1)
		return FAIL(error, GAUGE_STATION, "crypto", "OpenSSL has no random numbers");
	return GAUGE_OK;
}
