// SPDX-License-Identifier: MIT
/* The state of one pack while it is being provisioned. */
#ifndef LINE_RUN_H
#define LINE_RUN_H

#include "ledger/ledger.h"
#include "line/recipe.h"
#include "ops/write/plan.h"

/* What the ledger and the keys show about the serial that was already on the pack. */
enum pack_history {
	HISTORY_NEW,     /* the pack has no serial, or one that is not its own */
	HISTORY_ADOPTED, /* the serial is the pack's own, but was not issued by this ledger */
	HISTORY_RESUMED, /* the serial is the pack's own, from a run that did not pass */
	HISTORY_PASSED,
	HISTORY_REWORK, /* the pack has passed, and goes through all the steps again */
};

struct provision_run {
	struct session session;
	/* the pack's options, plus the recipe's gauge model and its "allow" list */
	struct gauge_options options;
	const struct gauge_recipe *recipe;
	struct gauge_ledger *ledger;
	struct ledger_attempt_start start;
	struct ledger_attempt attempt;
	bool is_recorded; /* the attempt is in the ledger; always false in a dry run */

	enum pack_history history;
	struct ledger_serial_entry
		entry;            /* the ledger's entry for the serial that the pack came with */
	char serial[SERIAL_SIZE]; /* the serial that the pack is to get, or "" */
	bool claims_serial_late;  /* claim the serial only after it is read back from the pack */

	/* in a rework, the board number that the pack is to get */
	uint32_t board;
	struct gauge_recipe recipe_with_keys; /* a shallow copy, for a rework that keeps the keys */

	struct write_plan image;
	struct write_plan
		label; /* all writes to Manufacturer Info, so each block is committed once */
	struct write_plan keys;
	struct block_set calibrated; /* the values that the calibration has stored */

	bool has_rom_image; /* an earlier run programmed the ROM image, so skip that step */
	/*
	 * true if the image changes the voltage divider, so the limits are checked after the image
	 * is written
	 */
	bool changes_divider;
	bool has_checked_limits;
	bool is_verified;
	/*
	 * the values of session.doubts and link->blind_pauses at the last check; a change means
	 * that the pack may have been exchanged
	 */
	uint32_t doubts, pauses;

	/* the steps and data flash contents that will be stored in the ledger */
	cJSON *record;
	cJSON *measurements; /* the measurements of the current step */
	struct ledger_challenge_pair pairs[RECIPE_MAX_CHALLENGES];
	size_t pair_count;
};

static inline bool provision_has_rom_mode_image(const struct provision_run *run)
{
	return run->recipe->image && run->recipe->image->rom;
}

/* Defined in pack_history.c. */

/* Looks up the pack's serial in the ledger, and sets run->history. */
enum gauge_status provision_load_pack_history(struct provision_run *run);
/* Chooses the serial that the pack is to have, and reserves it in the ledger. */
enum gauge_status provision_choose_and_reserve_serial(struct provision_run *run);

/* Defined in rework.c. */

/* Returns the parameter groups that a rework keeps when it flashes the recipe's image. */
uint32_t rework_kept_groups(const struct gauge_recipe *recipe);
/*
 * Decides which serial and board number the reworked pack gets, or refuses the pack. A rework calls
 * this instead of provision_load_pack_history(), before its ledger record is started.
 */
enum gauge_status rework_choose_serial_and_board(struct provision_run *run);
/* Adds the run's board number, if it has one, to what goes into Manufacturer Info. */
enum gauge_status rework_add_board_number(struct provision_run *run, struct block_set *label);
/*
 * Refuses a pack that needs --rework: one that passed with other keys, or whose rework or key
 * change did not finish. Called only when --rework was not given.
 */
enum gauge_status rework_fail_if_required(struct provision_run *run, bool serial_is_in_image);

/* Defined in checks.c. */

/* Compares the pack's readings with the recipe's limits. */
enum gauge_status provision_check_limits(struct provision_run *run);
/* Checks the limits again if the pack may have been exchanged since they were checked. */
enum gauge_status provision_recheck_limits(struct provision_run *run);
/* Fails with "contact-lost" if the pack may have been exchanged since the earlier steps. */
enum gauge_status provision_confirm_same_pack(struct provision_run *run);
/* Reads all data flash afresh, compares it with the recipe, and puts it into the record. */
enum gauge_status provision_verify_data_flash(struct provision_run *run);

/* Defined in steps.c. */

/* Adds a step that has just ended to the record, and returns `status`. */
enum gauge_status provision_add_step_to_record(struct provision_run *run, const char *name,
					       uint64_t started_at, enum gauge_status status);
/* Runs each step of the recipe that this pack needs, and adds it to the record. */
enum gauge_status provision_execute_recipe_steps(struct provision_run *run);

#endif
