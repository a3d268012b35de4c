// SPDX-License-Identifier: MIT
/*
 * Lets the threads of a gang (packs that are processed in parallel) wait for each other, so that
 * one thread can run a shared action for all.
 */
#ifndef DEVICE_BARRIER_H
#define DEVICE_BARRIER_H

#include <pthread.h>

#include "base/error.h"

struct barrier_outcome {
	enum gauge_status status;
	struct gauge_error error;
	double value;
};

struct barrier {
	pthread_mutex_t lock;
	pthread_cond_t changed;
	size_t members;
	struct barrier_waiter *waiting;
	bool acting;    /* a member is running act() */
	bool under_way; /* a stage has run, and some members have not left yet */
};

void barrier_init(struct barrier *barrier);
void barrier_destroy(struct barrier *barrier);

/*
 * Adds a slot to the barrier's members. If the current members have already started their stages,
 * waits until they leave, because a new pack's first stage would switch the shared electrical load.
 * barrier_join(), barrier_leave() and barrier_wait() accept a NULL barrier, for a pack that is
 * processed alone.
 */
void barrier_join(struct barrier *barrier);
void barrier_leave(struct barrier *barrier);

/*
 * Waits until every other member is waiting too, or has left. Then one member at the lowest stage
 * number calls act(), and all members at that stage get its outcome. Every member must give the
 * same stage the same number, and a later stage a higher one.
 */
void barrier_wait(struct barrier *barrier, uint32_t stage,
		  void (*act)(void *user, struct barrier_outcome *), void *user,
		  struct barrier_outcome *outcome);

#endif
