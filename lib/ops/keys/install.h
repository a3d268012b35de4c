// SPDX-License-Identifier: MIT
/* Builds the plan for 'keys set'. */
#ifndef OPS_KEYS_INSTALL_H
#define OPS_KEYS_INSTALL_H

#include "ops/write/plan.h"

/*
 * Replaces `plan` with a plan that writes session->new_keys and then seals the pack. If the pack
 * has no serial, the plan also writes the one given with --serial. Fails if the plan does not pass
 * the usual safety checks for writes. The gauge must already be identified.
 */
enum gauge_status key_install_build_plan(struct session *session, struct write_plan *plan);

#endif
