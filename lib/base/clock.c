// SPDX-License-Identifier: MIT
/* Implements the now() and sleep() callbacks of struct gauge_bus with the monotonic clock. */
#include "base/clock.h"

#include <errno.h>
#include <time.h>

uint64_t clock_monotonic_us(void *unused)
{
	struct timespec now;

	(void)unused;
	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * 1000000u + (uint64_t)now.tv_nsec / 1000u;
}

void clock_sleep_us(void *unused, uint64_t microseconds)
{
	struct timespec left = { .tv_sec = (time_t)(microseconds / 1000000u),
				 .tv_nsec = (long)(microseconds % 1000000u) * 1000 };

	(void)unused;
	while (clock_nanosleep(CLOCK_MONOTONIC, 0, &left, &left) == EINTR)
		continue;
}
