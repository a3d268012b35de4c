// SPDX-License-Identifier: MIT
/*
 * When packs are processed in parallel, lets their threads wait for each other. One thread then
 * performs an action for all, such as switching a shared load.
 */
#ifndef DEVICE_BARRIER_H
#define DEVICE_BARRIER_H

#include <pthread.h>

#include "base/error.h"

struct barrier_action_result {
	enum gauge_status status;
	struct gauge_error error;
	double value;
};

struct gang_barrier {
	pthread_mutex_t lock;
	pthread_cond_t changed;
	size_t members;
	struct barrier_waiter *waiting;
	bool acting; /* one thread is running the callback that was passed to
			barrier_wait_and_run_action_once() */
	/* a shared action has run, and some threads have not yet called barrier_leave() */
	bool under_way;
};

void barrier_init(struct gang_barrier *barrier);
void barrier_destroy(struct gang_barrier *barrier);

/*
 * Adds the calling thread to the barrier. If the current members have already run a shared action,
 * it first waits until they all leave. Otherwise the new pack would switch the shared electrical
 * load while they are using it. barrier_join(), barrier_leave() and
 * barrier_wait_and_run_action_once() accept a NULL barrier, for a pack that is processed alone.
 */
void barrier_join(struct gang_barrier *barrier);
void barrier_leave(struct gang_barrier *barrier);

/*
 * Waits until every other thread is waiting too, or has left the barrier. One of the threads with
 * the lowest `stage` then calls act(), and all threads at that stage return with its outcome.
 * `stage` is the number of the step in the procedure: all threads must use the same, increasing
 * numbers.
 */
void barrier_wait_and_run_action_once(struct gang_barrier *barrier, uint32_t stage,
				      void (*act)(void *user, struct barrier_action_result *),
				      void *user, struct barrier_action_result *outcome);

#endif
