// SPDX-License-Identifier: MIT
/* Makes the simulator's repeatable random numbers. */
#include "random.h"

uint64_t sim_random(uint64_t *state)
{
	uint64_t mixed = *state += 0x9e3779b97f4a7c15U;

	mixed = (mixed ^ (mixed >> 30)) * 0xbf58476d1ce4e5b9U;
	mixed = (mixed ^ (mixed >> 27)) * 0x94d049bb133111ebU;
	return mixed ^ (mixed >> 31);
}

double sim_random_signed_fraction(uint64_t *state)
{
	return (double)(sim_random(state) >> 11) / 0x1p52 - 1;
}
