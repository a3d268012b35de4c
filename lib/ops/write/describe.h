// SPDX-License-Identifier: MIT
/* Reports what a plan changes. */
#ifndef OPS_WRITE_DESCRIBE_H
#define OPS_WRITE_DESCRIBE_H

#include "ops/write/plan.h"

/*
 * Adds an entry to the report's "changed" array for each value that differs between the cached
 * blocks and `wanted`.
 */
void preview_report_changed_values(struct session *session, const struct block_set *wanted);
/* Reports the values, the serial and the keys that a plan will change. */
enum gauge_status preview_report_plan_changes(struct session *session,
					      const struct write_plan *plan);
/* Lists in the report's "plan" each action that a real run would carry out. Used by dry runs. */
void preview_report_dry_run_actions(struct session *session, const struct write_plan *plan);
/* Adds one entry to the report's "plan". */
void preview_add_dry_run_step(struct session *session, const char *step, const char *format, ...)
	PRINTF_LIKE(3);

#endif
