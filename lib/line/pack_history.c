// SPDX-License-Identifier: MIT
/* Finds out whether a pack has been through provisioning before, and chooses its serial. */
#include <string.h>

#include "base/text.h"
#include "device/access.h"
#include "device/block.h"
#include "line/ownership.h"
#include "line/record.h"
#include "line/run.h"
#include "ops/keys/rekey.h"

/* Sets *ours to true if the pack has the keys that the recipe specifies for the pack's serial. */
static enum gauge_status read_whether_pack_has_recipe_keys(struct provision_run *run, bool *ours)
{
	struct session *session = &run->session;
	struct block_set keys = { 0 };
	const struct block *stored;

	TRY(access_read_and_remember_pack_keys(session));
	TRY(block_get_or_read(session, session->traits->key_subclass, 0, &stored));

	const enum gauge_status status = rekey_add_key_block(
		session, run->recipe->part, &run->recipe->keys, session->serial, &keys);

	*ours = status == GAUGE_OK && block_matches_wanted_bits(stored, &keys.blocks[0]);
	block_set_wipe(&keys);
	return status;
}

/*
 * True if the serial on the pack is just a copy of one in the image. An image captured from a
 * finished pack contains that pack's serial, and writes it to every pack. The serial does count as
 * this pack's own if the pack also has keys that the image did not install.
 */
static bool serial_came_from_image(const struct provision_run *run, bool has_keys)
{
	const struct session *session = &run->session;
	const struct gauge_image *image = run->recipe->image;
	const struct block *block =
		block_set_find(&run->image.wanted, session->traits->info_subclass, 0);
	char serial[SERIAL_SIZE] = "";

	if (image && image->source == SOURCE_STREAM)
		return image_data_contains_c_string(image, session->serial) &&
		       (!has_keys ||
			image_installs_given_keys(image, session->part, &session->keys,
						  rekey_stored_keys_size(session->traits)));
	if (block)
		serial_extract_from_block(block->data, BLOCK_SIZE, serial);
	return strcmp(serial, session->serial) == 0 &&
	       !(has_keys && key_file_has_derived_keys(&run->recipe->keys));
}

static enum pack_history_kind classify_pack_history(const struct provision_run *run, bool has_keys)
{
	const struct gauge_recipe *recipe = run->recipe;
	const char *given = run->options.serial;

	if (serial_came_from_image(run, has_keys))
		return HISTORY_NEW;
	/*
	 * If the serial is scrapped, return HISTORY_RESUMED whatever keys the pack has. The run
	 * then asks the ledger for that serial and is refused, instead of giving the pack a new
	 * serial.
	 */
	if (run->entry.scrapped)
		return HISTORY_RESUMED;
	if (run->entry.state == LEDGER_PASSED)
		return has_keys || !recipe->has_keys ? HISTORY_PASSED : HISTORY_NEW;
	if (run->entry.state >= LEDGER_WRITING)
		return HISTORY_RESUMED;
	if ((has_keys && key_file_has_derived_keys(&recipe->keys)) ||
	    (*given ? strcmp(given, run->session.serial) == 0 : !recipe->serial))
		return HISTORY_ADOPTED;
	return HISTORY_NEW;
}

enum gauge_status provision_load_pack_history(struct provision_run *run)
{
	struct session *session = &run->session;
	const char *given = run->options.serial;
	bool has_keys = false;

	if (!*session->serial)
		return GAUGE_OK;
	TRY(ledger_find_serial(run->ledger, session->serial, &run->entry, session->error));
	move_recorded_key_files_first(&run->options, &run->entry);
	if (run->recipe->has_keys)
		TRY(read_whether_pack_has_recipe_keys(run, &has_keys));
	run->history = classify_pack_history(run, has_keys);
	TRY(rework_fail_if_pack_needs_rework(run, serial_came_from_image(run, has_keys)));
	if (run->history == HISTORY_NEW) {
		SESSION_WARN(session,
			     "the pack shows the serial '%s', but the ledger and its keys "
			     "do not confirm it, so the pack counts as new",
			     session->serial);
		return GAUGE_OK;
	}
	if (*given && strcmp(given, session->serial) != 0)
		return FAIL(session->error, GAUGE_REFUSED, "serial",
			    "the pack already has the serial '%s', not '%s'", session->serial,
			    given);
	text_copy(run->serial, sizeof(run->serial), session->serial);
	/*
	 * If the serial was not issued by this ledger (HISTORY_ADOPTED), do not record it there
	 * yet. write_serial_and_info() does that after the image is written. If it were recorded
	 * now and this run were interrupted, the next run would wrongly assume that the pack
	 * already has the image.
	 */
	if (!run->is_recorded || run->history == HISTORY_ADOPTED)
		return GAUGE_OK;
	return ledger_claim_serial(run->ledger, &run->attempt, run->serial, LEDGER_CLAIM_CARRIED,
				   session->error);
}

/*
 * True if the ledger shows that a run in this same slot was interrupted while writing this serial.
 */
static bool was_interrupted_in_this_slot(const struct provision_run *run,
					 const struct ledger_serial_summary *entry)
{
	const char *adapter = pack_record_get_text(entry->record, "adapter");
	const char *former_name = run->session.pack->bus.former_name;

	return entry->state == LEDGER_WRITING &&
	       strcmp(pack_record_get_text(entry->record, "station"), run->start.station) == 0 &&
	       (strcmp(adapter, run->start.adapter) == 0 ||
		(former_name && strcmp(adapter, former_name) == 0));
}

static enum gauge_status claim_serial_from_options(struct provision_run *run)
{
	struct gauge_error *error = run->session.error;
	struct ledger_serial_summary entry;

	text_copy(run->serial, sizeof(run->serial), run->options.serial);
	TRY(ledger_find_serial(run->ledger, run->serial, &entry, error));

	const bool is_reused = was_interrupted_in_this_slot(run, &entry);

	cJSON_Delete(entry.record);
	if (!is_reused && entry.state > LEDGER_RESERVED)
		return FAIL(error, GAUGE_REFUSED, "serial-taken",
			    "the serial '%s' has been given to another pack", run->serial);
	if (is_reused && !session_allows(&run->session, ALLOW_REUSE_SERIAL))
		return FAIL(
			error, GAUGE_REFUSED, "reuse-serial",
			"a run in this slot was cut short while writing the serial '%s', so its "
			"pack may show that serial; if this is that same pack, "
			"--allow=reuse-serial lifts this; otherwise use another label",
			run->serial);
	if (!run->is_recorded)
		return GAUGE_OK;
	/*
	 * If is_reused is true, an earlier attempt was interrupted while writing this serial, so
	 * the serial may or may not be on this pack. In that case, record it in the ledger as this
	 * pack's only after it has been written and read back.
	 */
	run->claims_serial_late = is_reused;
	return is_reused ? GAUGE_OK
			 : ledger_claim_serial(run->ledger, &run->attempt, run->serial,
					       LEDGER_CLAIM_NEW, error);
}

enum gauge_status provision_choose_and_reserve_serial(struct provision_run *run)
{
	const struct gauge_recipe *recipe = run->recipe;
	struct gauge_error *error = run->session.error;

	run->claims_serial_late = run->history == HISTORY_ADOPTED;
	if (run->history != HISTORY_NEW)
		return GAUGE_OK;
	if (*run->options.serial)
		return claim_serial_from_options(run);
	if (!recipe->serial && recipe->has_keys && key_file_has_derived_keys(&recipe->keys))
		return FAIL(
			error, GAUGE_BAD_INPUT, "serial",
			"%s derives keys from the serial, and the pack has none: give the recipe "
			"a \"serial\" pattern, or use --serial",
			recipe->file.path);
	if (!recipe->serial)
		return GAUGE_OK;
	if (!run->is_recorded)
		return ledger_peek_next_serial(run->ledger, recipe->serial, run->start.station,
					       run->serial, error);
	TRY(ledger_assign_next_serial(run->ledger, &run->attempt, recipe->serial,
				      run->start.station, error));
	text_copy(run->serial, sizeof(run->serial), run->attempt.serial);
	return GAUGE_OK;
}
