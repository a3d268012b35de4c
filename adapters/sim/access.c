// SPDX-License-Identifier: MIT
/* Seals the gauge, and unseals it when the right key is sent to Control(). */
#include "pack.h"

#define SS_DELAY SIM_SECOND
#define QUIRK_LOCK (4 * SIM_SECOND)
/*
 * While the gauge is ignoring keys, any Control() word above this value restarts that lock-out
 * period.
 */
#define LAST_WORD_DURING_LOCK 0x001a

/* Makes the gauge ignore keys until `time`. A lock-out that already ends later is kept. */
static void extend_key_lockout_until(struct sim_pack *pack, int64_t time)
{
	if (time > pack->state.keys_locked_until)
		pack->state.keys_locked_until = time;
	pack->unsaved = true;
}

/*
 * Compares the last two Control() words with the unseal key, or with the full-access key if the
 * gauge is already unsealed. The host sends a key's low word first, but the gauge stores the high
 * word first.
 */
bool sim_access_try_key(struct sim_pack *pack, uint16_t word)
{
	struct sim_saved_pack_state *state = &pack->state;
	const struct part_traits *traits = &pack->part->traits;
	const bool sealed = state->access == SIM_SEALED;
	const uint8_t *key = sim_keys_in_use(pack) + (sealed ? 0 : ACCESS_KEY_SIZE);

	if (state->access == SIM_FULL_ACCESS)
		return false;
	if (state->now < state->keys_locked_until) {
		const int64_t lock = traits->unseal_delay_ms * SIM_MS;

		if (word > LAST_WORD_DURING_LOCK)
			extend_key_lockout_until(pack, state->now + (lock > 0 ? lock : QUIRK_LOCK));
		return false;
	}
	if (sim_read_big_endian(key + 2, 2) != state->last_word ||
	    sim_read_big_endian(key, 2) != word) {
		if (sim_has_quirk(pack, QUIRK_KEY_LOCKOUT) && state->last_word >= FIRST_KEY_WORD &&
		    word >= FIRST_KEY_WORD)
			extend_key_lockout_until(pack, state->now + QUIRK_LOCK);
		return false;
	}
	state->access = sealed && traits->has_full_access ? SIM_UNSEALED : SIM_FULL_ACCESS;
	pack->unsaved = true;
	return true;
}

/*
 * Seals the gauge, and makes it seal itself again after a reset. If the gauge model has a reseal
 * bit, this sets that bit, so the effect lasts only until the RAM is lost. On other models the
 * effect is permanent.
 */
void sim_access_seal_persistently(struct sim_pack *pack)
{
	const struct sim_config_bit_location *reseal = &pack->bits[BIT_RESEAL];

	pack->state.access = SIM_SEALED;
	if (reseal->parameter)
		sim_store_value(pack, reseal->parameter->id,
				(int32_t)sim_get_stored_value(pack, reseal->parameter->id, 0) |
					reseal->mask);
	else
		pack->state.seals_on_reset = true;
}

void sim_access_seal_and_start_lockout(struct sim_pack *pack, int64_t lock_starts_at)
{
	const int64_t lock = pack->part->traits.unseal_delay_ms * SIM_MS;

	sim_access_seal_persistently(pack);
	if (lock > 0)
		extend_key_lockout_until(pack, lock_starts_at + lock);
	pack->last_work_at = pack->state.now;
	sim_blocks_deselect(pack);
}

void sim_access_seal(struct sim_pack *pack)
{
	sim_access_seal_and_start_lockout(pack, pack->state.now);
	if (pack->table && pack->part->traits.config_update)
		pack->ss_bit_set_at = pack->state.now + SS_DELAY;
}
