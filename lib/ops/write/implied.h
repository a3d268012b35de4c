// SPDX-License-Identifier: MIT
/*
 * Adds to a plan the further writes that its values require, so that the safety checks of gate.h
 * cover those writes too.
 */
#ifndef OPS_WRITE_IMPLIED_H
#define OPS_WRITE_IMPLIED_H

#include "ops/write/plan.h"

/*
 * Adds to the plan, where needed: checksums of the values written, a positive CC Gain, the
 * subcommand that selects a built-in chemistry, and the seal that an image's Update Status asks
 * for. May unlock and read the pack, but writes nothing. A second call changes nothing.
 */
enum gauge_status implied_writes_add_to_plan(struct session *session, struct write_plan *plan);
/*
 * After the plan has run, verifies the checksum parameters of a ROM image and the selected
 * chemistry. Fails with GAUGE_FAILED, "differs", on a mismatch.
 */
enum gauge_status implied_writes_verify_on_pack(struct session *session,
						const struct write_plan *plan);

#endif
