/* Which pack is this, and which serial is it to have? */
#include <string.h>

#include "base/text.h"
#include "device/block.h"
#include "line/record.h"
#include "line/run.h"
#include "ops/keys/rekey.h"

/* Whether the pack holds the keys that the recipe gives its serial. */
static enum gauge_status has_our_keys(struct provision_run *run, bool *ours)
{
	struct session *session = &run->session;
	struct block_set keys = { 0 };
	const struct block *stored;

	TRY(block_get(session, KEY_SUBCLASS, 0, &stored));

	const enum gauge_status status =
		rekey_contents(session, &run->recipe->keys, session->serial, &keys);

	*ours = status == GAUGE_OK && block_matches(stored, &keys.blocks[0]);
	block_set_wipe(&keys);
	return status == GAUGE_OK ? rekey_read(session) : status;
}

/* An image can give every pack its donor's serial. Only keys that it lacks tell the donor itself.
 */
static bool is_borrowed(const struct provision_run *run, bool has_keys)
{
	const struct session *session = &run->session;
	const struct gauge_image *image = run->recipe->image;
	const struct block *block =
		block_set_find(&run->job.wanted, session->traits->info_subclass, 0);
	char serial[SERIAL_SIZE] = "";

	if (image && image->source == SOURCE_STREAM)
		return image_holds_text(image, session->serial) &&
		       (!has_keys || image_installs_keys(image, session->part, &session->keys,
							 rekey_size(session)));
	if (block)
		serial_from_block(block->data, BLOCK_SIZE, serial);
	return strcmp(serial, session->serial) == 0 &&
	       !(has_keys && key_file_derives(&run->recipe->keys));
}

static enum standing judge(const struct provision_run *run, bool has_keys)
{
	const struct gauge_recipe *recipe = run->recipe;
	const char *given = run->options.serial;

	if (is_borrowed(run, has_keys))
		return STANDING_NEW;
	if (run->entry.state == LEDGER_PASSED)
		return has_keys || !recipe->has_keys ? STANDING_PASSED : STANDING_NEW;
	if (run->entry.state >= LEDGER_WRITING)
		return STANDING_RESUMED;
	if ((has_keys && key_file_derives(&recipe->keys)) ||
	    (*given ? strcmp(given, run->session.serial) == 0 : !recipe->serial))
		return STANDING_ADOPTED;
	return STANDING_NEW;
}

enum gauge_status run_recognise(struct provision_run *run)
{
	struct session *session = &run->session;
	const char *given = run->options.serial;
	bool has_keys = false;

	if (!*session->serial)
		return GAUGE_OK;
	TRY(ledger_find(run->ledger, session->serial, &run->entry, session->error));
	if (run->recipe->has_keys)
		TRY(has_our_keys(run, &has_keys));
	run->standing = judge(run, has_keys);
	if (run->standing == STANDING_NEW) {
		SESSION_WARN(session,
			     "the pack shows the serial '%s', but the ledger and its keys "
			     "do not bear that out: it counts as new",
			     session->serial);
		return GAUGE_OK;
	}
	if (*given && strcmp(given, session->serial) != 0)
		return FAIL(session->error, GAUGE_REFUSED, "serial",
			    "the pack already has the serial '%s', not '%s'", session->serial,
			    given);
	text_copy(run->serial, sizeof(run->serial), session->serial);
	/* The ledger takes a serial that it holds to mean that the image is done: adopt it later.
	 */
	if (!run->on_record || run->standing == STANDING_ADOPTED)
		return GAUGE_OK;
	return ledger_claim_serial(run->ledger, &run->attempt, run->serial, LEDGER_CLAIM_CARRIED,
				   session->error);
}

/* This slot was about to write the serial when it was cut short, and no keys followed. */
static bool was_cut_short_here(const struct provision_run *run, const struct ledger_entry *entry)
{
	const char *adapter = record_text(entry->record, "adapter");
	const char *former_name = run->session.pack->bus.former_name;

	return entry->state == LEDGER_WRITING &&
	       strcmp(record_text(entry->record, "station"), run->start.station) == 0 &&
	       (strcmp(adapter, run->start.adapter) == 0 ||
		(former_name && strcmp(adapter, former_name) == 0));
}

static enum gauge_status claim_given(struct provision_run *run)
{
	struct gauge_error *error = run->session.error;
	struct ledger_entry entry;

	text_copy(run->serial, sizeof(run->serial), run->options.serial);
	TRY(ledger_find(run->ledger, run->serial, &entry, error));

	const bool again = was_cut_short_here(run, &entry);

	cJSON_Delete(entry.record);
	if (!again && entry.state > LEDGER_RESERVED)
		return FAIL(error, GAUGE_REFUSED, "serial-taken",
			    "the serial '%s' has been given to another pack", run->serial);
	if (again)
		SESSION_WARN(&run->session,
			     "a run in this slot was cut short while writing '%s': if that "
			     "was another pack, it may show this serial too",
			     run->serial);
	if (!run->on_record)
		return GAUGE_OK;
	/* A serial that may be on this pack is claimed only once it is seen there. */
	run->claims_late = again;
	return again ? GAUGE_OK
		     : ledger_claim_serial(run->ledger, &run->attempt, run->serial,
					   LEDGER_CLAIM_NEW, error);
}

enum gauge_status run_take_serial(struct provision_run *run)
{
	const struct gauge_recipe *recipe = run->recipe;
	struct gauge_error *error = run->session.error;

	run->claims_late = run->standing == STANDING_ADOPTED;
	if (run->standing != STANDING_NEW)
		return GAUGE_OK;
	if (*run->options.serial)
		return claim_given(run);
	if (!recipe->serial && recipe->has_keys && key_file_derives(&recipe->keys))
		return FAIL(
			error, GAUGE_BAD_INPUT, "serial",
			"%s derives keys from the serial, and the pack has none: give the recipe "
			"a \"serial\" pattern, or use --serial",
			recipe->file.path);
	if (!recipe->serial)
		return GAUGE_OK;
	if (!run->on_record)
		return ledger_peek_serial(run->ledger, recipe->serial, run->start.station,
					  run->serial, error);
	TRY(ledger_take_serial(run->ledger, &run->attempt, recipe->serial, run->start.station,
			       error));
	text_copy(run->serial, sizeof(run->serial), run->attempt.serial);
	return GAUGE_OK;
}
