// SPDX-License-Identifier: MIT
/* The state of one pack while it is being provisioned. */
#ifndef LINE_RUN_H
#define LINE_RUN_H

#include "ledger/ledger.h"
#include "line/recipe.h"
#include "ops/write/plan.h"

/*
 * Whether the pack has been provisioned before. This is decided from the serial and keys on the
 * pack, and from the ledger.
 */
enum pack_history_kind {
	/* the pack has no serial, or one that was only copied from an image or another pack */
	HISTORY_NEW,
	HISTORY_ADOPTED, /* the serial is the pack's own, but was not issued by this ledger */
	HISTORY_RESUMED, /* an earlier run wrote this serial to the pack, but did not pass */
	HISTORY_PASSED,
	HISTORY_REWORK, /* the pack has passed, and goes through all the steps again */
};

struct provision_run {
	struct session session;
	/*
	 * A copy of the caller's options, with the gauge model set from the recipe. The safety
	 * overrides in the recipe's "allow" list are added.
	 */
	struct gauge_options options;
	const struct gauge_recipe *recipe;
	struct gauge_ledger *ledger;
	struct ledger_attempt_start_details start;
	struct ledger_attempt attempt;
	bool is_recorded; /* the attempt is in the ledger; always false in a dry run */

	enum pack_history_kind history;
	struct ledger_serial_summary
		/* what the ledger has on the serial that was on the pack when this run began */
		entry;
	char serial[SERIAL_SIZE]; /* the serial that the pack is to get, or "" */
	/*
	 * record the serial in the ledger only after it has been written and read back, instead of
	 * before the write
	 */
	bool claims_serial_late;

	/*
	 * In a rework, the board number to write to the pack: 0 for the original gauge board, and
	 * higher for a replacement.
	 */
	uint32_t board;
	/*
	 * A shallow copy of the recipe, with the pack's key file added. `recipe` points to it in a
	 * rework whose recipe has no keys.
	 */
	struct gauge_recipe recipe_with_keys;

	struct write_plan image;
	struct write_plan
		/*
		 * all writes to Manufacturer Info, gathered in one plan so that each block is
		 * written only once
		 */
		label;
	struct write_plan keys;
	struct block_set calibrated; /* the values that the calibration has stored */

	bool has_rom_image; /* an earlier run programmed the ROM image, so skip that step */
	/*
	 * True if the image changes the voltage divider setting. The voltage reading is then wrong
	 * until the image is written, so the recipe's limits are checked after that.
	 */
	bool changes_divider;
	bool has_checked_limits;
	bool is_verified;
	/*
	 * Copies of two counters, taken when the pack was last checked. session.doubts counts
	 * possible resets or swaps of the pack, and link->blind_pauses counts long pauses on the
	 * bus. If either has risen since, another pack may be in the slot.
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

/* The next group of functions is defined in pack_history.c. */

/* Looks up the pack's serial in the ledger, and sets run->history. */
enum gauge_status provision_load_pack_history(struct provision_run *run);
/* Chooses the serial that the pack is to have, and reserves it in the ledger. */
enum gauge_status provision_choose_and_reserve_serial(struct provision_run *run);

/* The next group of functions is defined in rework.c. */

/*
 * Returns the GROUP_* flags of the parameters whose values a rework preserves when it writes the
 * recipe's image.
 */
uint32_t rework_get_groups_to_keep(const struct gauge_recipe *recipe);
/*
 * Decides which serial the reworked pack gets, and whether its gauge board is a replacement that
 * needs a new board number. May refuse the pack instead. A rework calls this in place of
 * provision_load_pack_history(), before starting its ledger record.
 */
enum gauge_status rework_choose_serial_and_board(struct provision_run *run);
/*
 * If the gauge board is a replacement (run->board is not 0), adds its number to `label`, the bytes
 * to be written to Manufacturer Info.
 */
enum gauge_status rework_add_board_number(struct provision_run *run, struct block_set *label);
/*
 * Refuses a pack that needs --rework: one that passed with other keys, or whose rework or key
 * change did not finish. Called only when --rework was not given.
 */
enum gauge_status rework_fail_if_pack_needs_rework(struct provision_run *run,
						   bool serial_is_in_image);

/* The next group of functions is defined in checks.c. */

/* Compares the pack's readings with the recipe's limits. */
enum gauge_status provision_check_limits(struct provision_run *run);
/*
 * Compares the readings with the recipe's limits again, if another pack may have been put in the
 * slot since they were last compared.
 */
enum gauge_status provision_recheck_pack_and_limits(struct provision_run *run);
/* Fails with "contact-lost" if the pack may have been exchanged since the earlier steps. */
enum gauge_status provision_confirm_same_pack(struct provision_run *run);
/*
 * Reads all data flash from the gauge again and compares it with what the recipe should have
 * written. Adds a copy of the data flash to the run's ledger record.
 */
enum gauge_status provision_verify_data_flash(struct provision_run *run);

/* The next group of functions is defined in steps.c. */

/*
 * Adds the name, result, duration and measurements of a finished step to run->record. Returns
 * `status`.
 */
enum gauge_status provision_add_step_to_record(struct provision_run *run, const char *name,
					       uint64_t started_at, enum gauge_status status);
/* Runs each step of the recipe that this pack needs, and adds it to the record. */
enum gauge_status provision_execute_recipe_steps(struct provision_run *run);

#endif
