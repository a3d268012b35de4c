// SPDX-License-Identifier: MIT
/* Sends authentication challenges to a gauge, and computes the response that a key should give. */
#include "device/auth.h"

#include <openssl/evp.h>
#include <string.h>

#include "base/digest.h"
#include "device/access.h"
#include "device/block_io.h"
#include "device/identity.h"
#include "protocol/firmware.h"

/* The gauge needs 45 ms to compute the hash, according to those datasheets that give a time. */
#define HASH_WAIT MILLISECONDS(50)
#define ASK_TRIES 5

static void copy_challenge_bytes_reversed(const uint8_t *from, uint8_t *to)
{
	for (size_t i = 0; i < CHALLENGE_SIZE; i++)
		to[i] = from[CHALLENGE_SIZE - 1 - i];
}

/*
 * The response is SHA1(key, SHA1(key, challenge)). On the bus, both the challenge and the response
 * have their bytes in reverse order.
 */
enum gauge_status auth_compute_response(const uint8_t key[AUTH_KEY_SIZE],
					const uint8_t challenge[CHALLENGE_SIZE],
					uint8_t response[CHALLENGE_SIZE], struct gauge_error *error)
{
	uint8_t input[AUTH_KEY_SIZE + CHALLENGE_SIZE], digest[EVP_MAX_MD_SIZE] = { 0 };
	size_t hashed = 0;

	memcpy(input, key, AUTH_KEY_SIZE);
	copy_challenge_bytes_reversed(challenge, input + AUTH_KEY_SIZE);
	for (size_t pass = 0; pass < 2; pass++) {
		hashed += EVP_Digest(input, sizeof(input), digest, NULL, EVP_sha1(), NULL) == 1;
		memcpy(input + AUTH_KEY_SIZE, digest, CHALLENGE_SIZE);
	}
	copy_challenge_bytes_reversed(digest, response);
	explicit_bzero(input, sizeof(input));
	return hashed == 2 ? GAUGE_OK
			   : FAIL(error, GAUGE_STATION, "crypto", "OpenSSL has no SHA-1");
}

bool auth_answer_matches_key(const struct auth_challenge_and_response *answer,
			     const uint8_t key[AUTH_KEY_SIZE])
{
	uint8_t expected[CHALLENGE_SIZE];
	struct gauge_error error;

	return auth_compute_response(key, answer->challenge, expected, &error) == GAUGE_OK &&
	       secrets_equal(expected, answer->response, CHALLENGE_SIZE);
}

enum gauge_status auth_check_support(struct session *session)
{
	TRY(session_check_requirement(session, NEED_TABLE));
	if (!session->traits->authenticates)
		return FAIL(session->error, GAUGE_REFUSED, "unsupported",
			    "the %s has no authentication", session->part->name);
	return GAUGE_OK;
}

static enum gauge_status exchange_challenge(struct session *session, const uint8_t *challenge,
					    uint8_t *response, uint64_t wait)
{
	struct bus_link *link = session->link;

	TRY(identity_confirm_same_pack(session));
	link->selection.is_known = false;
	session->registers.control_is_zero = session->registers.data_is_known = false;
	if (session->access != GAUGE_SEALED)
		TRY(link_write_byte(link, REG_BLOCK_CONTROL, 1, session->error));
	TRY(link_write_byte(link, REG_BLOCK, 0, session->error));
	link_sleep(link, BLOCK_SELECT_WAIT);
	TRY(link_write(link, REG_DATA, challenge, CHALLENGE_SIZE, session->error));
	TRY(link_write_byte(link, REG_AUTH_CHECKSUM, block_checksum(challenge, CHALLENGE_SIZE),
			    session->error));
	link_sleep_and_mark_gauge_busy(link, wait);
	return link_read(link, REG_DATA, response, CHALLENGE_SIZE, session->error);
}

/*
 * True if the response is just the challenge read back, which means that the gauge did not hash it.
 * Only a majority of the bytes need match, because some may have been lost on the bus.
 */
static bool response_echoes_challenge(const struct auth_challenge_and_response *answer)
{
	size_t same = 0;

	for (size_t i = 0; i < CHALLENGE_SIZE; i++)
		same += answer->challenge[i] == answer->response[i];
	return same > CHALLENGE_SIZE / 2;
}

enum gauge_status auth_send_challenge(struct session *session,
				      struct auth_challenge_and_response *answer,
				      const uint8_t *expected)
{
	uint8_t before[CHALLENGE_SIZE];

	TRY(auth_check_support(session));
	TRY(block_deselect_keys(session));
	for (size_t attempt = 0; attempt < ASK_TRIES; attempt++) {
		TRY(exchange_challenge(session, answer->challenge, answer->response,
				       HASH_WAIT << attempt));
		if (expected && secrets_equal(answer->response, expected, CHALLENGE_SIZE))
			return GAUGE_OK;
		if (attempt > 0 && !response_echoes_challenge(answer) &&
		    secrets_equal(answer->response, before, CHALLENGE_SIZE))
			return GAUGE_OK;
		memcpy(before, answer->response, CHALLENGE_SIZE);
		/*
		 * Read the access level again: a reset may have sealed the gauge, and a sealed
		 * gauge needs different register writes before a challenge.
		 */
		TRY(control_read_status(session));
	}
	return FAIL(session->error, GAUGE_STATION, "no-response", "%s; check the wiring",
		    response_echoes_challenge(answer)
			    ? "the challenge came back unchanged, so the gauge did not hash it"
			    : "the gauge never answers one challenge the same way twice");
}

enum gauge_status auth_send_random_challenge(struct session *session,
					     const uint8_t key[AUTH_KEY_SIZE],
					     struct auth_challenge_and_response *answer)
{
	uint8_t expected[CHALLENGE_SIZE];

	TRY(generate_random_bytes(answer->challenge, CHALLENGE_SIZE, session->error));
	TRY(auth_compute_response(key, answer->challenge, expected, session->error));
	return auth_send_challenge(session, answer, expected);
}
