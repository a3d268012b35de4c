// SPDX-License-Identifier: MIT
/* Switches a gauge from I2C to HDQ, which cannot be undone. */
#include "ops/write/plan.h"

enum gauge_status gauge_switch_to_hdq(struct gauge_pack *pack, struct gauge_report *report,
				      struct gauge_error *error)
{
	struct session session;

	session_init(&session, pack, report, error);

	enum gauge_status status = session_identify_pack(&session, NEED_GAUGE);

	if (status == GAUGE_OK)
		status = plan_and_execute_action(
			&session, &(struct image_action){ .kind = ACTION_SWITCH_TO_HDQ });
	return session_end(&session, status);
}
