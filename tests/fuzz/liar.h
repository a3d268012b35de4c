// SPDX-License-Identifier: MIT
/*
 * A bus on a virtual clock whose gauge answers nonsense. A simulated pack answers in between, or
 * no operation would get past the identity. The script is a list of: how many transfers go well,
 * what happens to the next, and the bytes that this takes.
 */
#ifndef TESTS_FUZZ_LIAR_H
#define TESTS_FUZZ_LIAR_H

#include <gauge/bus.h>

#include "fuzz.h"
#include "sim/pack.h"

struct liar {
	struct gauge_bus bus;
	struct sim_pack *pack;
	struct sim_faults no_faults;
	struct input script;
	uint32_t honest_for;
	uint64_t transfers;
	uint32_t falsehoods; /* lies that the host is not told of; a lasting one counts as many */
	bool silent, babbling, interrupted;
	/* A register that reads the same whatever it holds. */
	bool is_stuck[UINT8_MAX + 1];
	uint8_t stuck_at[UINT8_MAX + 1];
};

/* Takes over the pack. */
void liar_init(struct liar *liar, struct sim_pack *pack, struct input script);
/* For gauge_options_set_stop(). */
bool liar_interrupts(void *context);

#endif
