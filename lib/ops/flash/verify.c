// SPDX-License-Identifier: MIT
/* Compares a pack with an image of any format, and writes nothing. */
#include "device/rom.h"
#include "device/rom_read.h"
#include "ops/flash/readback.h"
#include "ops/write/compare.h"
#include "ops/write/implied.h"

static enum gauge_status verify_rom_image(struct session *session, const struct write_plan *plan)
{
	const struct gauge_image *image = plan->image;
	const bool has_layout = image_find_data_flash_layout(image, plan->part);

	if (image->target.has_firmware && image->target.firmware != session->firmware)
		return FAIL(session->error, GAUGE_FAILED, "firmware",
			    "the gauge has firmware 0x%04x, and %s holds 0x%04x", session->firmware,
			    image->path, image->target.firmware);
	if (!has_layout &&
	    (image->rom->kind == ROM_IMAGE_EEPROM || plan->keep || image->blocks.count))
		return FAIL(session->error, GAUGE_REFUSED, "unverified",
			    "where %s puts each subclass is not known, and no sum can stand in for "
			    "that here; verify against a dump of a good pack instead",
			    image->path);
	if (session_has_option_flag(session, GAUGE_READBACK))
		TRY(rom_check_read_out_supported(session));
	json_set_text(session->fields, "verified_by", has_layout ? "blocks" : NULL);
	TRY(compare_pack_and_list_differences(session, &plan->wanted, 0));
	TRY(implied_writes_verify_on_pack(session, plan));
	if (session_has_option_flag(session, GAUGE_READBACK) &&
	    !session_has_option_flag(session, GAUGE_DRY_RUN)) {
		json_set_text(session->fields, "verified_by", "readback");
		return readback_compare_pack_with_image(session, plan);
	}
	if (has_layout && image->rom->kind != ROM_IMAGE_FIRMWARE)
		return GAUGE_OK;
	if (session_has_option_flag(session, GAUGE_DRY_RUN)) {
		SESSION_WARN(session,
			     "%s compared: that needs ROM mode, which a dry run does not enter",
			     has_layout ? "the firmware was not" : "nothing was");
		return GAUGE_OK;
	}
	json_set_text(session->fields, "verified_by", has_layout ? "blocks" : "sums");
	return rom_enter_and_compare_checksums(session, image, !has_layout);
}

static enum gauge_status verify_image(struct session *session, const struct gauge_image *image,
				      const char *keep_names, const char *include_names,
				      struct write_plan *plan)
{
	uint32_t keep, include;

	TRY(groups_parse(keep_names, &keep, session->error));
	TRY(groups_parse(include_names, &include, session->error));
	TRY(plan_identify_and_build_from_image(session, image, keep, include, plan));
	/*
	 * If the gauge is in ROM mode, start its firmware. An earlier 'verify' enters ROM mode to
	 * compare checksums, and leaves the gauge there if it is interrupted.
	 */
	if (session_in_rom(session) && image->rom->kind != ROM_IMAGE_EEPROM &&
	    !session_has_option_flag(session, GAUGE_DRY_RUN)) {
		TRY(rom_fail_if_integrity_word_missing(session));
		TRY(rom_leave(session));
		TRY(plan_identify_and_build_from_image(session, image, keep, include, plan));
	}
	TRY(session_check_requirement(session, NEED_FIRMWARE));
	if (image->rom)
		return verify_rom_image(session, plan);
	if (plan->wanted.count == 0)
		return FAIL(session->error, GAUGE_BAD_INPUT, "empty", "%s holds nothing to verify",
			    image->path);
	/*
	 * On a gauge that keeps its data in RAM, ignore the learned values. Such a gauge learns all
	 * the time, without IT_ENABLE, so those values soon differ from the image.
	 */
	return compare_pack_and_list_differences(
		session, &plan->wanted,
		session->traits->storage == STORAGE_RAM ? GROUP_LEARNED : 0);
}

enum gauge_status gauge_verify(struct gauge_pack *pack, const struct gauge_image *image,
			       const char *keep, const char *include, struct gauge_report *report,
			       struct gauge_error *error)
{
	struct write_plan plan = { 0 };
	enum gauge_status status;
	struct session session;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status, verify_image(&session, image, keep, include, &plan));
	plan_free(&plan);
	return session_end(&session, status);
}
