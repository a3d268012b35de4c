// SPDX-License-Identifier: MIT
/* TI's SHA-1 authentication. Challenges and responses have the byte order used on the bus. */
#ifndef DEVICE_AUTH_H
#define DEVICE_AUTH_H

#include "device/state.h"

#define CHALLENGE_SIZE 20

/* Computes the response that a gauge with this authentication key gives to the challenge. */
enum gauge_status auth_compute_response(const uint8_t key[AUTH_KEY_SIZE],
					const uint8_t challenge[CHALLENGE_SIZE],
					uint8_t response[CHALLENGE_SIZE],
					struct gauge_error *error);

struct auth_challenge_and_response {
	uint8_t challenge[CHALLENGE_SIZE], response[CHALLENGE_SIZE];
};

/* Fails with GAUGE_REFUSED, "unsupported", if the gauge model does not support authentication. */
enum gauge_status auth_check_support(struct session *session);
/*
 * Sends answer->challenge to the gauge and stores the reply in answer->response. A response that
 * equals `expected` (which may be NULL) is accepted at once. Otherwise the challenge is repeated
 * until two consecutive responses agree, so that a bus fault cannot make a good pack fail.
 */
enum gauge_status auth_send_challenge(struct session *session,
				      struct auth_challenge_and_response *answer,
				      const uint8_t *expected);
/* Calls auth_send_challenge() with a new random challenge, expecting the response that this key
 * gives. */
enum gauge_status auth_send_random_challenge(struct session *session,
					     const uint8_t key[AUTH_KEY_SIZE],
					     struct auth_challenge_and_response *answer);
/*
 * True if the answer's response is the one that this key gives to the answer's challenge. Returns
 * false if the hash cannot be computed.
 */
bool auth_answer_matches_key(const struct auth_challenge_and_response *answer,
			     const uint8_t key[AUTH_KEY_SIZE]);

#endif
