// SPDX-License-Identifier: MIT
/*
 * Keeps a gauge with a voltage divider writable. Such a gauge drops every write while the voltage
 * that it reports for one cell is below Flash Update OK Cell Volt. So a wrong Voltage Divider,
 * number of cells or VOLTSEL also blocks the write that would correct it.
 */
#ifndef OPS_WRITE_DIVIDER_H
#define OPS_WRITE_DIVIDER_H

#include "device/state.h"

/* part may be NULL. */
bool part_has_divider(const struct part *part);
/*
 * The gate's voltage check on such a part: the gauge must take writes now, and still take them once
 * wanted, which may be NULL, is written. GAUGE_REFUSED, "low-voltage".
 */
enum gauge_status divider_check_voltage(struct session *session, const struct block_set *wanted);
/*
 * Writes those blocks of the batch that raise the reported voltage of a cell, or lower its limit.
 * Whatever order the rest is then written in, the gauge stays writable. The batch must be cached.
 */
enum gauge_status divider_write_raising_blocks(struct session *session,
					       const struct block_set *batch);
/* Whether the gauge will report another voltage for the same cells, once wanted is written. */
enum gauge_status divider_changes_reading(struct session *session, const struct block_set *wanted,
					  bool *changes);
/* Waits until the gauge has measured with the values that were last written. */
void divider_await_reading(struct session *session);

#endif
