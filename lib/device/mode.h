// SPDX-License-Identifier: MIT
/* Finds out whether a gauge answers, and whether from its firmware or from its boot ROM. */
#ifndef DEVICE_MODE_H
#define DEVICE_MODE_H

#include "device/state.h"

enum mode_probe_flag {
	PROBE_FIRMWARE = 1 << 0,
	PROBE_ROM = 1 << 1,
};

/*
 * Polls until the gauge answers in one of the modes in `probes`, then sets the session's mode and
 * the link's address to match. Detection of pack swaps is off until the gauge answers, because
 * unanswered transfers are expected while polling.
 */
enum gauge_status mode_poll_until_gauge_answers(struct session *session, uint32_t probes,
						uint64_t patience);
/* Waits for a gauge in firmware or ROM mode. Fails with GAUGE_STATION if none answers. */
enum gauge_status mode_find_gauge(struct session *session);
/*
 * True if a gauge answers now. Probes only once, and is safe to call repeatedly while waiting for a
 * pack to be inserted or removed.
 */
bool mode_any_gauge_answers(struct session *session);

#endif
