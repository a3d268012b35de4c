// SPDX-License-Identifier: MIT
/* A slot: the pack that is in it, its file, and the simulated operator who changes packs. */
#ifndef SIM_SLOT_H
#define SIM_SLOT_H

#include "store.h"

/* Times are on the bus's clock. */
struct sim_slot {
	struct sim_settings settings;
	char first_path[PATH_MAX];
	struct sim_store store;
	struct sim_pack *pack; /* NULL while the slot is empty */
	int64_t clock_offset;  /* the pack's clock less the bus's */
	uint32_t packs_seen;
	int64_t emptied_at;
	uint32_t swaps; /* by fault=swap, which alternates between two files */
	bool touched;   /* the pack has been addressed */
	bool cut_off;   /* the pack's contacts are open */
	bool finished;  /* the last pack has left */
};

/* The caller closes the slot also after a failure. */
enum gauge_status sim_slot_open(struct sim_slot *slot, const struct spec *spec,
				struct gauge_error *error);
enum gauge_status sim_slot_insert(struct sim_slot *slot, int64_t now, struct gauge_error *error);
void sim_slot_close(struct sim_slot *slot);

/* Each brings the slot up to this time. After a failure the slot cannot be used. */
enum gauge_status sim_slot_pass_time(struct sim_slot *slot, int64_t now, struct gauge_error *error);
enum gauge_status sim_slot_change_pack_if_due(struct sim_slot *slot, int64_t now,
					      struct gauge_error *error);
/* Removes the pack for fault=swap. The function above inserts the other one after the gap. */
enum gauge_status sim_slot_begin_swap(struct sim_slot *slot, int64_t now,
				      struct gauge_error *error);
enum gauge_status sim_slot_save(struct sim_slot *slot, struct gauge_error *error);

#endif
