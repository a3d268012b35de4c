// SPDX-License-Identifier: MIT
/* Switches the supply and the load, with the plan's commands or by prompting a person. */
#ifndef BENCH_LEARN_FIXTURE_H
#define BENCH_LEARN_FIXTURE_H

#include "bench/learn/plan.h"
#include "bench/sampler.h"

/* Set the first two members, and the rest to 0. */
struct fixture {
	const struct learn_plan *plan;
	const struct sampler *sampler; /* for its options and its notices */
	pid_t watchdog;                /* 0 if there is none */
	int process_socket;            /* takes signs of life to the watchdog */
	int command_socket;    /* commands inherit it, and the watchdog waits until it closes */
	uint64_t next_sign_at; /* on the machine's clock */
};

/*
 * Starts a process that runs the off command if this one is killed, suspended or blocked. It keeps
 * the log open, and so locked, until it has done that: otherwise it could switch off under the next
 * run.
 */
enum gauge_status fixture_start_watchdog(struct fixture *fixture, int log_fd,
					 struct gauge_error *error);
void fixture_stop_watchdog(struct fixture *fixture);

/* Tells the watchdog that the cell is being watched. Fails once the watchdog has acted or ended. */
enum gauge_status fixture_feed_watchdog(struct fixture *fixture, struct gauge_error *error);

/* The off command runs even if the options ask to stop, and is tried again if it fails. */
enum gauge_status fixture_switch(struct fixture *fixture, enum fixture_state state,
				 struct gauge_error *error);

#endif
