// SPDX-License-Identifier: MIT
/* Builds the plan for 'keys set'. */
#ifndef OPS_KEYS_INSTALL_H
#define OPS_KEYS_INSTALL_H

#include "ops/write/plan.h"

/*
 * Replaces the plan with one that writes session->new_keys to an identified pack and seals the
 * pack. If the pack has no serial, the plan also writes the serial given with --serial. Runs the
 * safety checks of gate_check_plan() on the plan.
 */
enum gauge_status key_install_build_plan(struct session *session, struct write_plan *plan);

#endif
