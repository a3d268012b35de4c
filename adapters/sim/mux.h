// SPDX-License-Identifier: MIT
/* One bus shared by several slots. The time at which it is next free lives in a mapped file. */
#ifndef SIM_MUX_H
#define SIM_MUX_H

#include "base/error.h"

struct sim_mux;

enum gauge_status sim_mux_open(const char *name, struct sim_mux **mux, struct gauge_error *error);
void sim_mux_close(struct sim_mux *mux);

/* Queues for the bus, and returns when the turn begins, on the machine's clock. */
uint64_t sim_mux_take_turn(struct sim_mux *mux, uint64_t now, uint64_t duration);

#endif
