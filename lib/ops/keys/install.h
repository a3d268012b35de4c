// SPDX-License-Identifier: MIT
/* The plan of 'keys set'. */
#ifndef OPS_KEYS_INSTALL_H
#define OPS_KEYS_INSTALL_H

#include "ops/write/plan.h"

/*
 * Plans to give an identified pack the session's new keys, any serial of the options, and the seal.
 * It replaces what the plan held, and takes it through the gate.
 */
enum gauge_status install_plan(struct session *session, struct plan *plan);

#endif
