// SPDX-License-Identifier: MIT
/* Inserts, saves, removes and swaps the packs of a simulated slot. */
#include "slot.h"

#include <signal.h>
#include <stdio.h>
#include <unistd.h>

#include "base/text.h"
#include "format.h"

#define SEALED_PACK_STAYS (3 * SIM_SECOND)
#define OPEN_PACK_STAYS (10 * SIM_SECOND)
#define TIME_BETWEEN_PACKS (2 * SIM_SECOND)

enum gauge_status sim_slot_open(struct sim_slot *slot, const struct parsed_adapter_spec *spec,
				struct gauge_error *error)
{
	slot->store.fd = -1;
	TRY(sim_settings_read(spec, &slot->settings, error));
	if (!text_copy(slot->first_path, sizeof(slot->first_path), spec->target))
		return FAIL(error, GAUGE_BAD_INPUT, "adapter-spec", "sim: the path is too long");
	return GAUGE_OK;
}

static enum gauge_status load_or_make_pack(const struct sim_slot *slot, struct sim_pack **pack,
					   struct gauge_error *error)
{
	const struct sim_settings *settings = &slot->settings;
	const char *part = spec_get_setting_value(&settings->spec, "part");
	const char *firmware = spec_get_setting_value(&settings->spec, "firmware");
	struct sim_device_type_and_versions identity = settings->identity;

	if (!slot->store.is_new)
		return sim_load_pack_from_json_file(slot->store.path, settings, pack, error);
	if (!part && firmware && identity.device_type == SIM_UNSET)
		TRY(sim_identify_flashstream_firmware(firmware, &part, &identity, error));
	TRY(sim_pack_new_from_spec(part, &settings->spec, &identity, pack, error));
	TRY(sim_pack_apply_creation_settings(*pack, settings, error));
	if ((*pack)->state.seed >= 0)
		(*pack)->state.seed += slot->packs_seen - 1;
	return GAUGE_OK;
}

static enum gauge_status apply_bench_file_if_given(struct sim_slot *slot, struct gauge_error *error)
{
	const char *path = spec_get_setting_value(&slot->settings.spec, "load");

	return path ? sim_apply_bench_file(path, slot->pack, error) : GAUGE_OK;
}

/*
 * Prepares a newly inserted pack by applying the adapter's settings to it. Then advances the pack's
 * clock by the idle_s= setting, to simulate the time that the pack has lain unused.
 */
static enum gauge_status apply_slot_settings_to_pack(struct sim_slot *slot, int64_t now,
						     struct gauge_error *error)
{
	const struct parsed_adapter_spec *spec = &slot->settings.spec;
	struct sim_pack *pack = slot->pack;

	pack->variations = slot->settings.variations;
	pack->faults = &slot->settings.faults;
	if (slot->settings.fullsleep)
		pack->state.fullsleep = true;
	pack->sample.number = INT64_MIN;
	if (slot->settings.quirks != SIM_UNSET)
		sim_pack_set_quirks(pack, slot->settings.quirks);
	TRY(sim_apply_physical_input_settings(spec, pack, error));
	TRY(sim_apply_cell_settings(spec, pack, error));
	TRY(apply_bench_file_if_given(slot, error));
	sim_pack_advance_time(pack, pack->state.now + slot->settings.idle_s * SIM_SECOND);
	slot->clock_offset = pack->state.now - now;
	slot->touched = slot->cut_off = false;
	return slot->store.is_new ? sim_slot_save(slot, error) : GAUGE_OK;
}

static void remove_pack(struct sim_slot *slot)
{
	sim_pack_free(slot->pack);
	slot->pack = NULL;
	sim_pack_file_close(&slot->store);
}

static enum gauge_status insert_pack_from_file(struct sim_slot *slot, const char *path, int64_t now,
					       struct gauge_error *error)
{
	enum gauge_status status = sim_pack_file_open(&slot->store, path, error);
	struct sim_pack *pack = NULL;

	slot->packs_seen++;
	if (status == GAUGE_OK)
		status = load_or_make_pack(slot, &pack, error);
	slot->pack = pack;
	if (status == GAUGE_OK)
		status = apply_slot_settings_to_pack(slot, now, error);
	if (status != GAUGE_OK)
		remove_pack(slot);
	return status;
}

enum gauge_status sim_slot_insert_next_pack(struct sim_slot *slot, int64_t now,
					    struct gauge_error *error)
{
	char later[PATH_MAX + 16];

	snprintf(later, sizeof(later), "%s.%u", slot->first_path, slot->packs_seen + 1);
	return insert_pack_from_file(slot, slot->packs_seen == 0 ? slot->first_path : later, now,
				     error);
}

enum gauge_status sim_slot_save(struct sim_slot *slot, struct gauge_error *error)
{
	return slot->pack ? sim_pack_file_save(&slot->store, slot->pack, error) : GAUGE_OK;
}

void sim_slot_close(struct sim_slot *slot)
{
	struct gauge_error ignored;

	/*
	 * Ignore a failure to save. Important changes were saved as they happened, so only the
	 * pack's clock and transfer count would be lost.
	 */
	sim_slot_save(slot, &ignored);
	remove_pack(slot);
}

enum gauge_status sim_slot_advance_time(struct sim_slot *slot, int64_t now,
					struct gauge_error *error)
{
	struct sim_pack *pack = slot->pack;

	if (!pack)
		return GAUGE_OK;
	now += slot->clock_offset;
	if (now / SIM_SECOND > pack->sample.number)
		TRY(apply_bench_file_if_given(slot, error));
	sim_pack_advance_time(pack, now);
	return GAUGE_OK;
}

/*
 * True if the simulated operator should remove the pack, because the host has left it idle for a
 * few seconds. A pack still counts as idle while the host only polls its presence or status.
 */
static bool is_pack_due_for_removal(struct sim_slot *slot)
{
	struct sim_pack *pack = slot->pack;
	const bool sealed = pack->state.mode == SIM_FIRMWARE && pack->state.access == SIM_SEALED;

	if (!slot->touched)
		pack->last_work_at = pack->state.now;
	slot->touched = true;
	return pack->state.now - pack->last_work_at >
	       (sealed ? SEALED_PACK_STAYS : OPEN_PACK_STAYS);
}

static enum gauge_status take_action_after_last_pack(struct sim_slot *slot,
						     struct gauge_error *error)
{
	if (slot->settings.ending == ENDING_UNPLUG)
		return FAIL(error, GAUGE_STATION, "unplugged",
			    "the simulated adapter was unplugged after its last pack");
	slot->finished = true;
	if (slot->settings.ending == ENDING_SIGNAL)
		kill(getpid(), SIGINT);
	return GAUGE_OK;
}

enum gauge_status sim_slot_remove_pack_for_swap(struct sim_slot *slot, int64_t now,
						struct gauge_error *error)
{
	if (!slot->pack)
		return GAUGE_OK;
	TRY(sim_slot_save(slot, error));
	remove_pack(slot);
	slot->emptied_at = now;
	slot->swaps++;
	return GAUGE_OK;
}

static enum gauge_status insert_swapped_pack_if_due(struct sim_slot *slot, int64_t now,
						    struct gauge_error *error)
{
	const char *second = spec_get_setting_value(&slot->settings.spec, "swap");

	if (slot->pack || now - slot->emptied_at < slot->settings.gap_ms * SIM_MS)
		return GAUGE_OK;
	TRY(insert_pack_from_file(slot, slot->swaps % 2 ? second : slot->first_path, now, error));
	sim_pause_breach_recording(slot->pack, true);
	return GAUGE_OK;
}

enum gauge_status sim_slot_change_pack_if_due(struct sim_slot *slot, int64_t now,
					      struct gauge_error *error)
{
	if (slot->swaps > 0)
		return insert_swapped_pack_if_due(slot, now, error);
	if (slot->settings.packs == 0 || slot->finished)
		return GAUGE_OK;
	if (slot->pack && is_pack_due_for_removal(slot)) {
		TRY(sim_slot_save(slot, error));
		remove_pack(slot);
		slot->emptied_at = now;
	}
	if (slot->pack || now - slot->emptied_at < TIME_BETWEEN_PACKS)
		return GAUGE_OK;
	if (slot->packs_seen == slot->settings.packs)
		return take_action_after_last_pack(slot, error);
	return sim_slot_insert_next_pack(slot, now, error);
}
