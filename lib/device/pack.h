/* What outlasts one operation on a slot. */
#ifndef DEVICE_PACK_H
#define DEVICE_PACK_H

#include <gauge/gang.h>

#include "device/barrier.h"
#include "device/link.h"

struct gauge_pack {
	struct gauge_bus bus;
	const struct gauge_options *options;
	struct link link;
	struct barrier *barrier;              /* NULL outside a gang */
	const struct gauge_slot *slot;        /* likewise */
	uint64_t next_poll_at[UINT8_MAX + 1]; /* by register: when a reading may be taken again */
};

#endif
