// SPDX-License-Identifier: MIT
/* Checks the gauge's response to a challenge, and reports which byte order makes it correct. */
#include <string.h>

#include "device/access.h"
#include "device/auth.h"
#include "ops/selftest/selftest.h"

#define WORD_SIZE 4

/*
 * Flags that describe a possible byte order for authentication. 0 is the order that this library
 * uses, and each flag is one way in which a gauge might differ from it.
 */
enum auth_byte_order_flags {
	/* the gauge does not reverse the challenge's bytes, although the library expects it to */
	ORDER_CHALLENGE = 1 << 0,
	ORDER_RESPONSE = 1 << 1,
	ORDER_KEY_WORDS = 1 << 2, /* the key's four words are in reverse order */
	ORDER_KEY_BYTES = 1 << 3, /* the bytes of each word are reversed */
	ORDERS = 1 << 4,
};

static bool key_matches_with_byte_order(const struct auth_challenge_and_response *answer,
					const uint8_t *key, uint32_t order)
{
	const size_t key_swap = (order & ORDER_KEY_WORDS ? AUTH_KEY_SIZE - WORD_SIZE : 0) |
				(order & ORDER_KEY_BYTES ? WORD_SIZE - 1 : 0);
	uint8_t reordered_key[AUTH_KEY_SIZE];
	struct auth_challenge_and_response reordered;

	for (size_t i = 0; i < AUTH_KEY_SIZE; i++)
		reordered_key[i] = key[i ^ key_swap];
	for (size_t i = 0, last = CHALLENGE_SIZE - 1; i <= last; i++) {
		reordered.challenge[i] = answer->challenge[order & ORDER_CHALLENGE ? last - i : i];
		reordered.response[i] = answer->response[order & ORDER_RESPONSE ? last - i : i];
	}

	const bool fits = auth_answer_matches_key(&reordered, reordered_key);

	explicit_bzero(reordered_key, sizeof(reordered_key));
	return fits;
}

/*
 * Tries `key` in every byte order. If some order gives the gauge's response, returns true and
 * records the check's outcome: passed if the library uses that byte order, and otherwise failed.
 */
static bool set_outcome_if_key_fits(struct selftest *test,
				    const struct auth_challenge_and_response *answer,
				    const uint8_t *key, const char *whose)
{
	static const char *const key_orders[] = { "as stored", "with its words reversed",
						  "with each word reversed", "reversed" };
	uint32_t order = 0;

	while (order < ORDERS && !key_matches_with_byte_order(answer, key, order))
		order++;
	if (order == 0)
		selftest_set_outcome(test, OUTCOME_PASS, "the answer fits %s", whose);
	else if (order < ORDERS)
		selftest_set_outcome(
			test, OUTCOME_FAIL,
			"the answer fits %s only in another order than the library's: challenge "
			"%s, response %s, key %s",
			whose, order & ORDER_CHALLENGE ? "straight" : "reversed",
			order & ORDER_RESPONSE ? "straight" : "reversed",
			key_orders[order / ORDER_KEY_WORDS]);
	return order < ORDERS;
}

static enum gauge_status challenge_and_check_response(struct selftest *test,
						      const struct pack_keys *given)
{
	struct auth_challenge_and_response answer;

	TRY(auth_send_random_challenge(&test->session, default_traits.factory_keys.auth, &answer));
	json_set_hex(test->check, "challenge", answer.challenge, CHALLENGE_SIZE);
	json_set_hex(test->check, "response", answer.response, CHALLENGE_SIZE);
	if (set_outcome_if_key_fits(test, &answer, default_traits.factory_keys.auth,
				    "the factory key") ||
	    set_outcome_if_key_fits(test, &answer, given->auth, "the key given"))
		return GAUGE_OK;
	return selftest_set_outcome(
		test, OUTCOME_FAIL,
		"the answer fits no key that we have, in any order; if the pack has a key "
		"of its own, give it with --keys");
}

enum gauge_status selftest_check_authentication(struct selftest *test)
{
	struct session *session = &test->session;
	struct pack_keys given = default_traits.factory_keys;

	if (!session->traits->authenticates)
		return selftest_set_outcome(test, OUTCOME_SKIPPED,
					    "the part has no authentication");
	if (session->options->key_file_count)
		TRY(key_file_compute_keys(&session->options->key_files[0],
					  access_serial_for_key_derivation(session), &given,
					  session->error));

	const enum gauge_status status = challenge_and_check_response(test, &given);

	explicit_bzero(&given, sizeof(given));
	return status;
}

/*
 * Checks authentication while the pack is still sealed. This needs its own check because the
 * procedure differs: a sealed gauge takes the challenge without a write to BlockDataControl().
 */
enum gauge_status selftest_check_auth_while_sealed(struct selftest *test)
{
	if (test->session.access != GAUGE_SEALED)
		return selftest_set_outcome(test, OUTCOME_SKIPPED, "the pack is not sealed");
	return selftest_check_authentication(test);
}
