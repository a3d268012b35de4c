// SPDX-License-Identifier: MIT
/* Judges a run by the simulated packs' own memory and by the ledger. */
#ifndef TESTS_ACCIDENTS_JUDGE_H
#define TESTS_ACCIDENTS_JUDGE_H

#include "station.h"

/* The packs that a run may have reached, as they are now. The others are NULL. */
struct packs {
	struct sim_pack *at[PACK_COUNT];
};

/* Each function returns true if all is well. Otherwise it says in `fault` what is wrong. */

/* The pack is as an undisturbed run leaves it, but for its serial and what follows from that. */
bool pack_is_finished(const struct station *station, enum pack_id id, struct sim_pack *pack,
		      struct gauge_error *fault);
/* What the exit code promises is true. `last` is the pack that answered last. */
bool outcome_is_true(const struct station *station, const struct packs *packs, enum pack_id last,
		     const struct outcome *outcome, struct gauge_error *fault);
/* No breach, no shared serial, no unknown keys, and the finished pack is as it was. */
bool packs_are_unharmed(const struct station *station, const struct packs *packs,
			struct gauge_error *fault);
/* Each pass in the ledger describes a finished pack. Sets bit n of `passed` if pack n has one. */
bool ledger_is_true(const struct station *station, const struct packs *packs, uint32_t *passed,
		    struct gauge_error *fault);

#endif
