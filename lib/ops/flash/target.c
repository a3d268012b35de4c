/* Whether an image is for the gauge in the slot, and what it then asks for. */
#include <stdio.h>

#include "device/block.h"
#include "ops/flash/flash.h"

bool flash_needs_rom(const struct gauge_image *image)
{
	return image->rom;
}

static const char *name_of(const struct part *part)
{
	return part ? part->name : "gauge with no table";
}

/* The message so far says what the image is for. */
static enum gauge_status refuse_part(const struct session *session, const struct gauge_image *image)
{
	if (session_allows(session, ALLOW_PART))
		return GAUGE_OK;
	error_prefix(session->error, "%s ", image->path);
	error_append(session->error,
		     ", and the pack is a %s (device type 0x%04x, firmware 0x%04x); --allow=part "
		     "lifts this",
		     name_of(session->part), session->device_type, session->firmware);
	return GAUGE_REFUSED;
}

#define REFUSE_PART(session, image, code, ...)                                                     \
	(error_set((session)->error, (code), __VA_ARGS__), refuse_part((session), (image)))

static enum gauge_status check_parameters(struct session *session, const struct gauge_image *image)
{
	const struct image_target *target = &image->target;

	if (target->part && !session->part)
		return session_need(session, NEED_TABLE);
	if (target->part && target->part != session->part)
		return REFUSE_PART(session, image, "part", "is for the %s", target->part->name);
	if (!target->part && target->has_device_type && target->device_type != session->device_type)
		return REFUSE_PART(session, image, "part", "is for device type 0x%04x",
				   target->device_type);
	/* Names hold across the versions of one table; raw blocks need not. */
	if (target->has_firmware && target->firmware != session->firmware &&
	    (!target->part || image->blocks.count))
		return REFUSE_PART(session, image, "firmware", "is for firmware 0x%04x",
				   target->firmware);
	return GAUGE_OK;
}

/* New firmware, with nothing in the file to name the device that it is for. */
static bool firmware_is_plausible(const struct session *session, const struct image_target *target)
{
	return target->has_firmware && (target->firmware == session->firmware ||
					catalog_identify(&session->options->catalog,
							 session->device_type, target->firmware));
}

static enum gauge_status check_same_firmware(struct session *session,
					     const struct gauge_image *image)
{
	const struct image_target *target = &image->target;
	const int kind = image->rom ? (int)image->rom->kind : -1;
	const bool has_rows = kind == ROM_IMAGE_DATA_FLASH || kind == ROM_IMAGE_DFI;

	if (target->has_firmware && target->firmware != session->firmware) {
		if (!has_rows)
			return REFUSE_PART(session, image, "firmware", "is for firmware 0x%04x",
					   target->firmware);
		return FAIL(
			session->error, GAUGE_REFUSED, "firmware",
			"%s holds only data flash, for firmware 0x%04x, and the gauge has 0x%04x; "
			"use a file that holds the firmware too (.bqfs)",
			image->path, target->firmware, session->firmware);
	}
	if (has_rows)
		return GAUGE_OK;
	if (target->part && target->part != session->part &&
	    (session->part || !part_may_be(target->part, session->device_type, session->firmware)))
		return REFUSE_PART(session, image, "part", "is for the %s", target->part->name);
	if (kind == ROM_IMAGE_EEPROM && !target->part && !target->has_device_type && !session->part)
		return REFUSE_PART(session, image, "part", "does not say which gauge it is for");
	return GAUGE_OK;
}

static enum gauge_status check_stream(struct session *session, const struct gauge_image *image)
{
	const struct image_target *target = &image->target;
	const int kind = image->rom ? (int)image->rom->kind : -1;

	if (session->part && kind != -1 &&
	    (kind == ROM_IMAGE_EEPROM) != (session->traits->storage == STORAGE_EEPROM))
		return FAIL(session->error, GAUGE_REFUSED, "part",
			    "%s programs %s, which the %s lacks", image->path,
			    kind == ROM_IMAGE_EEPROM ? "an EEPROM" : "flash", session->part->name);
	if (target->has_device_type && target->device_type != session->device_type)
		TRY(REFUSE_PART(session, image, "part", "is for device type 0x%04x",
				target->device_type));
	if (kind != ROM_IMAGE_FIRMWARE)
		return check_same_firmware(session, image);
	if (!target->has_device_type && !firmware_is_plausible(session, target))
		return REFUSE_PART(session, image, "part",
				   "holds firmware that is not known to be for this gauge");
	return GAUGE_OK;
}

static enum gauge_status check_target(struct session *session, const struct gauge_image *image)
{
	const struct part *named = session->options->part;

	if (!session->in_rom)
		return (image->source == SOURCE_STREAM) ? check_stream(session, image)
							: check_parameters(session, image);
	if (named && !image_target_admits(&image->target, named) &&
	    !session_allows(session, ALLOW_PART))
		return FAIL(session->error, GAUGE_REFUSED, "part",
			    "%s is not for the %s; --allow=part lifts this", image->path,
			    named->name);
	return GAUGE_OK;
}

static enum gauge_status resolve(struct session *session, struct flash_job *job)
{
	const struct gauge_image *image = job->image;
	const bool by_image =
		(image->source == SOURCE_STREAM) && (image->target.part || session->in_rom);
	const struct part *part = by_image ? image->target.part : session->part;

	if (job->keep & ~(uint32_t)GROUP_KEYS && !part && !session->in_rom)
		TRY(session_need(session, NEED_TABLE));
	struct pack_scales pack = { .current = &session->block_cache };
	uint8_t scale[VALUE_MAX_SIZE];

	do {
		TRY(image_contents_for_pack(session->options, image, part, &pack, &job->wanted,
					    session->error));
		if (pack.needed)
			TRY(block_get_value(session, pack.needed, scale));
	} while (pack.needed);
	block_set_drop_groups(&job->wanted, part, job->keep);
	if (image->snapshot && !(image->source == SOURCE_STREAM)) {
		const uint32_t skipped = block_set_drop_groups(
			&job->wanted, part, GROUPS_PER_PACK & ~(job->include | image->include));

		json_set(session->fields, "skipped_groups", groups_to_json(skipped));
	}
	return GAUGE_OK;
}

enum gauge_status flash_prepare(struct session *session, struct flash_job *job)
{
	const struct gauge_image *image = job->image;

	session->brings_firmware = image->rom && image->rom->kind == ROM_IMAGE_FIRMWARE;
	TRY(session_identify(session, flash_needs_rom(image) ? NEED_GAUGE : NEED_FIRMWARE));
	TRY(check_target(session, image));
	return resolve(session, job);
}
