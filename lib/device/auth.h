// SPDX-License-Identifier: MIT
/* TI's SHA-1 challenge and response. Both are given in the order of the bus. */
#ifndef DEVICE_AUTH_H
#define DEVICE_AUTH_H

#include "device/state.h"

#define CHALLENGE_SIZE 20

/* What a gauge with this key answers. */
enum gauge_status auth_expect(const uint8_t key[AUTH_KEY_SIZE],
			      const uint8_t challenge[CHALLENGE_SIZE],
			      uint8_t response[CHALLENGE_SIZE], struct gauge_error *error);

struct auth_answer {
	uint8_t challenge[CHALLENGE_SIZE], response[CHALLENGE_SIZE];
};

/* GAUGE_REFUSED, "unsupported", on a part without authentication. */
enum gauge_status auth_check_support(struct session *session);
/*
 * Puts the answer's challenge to the gauge. Unless the response is the expected one, which may be
 * NULL, it must come twice: a fault of the bus must not condemn a pack.
 */
enum gauge_status auth_ask(struct session *session, struct auth_answer *answer,
			   const uint8_t *expected);
/* auth_ask() with a new random challenge, expecting the response that this key gives. */
enum gauge_status auth_ask_random(struct session *session, const uint8_t key[AUTH_KEY_SIZE],
				  struct auth_answer *answer);
/* False also if the hash could not be made. */
bool auth_answer_fits(const struct auth_answer *answer, const uint8_t key[AUTH_KEY_SIZE]);

#endif
