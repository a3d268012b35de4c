// SPDX-License-Identifier: MIT
/* Checks that an image is meant for the connected gauge. */
#include "ops/write/gate.h"

/*
 * Refuses the image, unless --allow=part was given. session->error must already hold a phrase such
 * as "is for the bq27541". This function puts the file name before that phrase and the pack's
 * identity after it.
 */
static enum gauge_status refuse_wrong_model_unless_allowed(const struct session *session,
							   const struct gauge_image *image)
{
	if (session_allows(session, ALLOW_PART))
		return GAUGE_OK;
	error_prepend(session->error, "%s ", image->path);
	error_append(session->error,
		     ", and the pack is a %s (device type 0x%04x, firmware 0x%04x); --allow=part "
		     "lifts this",
		     session->part ? session->part->name : "gauge with no table",
		     session->device_type, session->firmware);
	return GAUGE_REFUSED;
}

#define REFUSE_PART(session, image, code, ...)                                                     \
	(error_set((session)->error, (code), __VA_ARGS__),                                         \
	 refuse_wrong_model_unless_allowed((session), (image)))

static enum gauge_status check_parameter_file_target(struct session *session,
						     const struct gauge_image *image)
{
	const struct image_target *target = &image->target;

	if (target->part && !session->part)
		return session_check_requirement(session, NEED_TABLE);
	if (target->part && target->part != session->part)
		return REFUSE_PART(session, image, "part", "is for the %s", target->part->name);
	if (!target->part && target->has_device_type && target->device_type != session->device_type)
		return REFUSE_PART(session, image, "part", "is for device type 0x%04x",
				   target->device_type);
	/*
	 * Require the same firmware version only if the file has raw blocks or specifies no gauge
	 * model. Parameters given by name suit every firmware version that a part table covers.
	 */
	if (target->has_firmware && target->firmware != session->firmware &&
	    (!target->part || image->blocks.count))
		return REFUSE_PART(session, image, "firmware", "is for firmware 0x%04x",
				   target->firmware);
	return GAUGE_OK;
}

static bool has_same_device_type(const struct session *session, const struct image_target *target)
{
	/*
	 * Two different device types also match if the part table lists both, because some gauge
	 * models can report either of two.
	 */
	return target->device_type == session->device_type ||
	       (session->part && part_has_device_type(session->part, target->device_type) &&
		part_has_device_type(session->part, session->device_type));
}

static enum gauge_status check_stream_target(struct session *session,
					     const struct gauge_image *image)
{
	const struct image_target *target = &image->target;
	const struct rom_image *rom = image->rom;
	const bool is_eeprom = rom && rom->kind == ROM_IMAGE_EEPROM;
	const bool is_other_version = target->has_firmware && target->firmware != session->firmware;

	if (session->part && rom &&
	    session->traits->storage != (is_eeprom ? STORAGE_EEPROM : STORAGE_FLASH))
		return FAIL(session->error, GAUGE_REFUSED, "part",
			    "%s programs %s, which the %s lacks", image->path,
			    is_eeprom ? "an EEPROM" : "flash", session->part->name);
	if (target->has_device_type && !has_same_device_type(session, target))
		TRY(REFUSE_PART(session, image, "part", "is for device type 0x%04x",
				target->device_type));
	if (rom && rom->kind == ROM_IMAGE_FIRMWARE)
		return GAUGE_OK;
	if (rom && !is_eeprom) {
		if (!is_other_version)
			return GAUGE_OK;
		return FAIL(
			session->error, GAUGE_REFUSED, "firmware",
			"%s holds only data flash, for firmware 0x%04x, and the gauge has 0x%04x; "
			"use a file that holds the firmware too (.bqfs)",
			image->path, target->firmware, session->firmware);
	}
	if (is_other_version)
		return REFUSE_PART(session, image, "firmware", "is for firmware 0x%04x",
				   target->firmware);
	if (target->part && target->part != session->part &&
	    (session->part ||
	     !part_has_identity(target->part, session->device_type, session->firmware)))
		return REFUSE_PART(session, image, "part", "is for the %s", target->part->name);
	if (is_eeprom && !target->part && !target->has_device_type && !session->part)
		return REFUSE_PART(session, image, "part", "does not say which gauge it is for");
	return GAUGE_OK;
}

enum gauge_status gate_check_image_matches_pack(struct session *session,
						const struct gauge_image *image)
{
	const struct part *named = session->options->part;

	if (!session_in_rom(session))
		return image->source == SOURCE_STREAM ? check_stream_target(session, image)
						      : check_parameter_file_target(session, image);
	if (named && !image_target_matches_part(&image->target, named) &&
	    !session_allows(session, ALLOW_PART))
		return FAIL(session->error, GAUGE_REFUSED, "part",
			    "%s is not for the %s; --allow=part lifts this", image->path,
			    named->name);
	return GAUGE_OK;
}

/*
 * Refuses a ROM image if nothing shows that it is for this gauge model. A file that specifies no
 * device type is still accepted if it has the same firmware checksum as the gauge. That checksum
 * can be read only in ROM mode, so rom_program_prepare() compares it later, before the erase.
 */
enum gauge_status gate_check_image_model_is_known(struct session *session,
						  const struct gauge_image *image)
{
	const enum rom_image_kind kind = image->rom->kind;
	bool knows_own_sum = false;

	if ((kind != ROM_IMAGE_FIRMWARE && kind != ROM_IMAGE_DFI) || session_in_rom(session) ||
	    image->target.has_device_type || session_allows(session, ALLOW_FIRMWARE | ALLOW_PART))
		return GAUGE_OK;
	/*
	 * If the part table lists the checksum of the gauge's firmware, refuse without waiting for
	 * ROM mode. Loading a file with a listed checksum gives the file a device type. This file
	 * has none, so its checksum cannot match the gauge's.
	 */
	for (size_t i = 0; session->part && i < session->part->layout_count; i++)
		if (session->part->layouts[i].firmware == session->firmware)
			knows_own_sum = true;
	if (knows_own_sum || !image->target.has_firmware ||
	    image->target.firmware != session->firmware)
		return image_fail_unproven_target(image, session->error);
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		SESSION_WARN(session,
			     "%s does not show which part it is for; the real run reads the "
			     "gauge's firmware sum, and refuses the file unless it has that sum",
			     image->path);
	return GAUGE_OK;
}
