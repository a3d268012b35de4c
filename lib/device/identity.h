// SPDX-License-Identifier: MIT
/* Identifies the connected pack, and later checks that it has not been swapped for another. */
#ifndef DEVICE_IDENTITY_H
#define DEVICE_IDENTITY_H

#include "device/state.h"

enum part_match_rule {
	MATCH_PART,        /* the gauge must be the model that the options specify */
	MATCH_DEVICE_TYPE, /* only the device type must match, as the firmware will be replaced */
};

/*
 * Waits for the gauge to answer. Then reads its device type, firmware version and access level into
 * the session and its report. Reads no data flash block.
 */
enum gauge_status identity_read(struct session *session, enum part_match_rule match);
/* Reads the serial from the pack into the session and its report. */
enum gauge_status identity_read_serial(struct session *session);
/* Updates the session's serial from the block cache. Call it after reading Manufacturer Info. */
void identity_set_serial_from_cache(struct session *session);

/*
 * Checks that the pack identified earlier is still the one connected. Call it before sending
 * anything that must not reach another pack. After a possible reset or swap, it empties the block
 * cache and reads the identity again. Fails with "contact-lost" if a different pack answers.
 */
enum gauge_status identity_confirm_same_pack(struct session *session);
/*
 * Reads the device type, firmware version and serial number again. Sets *is_same if they equal the
 * values stored in the session.
 */
enum gauge_status identity_reread_and_compare(struct session *session, bool *is_same);

#endif
