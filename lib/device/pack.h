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
	struct link link;
	struct barrier *barrier;       /* shared by packs processed in parallel; else NULL */
	const struct gauge_slot *slot; /* NULL unless packs are processed in parallel */
	bool is_calibrating; /* while true, a set CCA bit slows the polling of CONTROL_STATUS */
	uint64_t accepts_keys_at; /* before this time, a gauge that has just sealed ignores its key
				   */
	/* The SHA-256 of the image that gauge_restore() last found intact. */
	char restored_sha256[DIGEST_TEXT_SIZE];
	/* for each register: the earliest time of its next read */
	uint64_t next_poll_at[UINT8_MAX + 1];
};

#endif
