// SPDX-License-Identifier: MIT
/*
 * Adds to a plan the extra writes that its values make necessary, such as an updated checksum
 * parameter. As part of the plan, these writes also go through the safety checks of gate.h.
 */
#ifndef OPS_WRITE_IMPLIED_H
#define OPS_WRITE_IMPLIED_H

#include "ops/write/plan.h"

/*
 * Adds extra steps to the plan where needed. They update checksum parameters, make a negative CC
 * Gain positive, and select a built-in chemistry. They also seal the pack if an image has the
 * reseal bit of Update Status set. This function may unlock and read the pack, but writes nothing.
 * A second call changes nothing.
 */
enum gauge_status implied_writes_add_to_plan(struct session *session, struct write_plan *plan);
/*
 * Call this after the plan has run. If the plan programmed a ROM image, verifies the pack's
 * checksum parameters. If it selected a chemistry, verifies that the gauge reports that Chem ID.
 * Fails with GAUGE_FAILED, "differs", on a mismatch.
 */
enum gauge_status implied_writes_verify_on_pack(struct session *session,
						const struct write_plan *plan);

#endif
