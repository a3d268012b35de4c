// SPDX-License-Identifier: MIT
/* Compares a pack with the values that it should hold. */
#ifndef OPS_WRITE_COMPARE_H
#define OPS_WRITE_COMPARE_H

#include "device/state.h"

/*
 * Uses only blocks read after the last write and the last subcommand. A difference is GAUGE_FAILED,
 * "differs", once a second read has shown it too. Differences in the lenient groups do not count,
 * nor do those in the learned values of a gauge that is learning.
 */
enum gauge_status compare_pack(struct session *session, const struct block_set *wanted,
			       uint32_t lenient);
/* compare_pack(), which also lists all differences in the report. */
enum gauge_status compare_and_report(struct session *session, const struct block_set *wanted,
				     uint32_t lenient);

#endif
