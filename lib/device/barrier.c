// SPDX-License-Identifier: MIT
/*
 * A thread barrier for packs that are processed in parallel, one thread per pack. It uses one mutex
 * and one condition variable.
 */
#include "device/barrier.h"

struct barrier_waiter {
	struct barrier_waiter *next;
	uint32_t stage;
	struct barrier_action_result *outcome;
	bool is_released;
};

void barrier_init(struct gang_barrier *barrier)
{
	*barrier = (struct gang_barrier){ .lock = PTHREAD_MUTEX_INITIALIZER,
					  .changed = PTHREAD_COND_INITIALIZER };
}

void barrier_destroy(struct gang_barrier *barrier)
{
	pthread_cond_destroy(&barrier->changed);
	pthread_mutex_destroy(&barrier->lock);
}

void barrier_join(struct gang_barrier *barrier)
{
	if (!barrier)
		return;
	pthread_mutex_lock(&barrier->lock);
	while (barrier->under_way)
		pthread_cond_wait(&barrier->changed, &barrier->lock);
	barrier->members++;
	pthread_mutex_unlock(&barrier->lock);
}

void barrier_leave(struct gang_barrier *barrier)
{
	if (!barrier)
		return;
	pthread_mutex_lock(&barrier->lock);
	if (--barrier->members == 0)
		barrier->under_way = false;
	pthread_cond_broadcast(&barrier->changed);
	pthread_mutex_unlock(&barrier->lock);
}

/*
 * True if the shared action for `stage` can start: every thread is waiting, none waits at an
 * earlier stage, and no action is running.
 */
static bool stage_can_run(const struct gang_barrier *barrier, uint32_t stage)
{
	size_t count = 0;

	for (const struct barrier_waiter *waiter = barrier->waiting; waiter;
	     waiter = waiter->next) {
		if (waiter->stage < stage)
			return false;
		count++;
	}
	return !barrier->acting && count >= barrier->members;
}

static void release_waiters(struct gang_barrier *barrier, uint32_t stage,
			    const struct barrier_action_result *outcome)
{
	for (struct barrier_waiter **link = &barrier->waiting; *link;) {
		struct barrier_waiter *waiter = *link;

		if (waiter->stage != stage) {
			link = &waiter->next;
			continue;
		}
		*waiter->outcome = *outcome;
		waiter->is_released = true;
		*link = waiter->next;
	}
}

void barrier_wait_and_run_action_once(struct gang_barrier *barrier, uint32_t stage,
				      void (*act)(void *user, struct barrier_action_result *),
				      void *user, struct barrier_action_result *outcome)
{
	struct barrier_action_result shared = { 0 };

	if (!barrier) {
		act(user, outcome);
		return;
	}
	pthread_mutex_lock(&barrier->lock);

	struct barrier_waiter self = { barrier->waiting, stage, outcome, false };

	barrier->waiting = &self;
	pthread_cond_broadcast(&barrier->changed);
	while (!self.is_released && !stage_can_run(barrier, stage))
		pthread_cond_wait(&barrier->changed, &barrier->lock);
	if (!self.is_released) {
		barrier->acting = barrier->under_way = true;
		pthread_mutex_unlock(&barrier->lock);
		act(user, &shared);
		pthread_mutex_lock(&barrier->lock);
		barrier->acting = false;
		release_waiters(barrier, stage, &shared);
		pthread_cond_broadcast(&barrier->changed);
	}
	pthread_mutex_unlock(&barrier->lock);
}
