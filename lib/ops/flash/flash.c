// SPDX-License-Identifier: MIT
/* Flashes an image of any format. */
#include "ops/write/plan.h"

static enum gauge_status plan_and_flash_image(struct session *session,
					      const struct gauge_image *image,
					      const char *keep_names, const char *include_names,
					      struct write_plan *plan)
{
	uint32_t keep, include;

	TRY(groups_parse(keep_names, &keep, session->error));
	TRY(groups_parse(include_names, &include, session->error));
	image_report_warnings(session->options, image, WARNINGS_UNHANDLED, session->pack->bus.name,
			      session->fields);
	TRY(plan_identify_and_build_from_image(session, image, keep, include, plan));
	if (image->source != SOURCE_STREAM && plan->wanted.count == 0)
		return FAIL(session->error, GAUGE_BAD_INPUT, "empty", "%s holds nothing to flash",
			    image->path);
	return write_plan_check_and_execute(session, plan);
}

enum gauge_status gauge_flash(struct gauge_pack *pack, const struct gauge_image *image,
			      const char *keep, const char *include, struct gauge_report *report,
			      struct gauge_error *error)
{
	struct write_plan plan = { 0 };
	enum gauge_status status;
	struct session session;

	session_init(&session, pack, report, error);
	SESSION_REPEAT(&session, status,
		       plan_and_flash_image(&session, image, keep, include, &plan));
	plan_free(&plan);
	return session_end(&session, status);
}
