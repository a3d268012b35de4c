/* The machine's monotonic clock, in the shape that struct gauge_bus wants. */
#ifndef BASE_CLOCK_H
#define BASE_CLOCK_H

#include <stdint.h>

#define MILLISECONDS(count) ((uint64_t)(count)*1000u)

uint64_t clock_now(void *unused);
void clock_sleep(void *unused, uint64_t microseconds);

#endif
