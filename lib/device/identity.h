// SPDX-License-Identifier: MIT
/* Finds out which pack is in the slot, and later whether it is still that one. */
#ifndef DEVICE_IDENTITY_H
#define DEVICE_IDENTITY_H

#include "device/state.h"

enum part_match_rule {
	MATCH_PART,        /* the gauge must be the model that the options specify */
	MATCH_DEVICE_TYPE, /* only the device type must match, as the firmware will be replaced */
};

/* Finds the gauge, and reads and reports its identity and access level. Touches no block. */
enum gauge_status identity_read(struct session *session, enum part_match_rule match);
/* Reads the serial from the pack into the session and its report. */
enum gauge_status identity_read_serial(struct session *session);
/* Updates the session's serial from the block cache. Call it after reading Manufacturer Info. */
void identity_update_serial(struct session *session);

/*
 * Checks that the identified pack is still connected. Call it before sending anything that must not
 * reach another pack. If the pack may have been reset or exchanged, the function empties the block
 * cache and identifies the pack again. Fails with "contact-lost" if a different pack answers.
 */
enum gauge_status identity_confirm_same_pack(struct session *session);
/* Reads the identity and the serial again, and compares them with the session's. */
enum gauge_status identity_reread_and_compare(struct session *session, bool *is_same);

#endif
