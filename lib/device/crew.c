#include "device/crew.h"

struct crew_waiter {
	struct crew_waiter *next;
	uint32_t stage;
	struct crew_outcome *outcome;
	bool served;
};

void crew_init(struct crew *crew)
{
	*crew = (struct crew){ .lock = PTHREAD_MUTEX_INITIALIZER,
			       .changed = PTHREAD_COND_INITIALIZER };
}

void crew_destroy(struct crew *crew)
{
	pthread_cond_destroy(&crew->changed);
	pthread_mutex_destroy(&crew->lock);
}

static void count_member(struct crew *crew, bool joins)
{
	if (!crew)
		return;
	pthread_mutex_lock(&crew->lock);
	while (joins && crew->under_way)
		pthread_cond_wait(&crew->changed, &crew->lock);
	crew->members = joins ? crew->members + 1 : crew->members - 1;
	crew->under_way &= crew->members > 0;
	pthread_cond_broadcast(&crew->changed);
	pthread_mutex_unlock(&crew->lock);
}

void crew_join(struct crew *crew)
{
	count_member(crew, true);
}

void crew_leave(struct crew *crew)
{
	count_member(crew, false);
}

static bool is_turn_of(const struct crew *crew, uint32_t stage)
{
	size_t count = 0;

	for (const struct crew_waiter *waiter = crew->waiting; waiter; waiter = waiter->next) {
		if (waiter->stage < stage)
			return false;
		count++;
	}
	return !crew->acting && count >= crew->members;
}

static void serve(struct crew *crew, uint32_t stage, const struct crew_outcome *outcome)
{
	for (struct crew_waiter **link = &crew->waiting; *link;) {
		struct crew_waiter *waiter = *link;

		if (waiter->stage != stage) {
			link = &waiter->next;
			continue;
		}
		*waiter->outcome = *outcome;
		waiter->served = true;
		*link = waiter->next;
	}
}

void crew_meet(struct crew *crew, uint32_t stage, void (*act)(void *user, struct crew_outcome *),
	       void *user, struct crew_outcome *outcome)
{
	struct crew_outcome shared = { 0 };

	if (!crew) {
		act(user, outcome);
		return;
	}
	pthread_mutex_lock(&crew->lock);

	struct crew_waiter self = { crew->waiting, stage, outcome, false };

	crew->waiting = &self;
	pthread_cond_broadcast(&crew->changed);
	while (!self.served && !is_turn_of(crew, stage))
		pthread_cond_wait(&crew->changed, &crew->lock);
	if (!self.served) {
		crew->acting = crew->under_way = true;
		pthread_mutex_unlock(&crew->lock);
		act(user, &shared);
		pthread_mutex_lock(&crew->lock);
		crew->acting = false;
		serve(crew, stage, &shared);
		pthread_cond_broadcast(&crew->changed);
	}
	pthread_mutex_unlock(&crew->lock);
}
