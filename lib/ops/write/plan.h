// SPDX-License-Identifier: MIT
/*
 * The one way to change a pack. Every command and every file format builds a plan: an ordered list
 * of actions, and the values that data flash must hold afterwards. plan_run() takes it through the
 * gate, and then either describes it, in a dry run, or carries it out and verifies it.
 */
#ifndef OPS_WRITE_PLAN_H
#define OPS_WRITE_PLAN_H

#include "image/image.h"
#include "ops/flash/preserve.h"

/* Start from { 0 }, and end with plan_free(). */
struct plan {
	struct action_list actions;
	/* The values to leave. A block action writes only those bits that are also known here. */
	struct block_set wanted;

	const struct gauge_image *image; /* that the plan comes from, or NULL */
	const struct part *part;         /* the table by which the image was read, or NULL */
	uint32_t keep;                   /* enum group: what a ROM image must not replace */
	struct preserved preserved;      /* those groups, once the gate has read them */

	/* The user named this very subcommand, register or seal, and so is trusted to mean it. */
	bool is_by_name;
	/* More steps follow in this session. They do the last verification, the seal and HDQ. */
	bool is_intermediate;
	bool has_implied_values; /* implied_add() has run */
	uint16_t chosen_chem_id; /* the built-in chemistry that the actions choose, or 0 */
	bool has_passed_gate;
};

/* Identifies the gauge, refuses an image that is for another, and plans to flash the image. */
enum gauge_status plan_from_image(struct session *session, const struct gauge_image *image,
				  uint32_t keep, uint32_t include, struct plan *plan);
enum gauge_status plan_add_blocks(struct plan *plan, const struct block_set *blocks,
				  struct gauge_error *error);
enum gauge_status plan_add_seal(struct plan *plan, struct gauge_error *error);
/* Wipes the plan, which may hold keys, and leaves it empty. */
void plan_free(struct plan *plan);

/* What the plan programs in ROM mode, or NULL. */
const struct rom_image *plan_rom(const struct plan *plan);
bool plan_has(const struct plan *plan, enum action_kind kind);
/* Adds to blocks what an ACTION_WRITE_BLOCK of this plan writes. */
enum gauge_status plan_collect_block(const struct plan *plan, const struct action *action,
				     struct block_set *blocks, struct gauge_error *error);

/* Runs the plan on an identified pack. It passes the gate first, unless it has done so already. */
enum gauge_status plan_run(struct session *session, struct plan *plan);
/* plan_run() for a plan of only these blocks, or of one action that was asked for by name. */
enum gauge_status plan_run_blocks(struct session *session, const struct block_set *blocks);
enum gauge_status plan_run_action(struct session *session, const struct action *action);

#endif
