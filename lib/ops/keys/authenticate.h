// SPDX-License-Identifier: MIT
/* Checks whether a pack has the authentication key of one of the user's key files. */
#ifndef OPS_KEYS_AUTHENTICATE_H
#define OPS_KEYS_AUTHENTICATE_H

#include "device/session.h"

enum authentication_verdict {
	VERDICT_GENUINE,
	VERDICT_FACTORY_KEY,
	VERDICT_WRONG_KEY,
	/* the pack's key is not the factory key, and no key file provides a key to compare with */
	VERDICT_UNVERIFIABLE,
};

/*
 * True if the key file contains an authentication key, or a master key from which one is derived.
 */
bool key_file_provides_auth_key(const struct key_file *file);
/*
 * Sends the pack a challenge. Checks whether the response was computed with the factory key or with
 * a key from one of the user's key files. Sets *file to the key file that matches, or to NULL.
 */
enum gauge_status compute_keys_and_authenticate_pack(struct session *session,
						     enum authentication_verdict *verdict,
						     const struct key_file **file);
/* Adds the verdict to the report. Fails with a matching message unless it is VERDICT_GENUINE. */
enum gauge_status authentication_report_verdict(struct session *session,
						enum authentication_verdict verdict);

#endif
