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

/* A pass must be true after this many falsehoods. No host can detect a gauge that keeps lying. */
#define FALSEHOODS_SURVIVED 1

struct liar {
	struct gauge_bus bus;
	struct sim_pack *pack;
	struct sim_fault_injector no_faults;
	struct input script;
	uint32_t honest_for;
	uint64_t transfers;
	uint32_t falsehoods; /* lies that the host is not told of; a lasting one counts as many */
	bool silent, babbling, interrupted;
	/* A register that reads the same whatever it holds. */
	bool is_stuck[UINT8_MAX + 1];
	uint8_t stuck_at[UINT8_MAX + 1];
};

/* Copies a pack for liar_init(). The copy speaks HDQ only if its part can. */
struct sim_pack *copy_pack(const struct sim_pack *model, bool sealed, bool hdq);
bool has_same_flash(const struct sim_pack *pack, const struct sim_pack *model);

/* Takes over the pack, which liar_free() frees. */
void liar_init(struct liar *liar, struct sim_pack *pack, struct input script);
void liar_free(struct liar *liar);
/* For gauge_options_set_stop(). */
bool liar_interrupts(void *context);

#endif
