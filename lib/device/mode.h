// SPDX-License-Identifier: MIT
/* Finds out whether a gauge answers, and whether from its firmware or from its boot ROM. */
#ifndef DEVICE_MODE_H
#define DEVICE_MODE_H

#include "device/state.h"

enum probe {
	PROBE_FIRMWARE = 1 << 0,
	PROBE_ROM = 1 << 1,
};

/*
 * Polls until the gauge answers in one of these modes, then sets the session's mode and points the
 * link at it. Silence is expected meanwhile, so the link watches for a change of pack only after
 * it.
 */
enum gauge_status mode_await(struct session *session, uint32_t probes, uint64_t patience);
/* Waits for a gauge in either mode. GAUGE_STATION, "no-gauge", if none answers. */
enum gauge_status mode_find_gauge(struct session *session);
/* Looks once, lightly enough to be repeated for as long as a slot is watched. */
bool mode_anything_answers(struct session *session);

#endif
