// SPDX-License-Identifier: MIT
/* The URI of a key in a token (RFC 7512), and the PIN that goes with it. */
#ifndef CONFIG_TOKEN_URI_H
#define CONFIG_TOKEN_URI_H

#include <p11-kit/uri.h>

#include "base/buffer.h"

/* Parses a URI, which must name a module, a token and a key. Free *uri with p11_kit_uri_free(). */
enum gauge_status token_uri_parse(const char *text, P11KitUri **uri, struct gauge_error *error);

/*
 * Reads the PIN into the empty buffer `pin`. It is the first line of the URI's pin-source file, or
 * $GAUGE_TOKEN_PIN if the URI has no pin-source.
 */
enum gauge_status token_uri_read_pin(const P11KitUri *uri, struct buffer *pin,
				     struct gauge_error *error);

#endif
