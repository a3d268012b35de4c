// SPDX-License-Identifier: MIT
/* Challenges a pack, and gives the verdict on its answer. */
#include "ops/keys/authenticate.h"

#include <string.h>

#include "device/access.h"
#include "device/auth.h"

static enum gauge_status judge(struct session *session, const struct keys *keys, bool has_key,
			       enum verdict *verdict)
{
	struct auth_answer answer;

	TRY(auth_ask_random(session, keys->auth, &answer));
	/* The serial and the answer must come from one pack. */
	TRY(identity_confirm(session));
	if (auth_answer_fits(&answer, session->traits->factory_keys.auth))
		*verdict = VERDICT_FACTORY_KEY;
	else if (!has_key)
		*verdict = VERDICT_UNVERIFIABLE;
	else
		*verdict =
			auth_answer_fits(&answer, keys->auth) ? VERDICT_GENUINE : VERDICT_WRONG_KEY;
	return GAUGE_OK;
}

enum gauge_status authenticate(struct session *session, enum verdict *verdict)
{
	const struct key_file *file = &session->options->keys;
	const bool has_key = session->options->has_keys && (file->has_auth || file->has_master);
	struct keys keys = session->traits->factory_keys;

	if (has_key)
		TRY(key_file_compute_keys(file, access_serial(session), &keys, session->error));

	const enum gauge_status status = judge(session, &keys, has_key, verdict);

	explicit_bzero(&keys, sizeof(keys));
	return status;
}

enum gauge_status verdict_report(struct session *session, enum verdict verdict)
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

static enum gauge_status give_verdict(struct session *session)
{
	enum verdict verdict;

	TRY(session_identify(session, NEED_TABLE));
	TRY(authenticate(session, &verdict));
	return verdict_report(session, verdict);
}

enum gauge_status gauge_authenticate(struct gauge_pack *pack, struct gauge_report *report,
				     struct gauge_error *error)
{
	struct session session;
	enum gauge_status status;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, give_verdict(&session));
	return session_end(&session, status);
}
