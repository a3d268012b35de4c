// SPDX-License-Identifier: MIT
/* Switches the supply and the load, with the plan's commands or by prompting a person. */
#ifndef BENCH_LEARN_FIXTURE_H
#define BENCH_LEARN_FIXTURE_H

#include "bench/learn/plan.h"
#include "bench/sampler.h"

/*
 * Controls the power supply and the load during one run. Set `plan` and `sampler`, and zero the
 * other members.
 */
struct charge_discharge_fixture {
	const struct learn_plan *plan;
	const struct pack_sampler
		*sampler;   /* supplies the options, and sends notices to the operator */
	pid_t watchdog;     /* 0 if there is none */
	int process_socket; /* carries heartbeats to the watchdog */
	/*
	 * inherited by each switching command, so that the watchdog can tell when all have exited
	 */
	int command_socket;
	uint64_t next_heartbeat_at; /* system clock time at which the next heartbeat is due */
};

/*
 * Starts a watchdog process that switches the instruments off if the calling process is killed,
 * suspended or blocked. The watchdog keeps the log locked until it exits, so that no new run can
 * start while it may still switch them off.
 */
enum gauge_status fixture_start_watchdog(struct charge_discharge_fixture *fixture, int log_fd,
					 struct gauge_error *error);
void fixture_stop_watchdog(struct charge_discharge_fixture *fixture);

/*
 * Sends the watchdog a heartbeat. Fails if the watchdog has exited, or has already switched the
 * instruments off.
 */
enum gauge_status fixture_feed_watchdog(struct charge_discharge_fixture *fixture,
					struct gauge_error *error);

/*
 * Switches the instruments to `state` by running the plan's command, or by prompting the operator.
 * The command for FIXTURE_OFF runs even if the user has asked the program to stop, and is retried
 * if it fails.
 */
enum gauge_status fixture_switch_to_state(struct charge_discharge_fixture *fixture,
					  enum fixture_state state, struct gauge_error *error);

#endif
