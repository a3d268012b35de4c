// SPDX-License-Identifier: MIT
/* Reports bus transfers to the caller's observer. */
#ifndef DEVICE_TRACE_H
#define DEVICE_TRACE_H

#include "device/link.h"

struct transfer {
	bool is_write;
	uint8_t reg;
	const uint8_t *data;
	size_t size;
	uint64_t started_at;
	const struct gauge_error *error; /* NULL if the transfer succeeded */
};

/* Reports a finished transfer to the observer, as a line of text and as a waveform, if enabled. */
void trace_transfer(struct link *link, const struct transfer *transfer);

#endif
