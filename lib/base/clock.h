// SPDX-License-Identifier: MIT
/* Implements the now() and sleep() callbacks of struct gauge_bus with the monotonic clock. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

/* Converts milliseconds to microseconds, the unit of every clock in the library. */
#define MILLISECONDS(count) ((uint64_t)(count)*1000u)

uint64_t clock_monotonic_us(void *unused);
void clock_sleep_us(void *unused, uint64_t microseconds);

#endif
