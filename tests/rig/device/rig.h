// SPDX-License-Identifier: MIT
/* What every emulated device needs: the guest's clock, and a way to fail the run. */
#ifndef RIG_H
#define RIG_H

#include <err.h>
#include <stdint.h>

/* Times are nanoseconds on the monotonic clock. */
#define US UINT64_C(1000)
#define MS UINT64_C(1000000)
#define SECOND UINT64_C(1000000000)
#define NEVER UINT64_MAX

uint64_t rig_now(void);
void rig_sleep_until(uint64_t time);

static inline uint64_t least(uint64_t a, uint64_t b)
{
	return a < b ? a : b;
}

static inline uint64_t greatest(uint64_t a, uint64_t b)
{
	return a > b ? a : b;
}

/* The host did what it must not. The line goes to stderr, and any line there fails the run. */
#define rig_fault(...) warnx(__VA_ARGS__)
#define rig_die(...) errx(1, __VA_ARGS__)

#endif
