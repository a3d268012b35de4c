// SPDX-License-Identifier: MIT
/* Adds to a plan what its values imply on this part, so that the gate checks that too. */
#ifndef OPS_WRITE_IMPLIED_H
#define OPS_WRITE_IMPLIED_H

#include "ops/write/plan.h"

/*
 * Adds a checksum that follows other values, a positive CC Gain, the subcommand that chooses a
 * built-in chemistry, and the seal that an image's Update Status asks for. It may open the pack and
 * read it, but writes nothing. A second call changes nothing.
 */
enum gauge_status implied_add(struct session *session, struct plan *plan);
/* After the plan has run, checks what no block comparison covers. GAUGE_FAILED, "differs". */
enum gauge_status implied_verify(struct session *session, const struct plan *plan);

#endif
