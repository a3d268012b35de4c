// SPDX-License-Identifier: MIT
/* Gives emulated devices the guest's clock, and records their faults. */
#include "rig.h"

#include <errno.h>
#include <time.h>

uint64_t rig_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * SECOND + (uint64_t)now.tv_nsec;
}

void rig_sleep_until(uint64_t time)
{
	struct timespec end = { (time_t)(time / SECOND), (long)(time % SECOND) };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
		;
}
