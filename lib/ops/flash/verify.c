#include "device/block.h"
#include "device/control.h"
#include "device/rom.h"
#include "image/diff.h"
#include "ops/flash/flash.h"
#include "ops/flash/rom_program.h"

static const struct diff_labels labels = { "expected", "found" };

static enum gauge_status refuse_differences(struct session *session, const struct block_set *strict)
{
	cJSON *list = cJSON_CreateArray();
	const size_t count =
		block_set_diff(session->part, strict, &session->block_cache, labels, list);

	if (count) {
		error_set(session->error, "differs", "the pack differs from the image");
		diff_summarize(list, session->error);
	}
	cJSON_Delete(list);
	return count ? GAUGE_FAILED : GAUGE_OK;
}

enum gauge_status verify_contents(struct session *session, const struct block_set *wanted,
				  uint32_t lenient)
{
	TRY(block_get_each(session, wanted));
	block_set_diff(session->part, wanted, &session->block_cache, labels,
		       json_array(session->fields, "differences"));
	if (control_status_has(session, "qen"))
		lenient |= GROUP_LEARNED;

	struct block_set strict = *wanted;

	block_set_drop_groups(&strict, session->part, lenient);

	const enum gauge_status status = refuse_differences(session, &strict);

	block_set_wipe(&strict);
	return status;
}

static enum gauge_status verify_stream(struct session *session, const struct flash_job *job)
{
	const struct gauge_image *image = job->image;
	const struct rom_image *rom = image->rom;
	const bool by_sum = !image_layout(image, image->target.part);

	if (image->target.has_firmware && image->target.firmware != session->firmware)
		return FAIL(session->error, GAUGE_FAILED, "firmware",
			    "the gauge has firmware 0x%04x, and %s holds 0x%04x", session->firmware,
			    image->path, image->target.firmware);
	if (by_sum && (rom->kind == ROM_IMAGE_EEPROM || job->keep || image->blocks.count))
		return FAIL(session->error, GAUGE_REFUSED, "unverified",
			    "where %s puts each subclass is not known, and no sum can stand in for "
			    "that here; verify against a dump of a good pack instead",
			    image->path);
	json_set_text(session->fields, "verified_by", by_sum ? "sums" : "blocks");
	TRY(verify_contents(session, &job->wanted, 0));
	if ((by_sum || rom->kind == ROM_IMAGE_FIRMWARE) && !session_has(session, GAUGE_DRY_RUN))
		return burn_compare_sums(session, image, by_sum);
	return GAUGE_OK;
}

static enum gauge_status verify(struct session *session, struct flash_job *job, const char *keep,
				const char *include)
{
	TRY(groups_parse(keep, &job->keep, session->error));
	TRY(groups_parse(include, &job->include, session->error));
	TRY(flash_prepare(session, job));
	/* Comparing sums takes ROM mode, and that may have been cut short. */
	if (session->in_rom && job->image->rom->kind != ROM_IMAGE_EEPROM &&
	    !session_has(session, GAUGE_DRY_RUN)) {
		TRY(rom_check_firmware(session));
		TRY(rom_leave(session));
		TRY(flash_prepare(session, job));
	}
	TRY(session_need(session, NEED_FIRMWARE));
	if (flash_needs_rom(job->image))
		return verify_stream(session, job);
	if (job->wanted.count == 0)
		return FAIL(session->error, GAUGE_BAD_INPUT, "empty", "%s holds nothing to verify",
			    job->image->path);
	return verify_contents(session, &job->wanted, 0);
}

enum gauge_status gauge_verify(struct gauge_pack *pack, const struct gauge_image *image,
			       const char *keep, const char *include, struct gauge_report *report,
			       struct gauge_error *error)
{
	struct flash_job job = { .image = image };
	struct session session;

	session_init(&session, pack, report, error);

	const enum gauge_status status = verify(&session, &job, keep, include);

	block_set_wipe(&job.wanted);
	return session_end(&session, status);
}
