// SPDX-License-Identifier: MIT
/*
 * Prevents settings that would make a gauge with a voltage divider ignore writes. Such a gauge
 * ignores every write while the voltage that it reports per cell is below Flash Update OK Cell
 * Volt. So a wrong Voltage Divider, number of cells or VOLTSEL also blocks the write that would
 * correct it.
 */
#ifndef OPS_WRITE_DIVIDER_H
#define OPS_WRITE_DIVIDER_H

#include "device/state.h"

/*
 * True if the gauge model has a Voltage Divider parameter and reports its voltage. `part` may be
 * NULL.
 */
bool part_has_divider(const struct part *part);
/*
 * Checks that the gauge's voltage is high enough for writing, both now and after `wanted` (which
 * may be NULL) is written. Fails with GAUGE_REFUSED, "low-voltage", if it is not.
 */
enum gauge_status divider_check_voltage(struct session *session, const struct block_set *wanted);
/*
 * Writes those blocks of the batch that raise the reported cell voltage, or lower the minimum
 * voltage for flash writes. Call it first: the other blocks can then be written in any order
 * without making the gauge unwritable. The batch's blocks must be in the cache.
 */
enum gauge_status divider_write_blocks_raising_voltage(struct session *session,
						       const struct block_set *batch);
/* Sets *changes if writing `wanted` will change the voltage that the gauge reports. */
enum gauge_status divider_predict_reading_change(struct session *session,
						 const struct block_set *wanted, bool *changes);
/*
 * Waits until the gauge has taken a new voltage reading, which uses the settings that were just
 * written.
 */
void divider_wait_for_new_voltage(struct session *session);

#endif
