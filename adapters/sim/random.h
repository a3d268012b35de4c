// SPDX-License-Identifier: MIT
/* Repeatable random numbers from SplitMix64, whose whole state is one number. */
#ifndef SIM_RANDOM_H
#define SIM_RANDOM_H

#include <stdint.h>

uint64_t sim_random(uint64_t *state);
/* Returns a random number that is uniformly distributed between -1 and 1. */
double sim_random_signed_fraction(uint64_t *state);

#endif
