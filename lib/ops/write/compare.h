// SPDX-License-Identifier: MIT
/* Compares a pack with the values that it should hold. */
#ifndef OPS_WRITE_COMPARE_H
#define OPS_WRITE_COMPARE_H

#include "device/state.h"

/*
 * Compares the pack with `wanted`, using only blocks that were read after the last write and the
 * last subcommand. Fails with GAUGE_FAILED, "differs", if a second read confirms a difference.
 * Ignores the groups in `lenient`, and also the learned values if Impedance Track is running.
 */
enum gauge_status compare_pack_with_wanted(struct session *session, const struct block_set *wanted,
					   uint32_t lenient);
/* Calls compare_pack_with_wanted(), then lists all differences in the report, including the ignored
 * ones. */
enum gauge_status compare_pack_and_list_differences(struct session *session,
						    const struct block_set *wanted,
						    uint32_t lenient);

#endif
