// SPDX-License-Identifier: MIT
/* Reports bus transfers to the caller's event callback. */
#ifndef DEVICE_TRACE_H
#define DEVICE_TRACE_H

#include "device/link.h"

struct traced_transfer {
	bool is_write;
	uint8_t reg;
	const uint8_t *data;
	size_t size;
	uint64_t started_at;
	const struct gauge_error *error; /* NULL if the transfer succeeded */
};

/*
 * Sends a finished transfer to the caller's event callback: as a line of text with GAUGE_TRACE, and
 * as a waveform with GAUGE_WAVEFORM.
 */
void trace_transfer(struct bus_link *link, const struct traced_transfer *transfer);

#endif
