// SPDX-License-Identifier: MIT
/*
 * Defines struct gauge_pack, the handle through which a pack is accessed. It contains the bus, and
 * the state that is kept between operations.
 */
#ifndef DEVICE_PACK_H
#define DEVICE_PACK_H

#include <gauge/gang.h>

#include "base/digest.h"
#include "device/barrier.h"
#include "device/link.h"

struct gauge_pack {
	struct gauge_bus bus;
	const struct gauge_options *options;
	struct bus_link link;
	/* lets packs that are processed in parallel wait for each other; NULL for a single pack */
	struct gang_barrier *barrier;
	const struct gauge_slot *slot; /* NULL unless packs are processed in parallel */
	/*
	 * a calibration is running, so CONTROL_STATUS is polled slowly whenever its CCA (coulomb
	 * counter calibration) bit is set
	 */
	bool is_calibrating;
	/*
	 * a gauge ignores its unseal key for a while after being sealed; this is when that period
	 * ends
	 */
	uint64_t accepts_keys_at;
	/*
	 * The SHA-256 of the image that the pack matched at the end of the last gauge_restore(), or
	 * "". It lets the next call skip the comparison unless the gauge has been reset.
	 */
	char restored_sha256[DIGEST_TEXT_SIZE];
	/* for each register: the earliest time of its next read */
	uint64_t next_poll_at[UINT8_MAX + 1];
};

#endif
