// SPDX-License-Identifier: MIT
/* The last steps before a pack gauges: its stored checksums, IT_ENABLE and RESET. */
#ifndef OPS_GAUGING_H
#define OPS_GAUGING_H

#include "device/session.h"

enum checksums {
	CHECKSUM_CHEMISTRY, /* must be right before IT_ENABLE */
	CHECKSUM_OTHERS,    /* cover what IT_ENABLE changes, and the keys */
};

bool gauging_has_checksums(const struct part *part, enum checksums which);
/*
 * Asks the gauge for them and stores those that differ. One that the image sets is only checked:
 * replacing it would hide the fault that it is there to show.
 */
enum gauge_status gauging_store_checksums(struct session *session, enum checksums which,
					  const struct block_set *image);

/* Removes the parameters that store these checksums from contents. */
void gauging_drop_checksums(const struct part *part, enum checksums which,
			    struct block_set *contents);

/* Sends RESET, so that the gauge starts anew from the values written, and waits for it. */
enum gauge_status gauging_reset(struct session *session);
/* Sends IT_ENABLE and waits for QEN. */
enum gauge_status gauging_start(struct session *session);

#endif
