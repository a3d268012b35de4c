/* Lets the slots of a gang wait for each other, so that one of them can act for all. */
#ifndef DEVICE_CREW_H
#define DEVICE_CREW_H

#include <pthread.h>

#include "base/error.h"

struct crew_outcome {
	enum gauge_status status;
	struct gauge_error error;
	double value;
};

struct crew {
	pthread_mutex_t lock;
	pthread_cond_t changed;
	size_t members;
	struct crew_waiter *waiting;
	bool acting;
	bool under_way; /* some stage has been served, and not every member has left since */
};

void crew_init(struct crew *crew);
void crew_destroy(struct crew *crew);

/*
 * The rest accept a NULL crew: a pack on its own. Joining waits for a round that is under way,
 * since the newcomer's first stage would change the load under the others.
 */
void crew_join(struct crew *crew);
void crew_leave(struct crew *crew);

/*
 * Waits until every member is waiting too, or has left. Then one of those at the earliest stage
 * acts, and all at that stage get its outcome. Members must number their stages alike, rising.
 */
void crew_meet(struct crew *crew, uint32_t stage, void (*act)(void *user, struct crew_outcome *),
	       void *user, struct crew_outcome *outcome);

#endif
