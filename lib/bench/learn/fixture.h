// SPDX-License-Identifier: MIT
/* Switches the supply and the load, with the plan's commands or by prompting a person. */
#ifndef BENCH_LEARN_FIXTURE_H
#define BENCH_LEARN_FIXTURE_H

#include "bench/learn/plan.h"
#include "bench/sampler.h"

/* The supply and the load of one run. Initialise plan and sampler, and zero the other members. */
struct charge_fixture {
	const struct learn_plan *plan;
	const struct pack_sampler
		*sampler;   /* supplies the options, and sends notices to the operator */
	pid_t watchdog;     /* 0 if there is none */
	int process_socket; /* carries heartbeats to the watchdog */
	int command_socket; /* commands inherit it, and the watchdog waits until it closes */
	uint64_t next_heartbeat_at; /* system clock time at which the next heartbeat is due */
};

/*
 * Starts a process that runs the off command if this one is killed, suspended or blocked. The
 * watchdog keeps the log locked until it has finished, so that it cannot switch off the instruments
 * during a later run.
 */
enum gauge_status fixture_start_watchdog(struct charge_fixture *fixture, int log_fd,
					 struct gauge_error *error);
void fixture_stop_watchdog(struct charge_fixture *fixture);

/* Sends the watchdog a heartbeat. Fails if the watchdog has already switched off or exited. */
enum gauge_status fixture_feed_watchdog(struct charge_fixture *fixture, struct gauge_error *error);

/*
 * Runs the plan's command for this state, or prompts the operator. The off command runs even after
 * a stop request, and is retried if it fails.
 */
enum gauge_status fixture_switch_to_state(struct charge_fixture *fixture, enum fixture_state state,
					  struct gauge_error *error);

#endif
