#include "ops/flash/rom_flash.h"

#include <string.h>

#include "base/text.h"
#include "device/access.h"
#include "device/block.h"
#include "device/journal.h"
#include "device/rom.h"
#include "ops/apply.h"
#include "ops/flash/preserve.h"
#include "ops/flash/rom_program.h"
#include "ops/guard.h"
#include "ops/keys/rekey.h"

static bool installs_fixed(const struct gauge_image *image, const struct key_file *file)
{
	return file && image_installs_keys(image, image->target.part, &file->fixed,
					   offsetof(struct keys, auth));
}

enum gauge_status reflash_check_file(const struct gauge_options *options,
				     const struct key_file *new_keys,
				     const struct gauge_image *image, struct gauge_error *error)
{
	const struct rom_image *rom = image->rom;

	if (rom->kind == ROM_IMAGE_DFI && !image->target.has_firmware)
		return FAIL(error, GAUGE_BAD_INPUT, "firmware",
			    "%s does not say which firmware it is for: name it with --firmware",
			    image->path);
	if (rom->kind == ROM_IMAGE_EEPROM && !image_layout(image, image->target.part) &&
	    !(options->allowed & ALLOW_UNVERIFIED))
		return FAIL(
			error, GAUGE_REFUSED, "unverified",
			"the layout of %s is not known, and an EEPROM has no sum, so nothing could "
			"be read back; --allow=unverified lifts this",
			image->path);
	if (!image_writes_keys(image, image->target.part) ||
	    image_installs_factory_keys(image, image->target.part) ||
	    options->allowed & ALLOW_IMAGE_KEYS || installs_fixed(image, new_keys) ||
	    installs_fixed(image, options->has_keys ? &options->keys : NULL))
		return GAUGE_OK;
	return FAIL(error, GAUGE_REFUSED, "image-keys",
		    "%s would install access keys that are neither the factory's nor those of "
		    "--keys; --allow=image-keys lifts this",
		    image->path);
}

static enum gauge_status check_keep(struct session *session, const struct flash_job *job)
{
	const struct image_target *target = &job->image->target;

	if (job->keep & ~(uint32_t)GROUP_KEYS) {
		TRY(session_need(session, NEED_TABLE));
		if (job->image->rom->kind == ROM_IMAGE_FIRMWARE &&
		    !part_may_be(session->part, session->device_type, target->firmware))
			return FAIL(session->error, GAUGE_REFUSED, "keep",
				    "%s brings firmware with another layout than the %s has, so no "
				    "group can be kept",
				    job->image->path, session->part->name);
	}
	if (job->keep & GROUP_KEYS && !(job->keep & GROUP_INFO))
		return guard_losing_serial(session);
	return GAUGE_OK;
}

enum gauge_status reflash_check(struct session *session, const struct flash_job *job)
{
	TRY(reflash_check_file(session->options, session->new_keys, job->image, session->error));

	const struct block *keys = block_set_find(&job->wanted, KEY_SUBCLASS, 0);

	if (keys)
		TRY(rekey_check_usable(keys->data, true, session->error));
	if (session->in_rom)
		return GAUGE_OK;
	TRY(access_open(session, GAUGE_FULL_ACCESS));
	TRY(job->image->rom->kind == ROM_IMAGE_EEPROM ? guard_voltage(session, NULL)
						      : guard_erase_voltage(session));
	return check_keep(session, job);
}

/* Says what will change. Sets whether the keys are among it. */
static enum gauge_status foretell(struct session *session, const struct flash_job *job,
				  bool *new_keys)
{
	const struct gauge_image *image = job->image;

	*new_keys = false;
	json_array(session->fields, "changed");
	if (session->in_rom)
		return GAUGE_OK;
	if (!image->target.has_firmware || image->target.firmware == session->firmware) {
		TRY(block_get_each(session, &job->wanted));
		apply_report(session, &job->wanted);
	}
	if (*session->serial && !(job->keep & GROUP_INFO) && image->rom->kind != ROM_IMAGE_EEPROM &&
	    !image_holds_text(image, session->serial))
		SESSION_WARN(session, "%s erases the serial '%s'; --keep info prevents that",
			     image->path, session->serial);
	TRY(rekey_read(session));
	*new_keys = image_writes_keys(image, image->target.part) &&
		    !image_installs_keys(image, image->target.part, &session->keys,
					 rekey_size(session));
	json_set_bool(session->fields, "keys_changed", *new_keys && !(job->keep & GROUP_KEYS));
	if (*new_keys && !(job->keep & GROUP_KEYS))
		SESSION_WARN(
			session, "%s changes the pack's keys to %s; --keep info,keys prevents that",
			image->path,
			image_installs_factory_keys(image, image->target.part) ? "the factory's"
									       : "its own");
	return GAUGE_OK;
}

static enum gauge_status write_journal(struct session *session, const struct gauge_image *image)
{
	struct journal journal = { .device_type = session->device_type,
				   .sealed = session->seal_at_end,
				   .any_serial = true };

	text_copy(journal.serial, sizeof(journal.serial), session->serial);
	text_copy(journal.erasing_for, sizeof(journal.erasing_for), image->sha256);
	TRY(journal_write(session->pack->bus.name, &journal, session->error));
	session->noted = true;
	return GAUGE_OK;
}

/* Returns whether anything says that the image is for this gauge, which ROM mode does not. */
static bool read_journal(struct session *session, const struct gauge_image *image)
{
	struct journal journal = { 0 };

	SESSION_WARN(session, "the gauge is in ROM mode, as a flash that was cut short leaves it");
	session->knows_seal = session->noted = true;
	session->seal_at_end = journal_read(session->pack->bus.name, &journal) && journal.sealed;
	return session->options->part || session_allows(session, ALLOW_PART) ||
	       strcmp(journal.erasing_for, image->sha256) == 0 ||
	       (image->target.has_device_type && image->target.device_type == journal.device_type);
}

/* With --allow=image-keys the pack may come up with keys that we do not hold. */
static enum gauge_status reopen(struct session *session, const struct flash_job *job, bool *opened)
{
	const struct block *keys = block_set_find(&job->wanted, KEY_SUBCLASS, 0);

	session->seal_at_end |= session->access == GAUGE_SEALED;
	if (keys) {
		memcpy(&session->keys, keys->data, sizeof(session->keys));
		session->has_keys = true;
	}

	const enum gauge_status status = access_open(session, GAUGE_FULL_ACCESS);

	*opened = status == GAUGE_OK;
	if (status != GAUGE_LOCKED || !session_allows(session, ALLOW_IMAGE_KEYS) || job->keep)
		return status;
	SESSION_WARN(session,
		     "the image's own keys now hold the pack, so only its sums are verified");
	session->seal_at_end = session->access == GAUGE_SEALED;
	return GAUGE_OK;
}

/* The sums are blind to swapped bytes, so the firmware is asked too, as far as the layout goes. */
static enum gauge_status read_back(struct session *session, const struct flash_job *job)
{
	struct block_set blocks = job->image->blocks;

	block_set_drop_groups(&blocks, session->part, job->keep);

	const enum gauge_status status = apply_with_keys_last(session, &blocks);

	block_set_wipe(&blocks);
	TRY(status);
	if (image_layout(job->image, job->image->target.part))
		json_set_text(session->fields, "verified_by", "blocks");
	/* The restart itself is counted in the history. */
	return verify_contents(session, &job->wanted, GROUP_HISTORY);
}

static enum gauge_status restart(struct session *session, const struct flash_job *job,
				 const struct kept *kept, bool new_keys)
{
	const struct image_target *target = &job->image->target;
	bool opened;

	json_set_text(session->fields, "verified_by",
		      job->image->rom->kind == ROM_IMAGE_EEPROM ? NULL : "sums");
	TRY(rom_leave(session));
	TRY(session_identify(session, NEED_FIRMWARE));
	TRY(reopen(session, job, &opened));
	if (opened)
		TRY(rekey_read(session));
	session->stay_put = false;
	if (opened && image_writes_keys(job->image, job->image->target.part) &&
	    rekey_check_usable((const uint8_t *)&session->keys, session->traits->has_full_access,
			       session->error) != GAUGE_OK) {
		session->seal_at_end = false;
		return GAUGE_FAILED;
	}
	if (target->has_firmware && target->firmware != session->firmware &&
	    job->image->rom->kind == ROM_IMAGE_FIRMWARE)
		return FAIL(session->error, GAUGE_FAILED, "firmware",
			    "the gauge starts with firmware 0x%04x, not the image's 0x%04x",
			    session->firmware, target->firmware);
	if (!opened)
		return GAUGE_OK;
	TRY(keep_restore(session, kept));
	TRY(read_back(session, job));
	if (job->keep & GROUP_KEYS || !(new_keys || rekey_holds_secrets(session)))
		return GAUGE_OK;
	return rekey_prove(session);
}

static enum gauge_status carry_out(struct session *session, const struct flash_job *job,
				   struct kept *kept)
{
	struct burn burn = { .session = session, .image = job->image };
	const bool found_in_rom = session->in_rom;
	bool new_keys;

	TRY(keep_take(session, job, kept));
	TRY(foretell(session, job, &new_keys));
	if (session_has(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	TRY(session_may_go_on(session));
	if (found_in_rom) {
		burn.is_stranger = !read_journal(session, job->image);
	} else {
		TRY(write_journal(session, job->image));
		TRY(rom_enter(session));
	}
	TRY(burn_prepare(&burn));
	TRY(session_may_go_on(session));
	TRY(keep_store(session, job, kept));
	TRY(burn_run(&burn));
	return restart(session, job, kept, new_keys);
}

enum gauge_status reflash(struct session *session, const struct flash_job *job)
{
	struct kept kept = { 0 };
	const enum gauge_status status = carry_out(session, job, &kept);

	block_set_wipe(&kept.contents);
	session->must_finish = false;
	return status;
}
