// SPDX-License-Identifier: MIT
/*
 * One operation on one pack, from finding the gauge to putting it back. An operation has the form
 *
 *	session_init(&session, pack, report, error);
 *	SESSION_REPEAT(&session, status, operation(&session));
 *	return session_end(&session, status);
 *
 * where operation() starts with session_identify(). One that must not run twice is called directly.
 */
#ifndef DEVICE_SESSION_H
#define DEVICE_SESSION_H

#include "device/identity.h"

void session_init(struct session *session, struct gauge_pack *pack, struct gauge_report *report,
		  struct gauge_error *error);
/* Finds the gauge, and reads and reports its identity, access level and serial. */
enum gauge_status session_identify(struct session *session, enum need need);
/* session_identify() for a gauge that need only have the device type of the expected part. */
enum gauge_status session_identify_for_firmware(struct session *session);

/*
 * After lost contact, looks for the pack again. True if the operation may start over, which it may
 * if the pack proves to be the same, or if the first pack was left as it was found.
 */
bool session_restart(struct session *session, enum gauge_status status);
/* Makes the call and stores its status, and does so again for as long as the session restarts. */
#define SESSION_REPEAT(session, status, call)                                                      \
	do {                                                                                       \
		(status) = (call);                                                                 \
	} while (session_restart((session), (status)))
/* After lost contact, looks for the pack again. True unless it is gone or cannot be told apart. */
bool session_regain_contact(struct session *session);

/* Leaves the modes that were entered, and reseals. May be called early; passes the status on. */
enum gauge_status session_put_back(struct session *session, enum gauge_status status);
/* Puts the pack back, wipes the keys, and makes the status true to what was changed. */
enum gauge_status session_end(struct session *session, enum gauge_status status);

#endif
