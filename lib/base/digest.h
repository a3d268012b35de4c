// SPDX-License-Identifier: MIT
/* SHA-256 and random bytes, from OpenSSL. */
#ifndef BASE_DIGEST_H
#define BASE_DIGEST_H

#include "base/error.h"
#include "base/hex.h"

#define DIGEST_TEXT_SIZE HEX_SIZE(32)

/*
 * Computes the SHA-256 of `data`, and writes it to `text` as lower-case hex digits, as sha256sum
 * prints it.
 */
enum gauge_status digest_sha256_as_hex(const void *data, size_t size, char text[DIGEST_TEXT_SIZE],
				       struct gauge_error *error);

/* Fills `data` with cryptographically secure random bytes, for keys and challenges. */
enum gauge_status generate_random_bytes(uint8_t *data, size_t size, struct gauge_error *error);

#endif
