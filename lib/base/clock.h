// SPDX-License-Identifier: MIT
/* The machine's monotonic clock, as the now() and sleep() of a struct gauge_bus. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

/* Converts to microseconds, the unit of every clock here. */
#define MILLISECONDS(count) ((uint64_t)(count)*1000u)

uint64_t clock_now(void *unused);
void clock_sleep(void *unused, uint64_t microseconds);

#endif
