// SPDX-License-Identifier: MIT
/*
 * Puts a swap, a reset and a flipped bit at the transfers of a command. The environment chooses:
 *
 *	SWEEP=all     every transfer; a number has the seed draw that many
 *	SWEEP_SEED=N  other transfers, gaps and bits
 *	SWEEP_CASE=N  only this case, as a failure numbers it, with a trace
 */
#ifndef TESTS_ACCIDENTS_SWEEP_H
#define TESTS_ACCIDENTS_SWEEP_H

#include "station.h"

/* Prints the counts, and fails the test if any case went wrong. */
void sweep(const struct scenario *scenario);

#endif
