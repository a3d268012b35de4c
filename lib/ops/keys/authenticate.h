// SPDX-License-Identifier: MIT
/* Judges whether a pack holds our authentication key. */
#ifndef OPS_KEYS_AUTHENTICATE_H
#define OPS_KEYS_AUTHENTICATE_H

#include "device/session.h"

enum verdict {
	VERDICT_GENUINE,
	VERDICT_FACTORY_KEY,
	VERDICT_WRONG_KEY,
	VERDICT_UNVERIFIABLE, /* not the factory key, and there is none to compare with */
};

/* Whether the file gives packs an authentication key. */
bool key_file_authenticates(const struct key_file *file);
/* Challenges the pack, and judges it by the options' key files. *file is the one that fits, or
 * NULL. */
enum gauge_status authenticate(struct session *session, enum verdict *verdict,
			       const struct key_file **file);
/* Reports the verdict, and gives its status with the usual message. */
enum gauge_status verdict_report(struct session *session, enum verdict verdict);

#endif
