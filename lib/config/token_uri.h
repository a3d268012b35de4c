// SPDX-License-Identifier: MIT
/* The URI of a key in a token (RFC 7512), and the PIN that goes with it. */
#ifndef CONFIG_TOKEN_URI_H
#define CONFIG_TOKEN_URI_H

#include <p11-kit/uri.h>

#include "base/buffer.h"

/* The URI must name a module, a token and a key. Free it with p11_kit_uri_free(). */
enum gauge_status token_uri_parse(const char *text, P11KitUri **uri, struct gauge_error *error);

/* The first line of the pin-source file, or else $GAUGE_TOKEN_PIN, into an empty buffer. */
enum gauge_status token_uri_read_pin(const P11KitUri *uri, struct buffer *pin,
				     struct gauge_error *error);

#endif
