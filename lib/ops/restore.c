// SPDX-License-Identifier: MIT
/* Writes an image again to a gauge that keeps its settings in RAM and has lost those settings. */
#include <string.h>

#include "base/text.h"
#include "device/config_update.h"
#include "device/reading.h"
#include "ops/write/compare.h"
#include "ops/write/plan.h"
#include "protocol/firmware.h"

/*
 * gauge_restore() waits until this long after its previous call, because polling the gauge faster
 * could trigger the gauge's watchdog.
 */
#define WATCH_INTERVAL MILLISECONDS(2000)

/* Reads the ITPOR flag. Power-on and RESET set it; leaving CONFIG UPDATE clears it. */
static enum gauge_status read_itpor(struct session *session, bool *is_set)
{
	const struct part_command *flags = part_command(session->part, "flags");
	int32_t value;

	if (!flags || !bit_mask_for_name(flags->bits, "itpor") || !session->traits->config_update)
		return FAIL(
			session->error, GAUGE_REFUSED, "unsupported",
			"the %s keeps its settings at power-off, so there is nothing to restore; "
			"use 'flash'",
			session->part->name);
	TRY(reading_read_confirmed_number(session, flags, &value));
	*is_set = value & bit_mask_for_name(flags->bits, "itpor");
	return GAUGE_OK;
}

static enum gauge_status restore_settings_if_lost(struct session *session,
						  const struct gauge_image *image,
						  const char *include_names, bool was_checked,
						  struct write_plan *plan)
{
	uint32_t include;
	bool was_reset;

	TRY(groups_parse(include_names, &include, session->error));
	if (image->rom)
		return FAIL(session->error, GAUGE_BAD_INPUT, "unsupported",
			    "%s is for ROM mode; restore takes a JSON image, an export or a .gm.fs",
			    image->path);
	json_set_bool(session->fields, "restored", false);
	TRY(session_identify_pack(session, NEED_TABLE));
	TRY(read_itpor(session, &was_reset));
	if (!was_reset && was_checked && session->restarts == 0)
		return GAUGE_OK;
	image_report_warnings(session->options, image, WARNINGS_UNHANDLED, session->pack->bus.name,
			      session->fields);
	TRY(plan_identify_and_build_from_image(session, image, 0, include, plan));
	if (plan->wanted.count == 0)
		return FAIL(session->error, GAUGE_BAD_INPUT, "empty", "%s holds nothing to restore",
			    image->path);
	/*
	 * Suppress the warning that the gauge keeps its values only in RAM. A user who runs
	 * 'restore' already knows that.
	 */
	session_note_warning_if_first(session, WARNING_RAM);
	/*
	 * A clear ITPOR does not prove that the gauge holds the image, because any other write or
	 * an interrupted restore also clears it. So compare the values, ignoring those that the
	 * gauge learns by itself.
	 */
	if (!was_reset) {
		const enum gauge_status compared =
			compare_pack_with_wanted_blocks(session, &plan->wanted, GROUP_LEARNED);

		if (compared != GAUGE_FAILED)
			return compared;
	}
	TRY(write_plan_check_and_execute(session, plan));
	if (session_has_option_flag(session, GAUGE_DRY_RUN))
		return GAUGE_OK;
	/*
	 * If the image equals the defaults, nothing was written and ITPOR is still set. Clear it by
	 * entering and leaving CONFIG UPDATE.
	 */
	if (was_reset && session->blocks_written == 0 && !plan->chosen_chem_id) {
		TRY(config_update_enter(session));
		TRY(config_update_leave(session));
	}
	json_set_bool(session->fields, "restored", true);
	return GAUGE_OK;
}

enum gauge_status gauge_restore(struct gauge_pack *pack, const struct gauge_image *image,
				const char *include, struct gauge_report *report,
				struct gauge_error *error)
{
	const bool was_checked =
		*image->sha256 && strcmp(pack->restored_sha256, image->sha256) == 0;
	struct write_plan plan = { 0 };
	enum gauge_status status;
	struct session session;

	link_sleep_until(&pack->link, pack->next_poll_at[REG_CONTROL]);
	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status,
		       restore_settings_if_lost(&session, image, include, was_checked, &plan));
	plan_free(&plan);
	status = session_end(&session, status);

	const bool holds_image = status == GAUGE_OK && !(pack->options->flags & GAUGE_DRY_RUN);

	text_copy(pack->restored_sha256, sizeof(pack->restored_sha256),
		  holds_image ? image->sha256 : "");
	pack->next_poll_at[REG_CONTROL] = link_now(&pack->link) + WATCH_INTERVAL;
	return status;
}
