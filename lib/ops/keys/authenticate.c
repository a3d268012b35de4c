// SPDX-License-Identifier: MIT
/*
 * Sends a pack an authentication challenge, and decides from the response whether the pack is
 * genuine.
 */
#include "ops/keys/authenticate.h"

#include <string.h>

#include "device/access.h"
#include "device/auth.h"

bool key_file_provides_auth_key(const struct key_file *file)
{
	return file->has_auth || file->has_master;
}

/*
 * Sends the pack a challenge, and works out which key produced the response. keys[i] holds the keys
 * that options->key_files[i] gives this pack. If there are no key files, keys[0] holds the factory
 * keys.
 */
static enum gauge_status challenge_pack_and_decide_verdict(struct session *session,
							   const struct pack_keys *keys,
							   enum authentication_verdict *verdict,
							   const struct key_file **file)
{
	const struct gauge_options *options = session->options;
	struct auth_challenge_and_response answer;

	TRY(auth_send_random_challenge(session, keys[0].auth, &answer));
	/*
	 * Check that the pack was not swapped before it answered, because the keys were derived
	 * from the serial read earlier.
	 */
	TRY(identity_confirm_same_pack(session));
	*verdict = VERDICT_FACTORY_KEY;
	if (auth_answer_matches_key(&answer, session->traits->factory_keys.auth))
		return GAUGE_OK;
	*verdict = VERDICT_UNVERIFIABLE;
	for (size_t i = 0; i < options->key_file_count; i++) {
		if (auth_answer_matches_key(&answer, keys[i].auth)) {
			*verdict = VERDICT_GENUINE;
			*file = &options->key_files[i];
			break;
		}
		if (key_file_provides_auth_key(&options->key_files[i]))
			*verdict = VERDICT_WRONG_KEY;
	}
	return GAUGE_OK;
}

enum gauge_status compute_keys_and_authenticate_pack(struct session *session,
						     enum authentication_verdict *verdict,
						     const struct key_file **file)
{
	const struct gauge_options *options = session->options;
	struct pack_keys keys[MAX_KEY_FILES] = { session->traits->factory_keys };
	enum gauge_status status = GAUGE_OK;

	*file = NULL;
	for (size_t i = 0; i < options->key_file_count && status == GAUGE_OK; i++)
		status = key_file_compute_keys(&options->key_files[i],
					       access_serial_for_key_derivation(session), &keys[i],
					       session->error);
	if (status == GAUGE_OK)
		status = challenge_pack_and_decide_verdict(session, keys, verdict, file);
	explicit_bzero(keys, sizeof(keys));
	if (*file && *(*file)->id)
		json_set_text(session->fields, "key_id", (*file)->id);
	return status;
}

enum gauge_status authentication_report_verdict(struct session *session,
						enum authentication_verdict verdict)
{
	static const struct {
		const char *name, *message;
		enum gauge_status status;
	} verdicts[] = {
		[VERDICT_GENUINE] = { "genuine", "", GAUGE_OK },
		[VERDICT_FACTORY_KEY] = { "factory-key",
					  "the pack answers with TI's factory key, which anyone "
					  "has",
					  GAUGE_FAILED },
		[VERDICT_WRONG_KEY] = { "wrong-key",
					"the pack answers with neither our key nor the factory's",
					GAUGE_FAILED },
		[VERDICT_UNVERIFIABLE] = { "unverifiable",
					   "the pack has a key of its own, and there is none to "
					   "compare it with; give the key file with --keys",
					   GAUGE_LOCKED },
	};

	json_set_text(session->fields, "verdict", verdicts[verdict].name);
	if (verdict == VERDICT_GENUINE)
		return GAUGE_OK;
	return FAIL(session->error, verdicts[verdict].status, verdicts[verdict].name, "%s",
		    verdicts[verdict].message);
}

static enum gauge_status authenticate_and_report(struct session *session)
{
	const struct key_file *file;
	enum authentication_verdict verdict;

	TRY(session_identify_pack(session, NEED_TABLE));
	TRY(compute_keys_and_authenticate_pack(session, &verdict, &file));
	return authentication_report_verdict(session, verdict);
}

enum gauge_status gauge_authenticate(struct gauge_pack *pack, struct gauge_report *report,
				     struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, authenticate_and_report(&session));
	return session_end(&session, status);
}
