// SPDX-License-Identifier: MIT
/*
 * Every change to a pack is made by building and running a plan. A plan is an ordered list of
 * actions, plus the values that data flash must contain afterwards. write_plan_check_and_execute()
 * runs the safety checks of gate.h. Then it carries out and verifies the plan or, in a dry run,
 * only describes it.
 */
#ifndef OPS_WRITE_PLAN_H
#define OPS_WRITE_PLAN_H

#include "image/image.h"
#include "ops/flash/preserve.h"

/* One planned change to a pack. Initialise it with { 0 }, and release it with plan_free(). */
struct write_plan {
	struct action_list actions;
	/*
	 * The values that data flash must contain afterwards. This also masks the actions: an
	 * ACTION_WRITE_BLOCK writes a bit only if that bit is specified here too.
	 */
	struct block_set wanted;

	const struct gauge_image *image; /* the image that the plan comes from, or NULL */
	const struct part *part;         /* the table used to interpret the image, or NULL */
	/*
	 * The parameter groups in which the pack keeps its own values instead of the image's (enum
	 * parameter_group bits).
	 */
	uint32_t keep;
	/*
	 * The pack's own values for the groups in `keep`. gate_check_plan() saves them here before
	 * a ROM image erases them, so that they can be written back.
	 */
	struct kept_groups preserved;

	/*
	 * True if the user asked directly for this one subcommand, register write or seal, and it
	 * does not come from a file. Some safety checks are then relaxed.
	 */
	bool is_explicit_request;
	/*
	 * The plan is one step of a recipe. Later steps do the final verification, the seal and the
	 * switch to HDQ.
	 */
	bool is_intermediate;
	bool has_implied_values; /* implied_writes_add_to_plan() has run */
	/* the Chem ID of the built-in chemistry that the plan selects by subcommand, or 0 */
	uint16_t chosen_chem_id;
	bool has_passed_gate;
};

/*
 * Identifies the gauge, refuses an image that is for a different gauge, and builds the plan that
 * flashes the image.
 */
enum gauge_status plan_identify_and_build_from_image(struct session *session,
						     const struct gauge_image *image, uint32_t keep,
						     uint32_t include, struct write_plan *plan);
enum gauge_status plan_add_blocks(struct write_plan *plan, const struct block_set *blocks,
				  struct gauge_error *error);
enum gauge_status plan_add_seal(struct write_plan *plan, struct gauge_error *error);
/* Wipes the plan, which may hold keys, and leaves it empty. */
void plan_free(struct write_plan *plan);

/* Returns the image that the plan programs in ROM mode, or NULL. */
const struct rom_image *plan_get_rom_image(const struct write_plan *plan);
bool plan_has_action(const struct write_plan *plan, enum action_kind kind);
/* Adds to `blocks` the bits that one ACTION_WRITE_BLOCK of this plan writes. */
enum gauge_status plan_add_action_bits_to_blocks(const struct write_plan *plan,
						 const struct image_action *action,
						 struct block_set *blocks,
						 struct gauge_error *error);

/*
 * Runs the plan on an identified pack. First runs the safety checks of gate_check_plan(), unless
 * they have already succeeded for this plan.
 */
enum gauge_status write_plan_check_and_execute(struct session *session, struct write_plan *plan);
/* Builds and runs a plan that writes only these blocks. */
enum gauge_status plan_and_write_blocks(struct session *session, const struct block_set *blocks);
/* Builds and runs a plan that consists of one explicitly requested action. */
enum gauge_status plan_and_execute_action(struct session *session,
					  const struct image_action *action);

#endif
