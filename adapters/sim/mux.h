// SPDX-License-Identifier: MIT
/*
 * Simulates one bus that several simulated packs share through a multiplexer. The time at which the
 * bus next becomes free is kept in a memory-mapped file, so that packs in separate processes also
 * take turns.
 */
#ifndef SIM_MUX_H
#define SIM_MUX_H

#include "base/error.h"

struct sim_mux_shared_state;

enum gauge_status sim_mux_open(const char *name, struct sim_mux_shared_state **mux,
			       struct gauge_error *error);
void sim_mux_close(struct sim_mux_shared_state *mux);

/*
 * Reserves the bus for `duration` microseconds. Returns the time, on the real monotonic clock, at
 * which the reservation starts.
 */
uint64_t sim_mux_reserve_bus(struct sim_mux_shared_state *mux, uint64_t now, uint64_t duration);

#endif
