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
	bool acting;
	bool under_way; /* some stage has been served, and not every member has left since */
};

void barrier_init(struct barrier *barrier);
void barrier_destroy(struct barrier *barrier);

/*
 * The rest accept a NULL barrier: a pack on its own. Joining waits for a round that is under way,
 * since the newcomer's first stage would change the load under the others.
 */
void barrier_join(struct barrier *barrier);
void barrier_leave(struct barrier *barrier);

/*
 * Waits until every member is waiting too, or has left. Then one of those at the earliest stage
 * acts, and all at that stage get its outcome. Members must number their stages alike, rising.
 */
void barrier_wait(struct barrier *barrier, uint32_t stage,
		  void (*act)(void *user, struct barrier_outcome *), void *user,
		  struct barrier_outcome *outcome);

#endif
