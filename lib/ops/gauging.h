// SPDX-License-Identifier: MIT
/* The last steps before a pack starts gauging: storing its checksums, IT_ENABLE and RESET. */
#ifndef OPS_GAUGING_H
#define OPS_GAUGING_H

#include "device/session.h"

enum checksum_group {
	CHECKSUM_CHEMISTRY, /* the chemistry checksum, which must be right before IT_ENABLE */
	/*
	 * the data flash checksums, stored last because they include the keys and the values that
	 * IT_ENABLE changes
	 */
	CHECKSUM_OTHERS,
};

bool gauging_part_has_checksums(const struct part *part, enum checksum_group which);
/*
 * Asks the gauge to compute the checksums, and stores those that differ from the stored values. If
 * `image` specifies a checksum, that checksum is compared but never replaced, because replacing it
 * would hide a difference between the pack and the image.
 */
enum gauge_status gauging_store_checksums(struct session *session, enum checksum_group which,
					  const struct block_set *image);

/*
 * Removes from `contents` the parameters in which the gauge stores the checksums selected by
 * `which`.
 */
void gauging_drop_checksums_from_blocks(const struct part *part, enum checksum_group which,
					struct block_set *contents);

/*
 * Sends RESET, so that the gauge starts using the newly written parameters. Waits until the gauge
 * is measuring again.
 */
enum gauge_status gauging_reset_gauge(struct session *session);
/* Sends IT_ENABLE and waits for QEN. */
enum gauge_status gauging_enable_impedance_track(struct session *session);

#endif
