// SPDX-License-Identifier: MIT
/* Finds out which pack is in the slot, and later whether it is still that one. */
#ifndef DEVICE_IDENTITY_H
#define DEVICE_IDENTITY_H

#include "device/state.h"

enum part_match {
	MATCH_PART,        /* the gauge must be the part that the options expect */
	MATCH_DEVICE_TYPE, /* its firmware is about to be replaced, so its type is enough */
};

/* Finds the gauge, and reads and reports its identity and access level. Touches no block. */
enum gauge_status identity_read(struct session *session, enum part_match match);
/* Reads the serial from the pack into the session and its report. */
enum gauge_status identity_read_serial(struct session *session);
/* Takes the serial from the cache, after Manufacturer Info was written and read back. */
void identity_update_serial(struct session *session);

/*
 * Call this before anything that must reach only the pack that was identified. If contact is in
 * doubt, or after a pause that the link could not check, it drops all that was read and identifies
 * the pack again. Another pack is "contact-lost".
 */
enum gauge_status identity_confirm(struct session *session);
/* Reads the identity and the serial again, and compares them with the session's. */
enum gauge_status identity_compare(struct session *session, bool *is_same);

#endif
