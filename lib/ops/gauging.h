/* Starting Impedance Track, and the checksums that a gauge keeps of its own data flash. */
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

/* Sends IT_ENABLE and waits for QEN. */
enum gauge_status gauging_start(struct session *session);

#endif
