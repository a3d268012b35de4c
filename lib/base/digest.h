#ifndef BASE_DIGEST_H
#define BASE_DIGEST_H

#include "base/error.h"
#include "base/hex.h"

#define DIGEST_TEXT_SIZE HEX_SIZE(32)

/* SHA-256 in hex, as sha256sum prints it. */
enum gauge_status digest_text(const void *data, size_t size, char text[DIGEST_TEXT_SIZE],
			      struct gauge_error *error);

/* Bytes fit for keys and challenges. */
enum gauge_status random_bytes(uint8_t *data, size_t size, struct gauge_error *error);

#endif
