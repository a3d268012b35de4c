// SPDX-License-Identifier: MIT
/*
 * A slot is a place for one pack in a simulated test fixture. It holds the pack and the pack's
 * state file, and simulates an operator who changes packs.
 */
#ifndef SIM_SLOT_H
#define SIM_SLOT_H

#include "store.h"

/*
 * One place for a pack in a simulated test fixture. The times stored here are measured by the bus's
 * clock; each pack has a separate clock of its own.
 */
struct sim_slot {
	struct sim_settings settings;
	char first_path[PATH_MAX];
	struct sim_pack_file store;
	struct sim_pack *pack; /* NULL while the slot is empty */
	int64_t clock_offset;  /* the pack's clock minus the bus's clock */
	uint32_t packs_seen;
	int64_t emptied_at;
	/*
	 * How many times fault=swap has exchanged the pack. While the count is odd, the slot holds
	 * the second pack, whose file is named by the swap= setting.
	 */
	uint32_t swaps;
	bool touched;  /* the host has addressed this pack at least once */
	bool cut_off;  /* the pack has lost electrical contact */
	bool finished; /* the last of the packs=N packs has been removed */
};

/* Reads the slot's settings from the spec. The caller must close the slot even if this fails. */
enum gauge_status sim_slot_open(struct sim_slot *slot, const struct parsed_adapter_spec *spec,
				struct gauge_error *error);
enum gauge_status sim_slot_insert_next_pack(struct sim_slot *slot, int64_t now,
					    struct gauge_error *error);
void sim_slot_close(struct sim_slot *slot);

/*
 * sim_slot_advance_time() advances the pack's clock to `now`. sim_slot_change_pack_if_due() removes
 * or inserts a pack if it is time to. If either fails, the slot can no longer be used.
 */
enum gauge_status sim_slot_advance_time(struct sim_slot *slot, int64_t now,
					struct gauge_error *error);
enum gauge_status sim_slot_change_pack_if_due(struct sim_slot *slot, int64_t now,
					      struct gauge_error *error);
/*
 * Starts a fault=swap by removing the pack. The slot stays empty for the time in the gap_ms=
 * setting, and then sim_slot_change_pack_if_due() inserts the other pack.
 */
enum gauge_status sim_slot_remove_pack_for_swap(struct sim_slot *slot, int64_t now,
						struct gauge_error *error);
enum gauge_status sim_slot_save(struct sim_slot *slot, struct gauge_error *error);

#endif
