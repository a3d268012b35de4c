// SPDX-License-Identifier: MIT
/* The state of one pack while it is being provisioned. */
#ifndef LINE_RUN_H
#define LINE_RUN_H

#include "ledger/ledger.h"
#include "line/recipe.h"
#include "ops/write/plan.h"

/* What the ledger and the keys say about the serial that the pack came with. */
enum pack_history {
	HISTORY_NEW,     /* it has none, or one that is not its own */
	HISTORY_ADOPTED, /* the serial is its own, given outside this ledger */
	HISTORY_RESUMED, /* the serial is its own, from a run that did not pass */
	HISTORY_PASSED,
	HISTORY_REWORK, /* it has passed, and takes all the steps again */
};

struct provision_run {
	struct session session;
	struct gauge_options options; /* the pack's, with the recipe's part and allowances */
	const struct gauge_recipe *recipe;
	struct gauge_ledger *ledger;
	struct ledger_start start;
	struct ledger_attempt attempt;
	bool is_recorded; /* the ledger has the attempt; never in a dry run */

	enum pack_history history;
	struct ledger_entry entry; /* of the serial that the pack came with */
	char serial[SERIAL_SIZE];  /* that it is to have; "" for none */
	bool claims_serial_late;   /* only after the serial has been read from the pack */

	uint32_t board;                       /* in a rework, the board number that it is to have */
	struct gauge_recipe recipe_with_keys; /* a shallow copy, for a rework that keeps the keys */

	struct plan image;
	struct plan label; /* all that goes into Manufacturer Info, so one commit for each block */
	struct plan keys;
	struct block_set calibrated; /* the values that the calibration has stored */

	bool has_rom_image;   /* from an earlier run, so it is not programmed again */
	bool changes_divider; /* the image does, so the limits are checked after it */
	bool has_checked_limits;
	bool is_verified;
	uint32_t doubts, pauses; /* the session's counts, as far as they have been accounted for */

	cJSON *record;       /* for the ledger */
	cJSON *measurements; /* of the step under way */
	struct ledger_pair pairs[RECIPE_MAX_CHALLENGES];
	size_t pair_count;
};

static inline bool run_programs_rom(const struct provision_run *run)
{
	return run->recipe->image && run->recipe->image->rom;
}

/* pack_history.c */

/* Looks the pack's serial up, and sets the run's history. */
enum gauge_status run_find_history(struct provision_run *run);
/* Chooses the serial that the pack is to have, and reserves it in the ledger. */
enum gauge_status run_take_serial(struct provision_run *run);

/* rework.c */

/* The groups that a rework keeps across the recipe's image. */
uint32_t rework_kept_groups(const struct gauge_recipe *recipe);
/* In place of run_find_history(), and before the record begins: sets the serial and the board. */
enum gauge_status rework_recognise(struct provision_run *run);
/* Adds the run's board number, if it has one, to what goes into Manufacturer Info. */
enum gauge_status rework_add_board_number(struct provision_run *run, struct block_set *label);
/* For a run that is no rework: refuses to renumber or re-check a pack that needs a rework. */
enum gauge_status rework_refuse_if_needed(struct provision_run *run, bool serial_is_in_image);

/* checks.c */

/* Compares the pack's readings with the recipe's limits. */
enum gauge_status run_check_limits(struct provision_run *run);
/* Checks the limits again if the pack may have been exchanged since they were checked. */
enum gauge_status run_recheck_limits(struct provision_run *run);
/* Fails as lost contact unless the pack in the slot is the one that the steps so far were for. */
enum gauge_status run_confirm_pack(struct provision_run *run);
/* Reads all data flash afresh, compares it with the recipe, and puts it into the record. */
enum gauge_status run_verify(struct provision_run *run);

/* steps.c */

/* Adds a step that has just ended to the record, and passes its status on. */
enum gauge_status run_record_step(struct provision_run *run, const char *name, uint64_t started_at,
				  enum gauge_status status);
/* Takes each step that is due, and adds it to the record. */
enum gauge_status run_steps(struct provision_run *run);

#endif
