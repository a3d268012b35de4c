// SPDX-License-Identifier: MIT
/* Lets the slots of a gang wait for each other, so that one of them can act for all. */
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
 * Adds a slot to the barrier's members. Waits while the present members are part-way through their
 * stages, because a new pack's first stage would switch the load that they share. This function and
 * those below accept a NULL barrier, for a pack that is not in a gang.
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
