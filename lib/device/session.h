// SPDX-License-Identifier: MIT
/*
 * One operation on one pack, from finding the gauge to putting it back. An operation has the form
 *
 *	session_init(&session, pack, report, error);
 *	SESSION_REPEAT(&session, status, operation(&session));
 *	return session_end(&session, status);
 *
 * where operation() starts with session_identify_pack(). One that must not run twice is called
 *directly.
 */
#ifndef DEVICE_SESSION_H
#define DEVICE_SESSION_H

#include "device/identity.h"

void session_init(struct session *session, struct gauge_pack *pack, struct gauge_report *report,
		  struct gauge_error *error);
/* Finds the gauge, and reads and reports its identity, access level and serial. */
enum gauge_status session_identify_pack(struct session *session, enum session_requirement need);
/*
 * Like session_identify_pack(), but accepts any firmware version as long as the device type is that
 * of the expected model. Use it when the firmware is about to be replaced.
 */
enum gauge_status session_identify_for_firmware_update(struct session *session);

/*
 * If `status` is due to lost contact, looks for the pack again. Returns true if the operation may
 * start over. It may always start over on the same pack. It may start over on a different pack only
 * if nothing was written to the first one.
 */
bool session_restart_if_contact_regained(struct session *session, enum gauge_status status);
/*
 * Evaluates `call` and stores its result in `status`. Evaluates it again if it failed through lost
 * contact and session_restart_if_contact_regained() allows another attempt.
 */
#define SESSION_REPEAT(session, status, call)                                                      \
	do {                                                                                       \
		(status) = (call);                                                                 \
	} while (session_restart_if_contact_regained((session), (status)))
/* If contact is lost, looks for the pack again. True only if the same pack is connected. */
bool session_regain_contact(struct session *session);

/*
 * Leaves ROM mode or CONFIG UPDATE if the session entered it, and reseals the pack if needed.
 * Returns `status` unchanged, unless this clean-up itself fails. session_end() calls this too, but
 * it is safe to call it earlier.
 */
enum gauge_status session_leave_modes_and_reseal(struct session *session, enum gauge_status status);
/*
 * Ends the session: calls session_leave_modes_and_reseal(), and wipes the keys from memory. Returns
 * the status to report, which becomes GAUGE_UNFINISHED if an error left the pack partly changed.
 */
enum gauge_status session_end(struct session *session, enum gauge_status status);

#endif
