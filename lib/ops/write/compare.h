// SPDX-License-Identifier: MIT
/* Compares a pack with the values that it should hold. */
#ifndef OPS_WRITE_COMPARE_H
#define OPS_WRITE_COMPARE_H

#include "device/state.h"

/*
 * Compares the pack with `wanted`, first re-reading any block that was cached before the last write
 * or subcommand. Fails with GAUGE_FAILED, "differs", if a second read confirms a difference.
 * Ignores the parameter groups whose bits are set in `lenient`, and also the learned values if
 * Impedance Track is running.
 */
enum gauge_status compare_pack_with_wanted_blocks(struct session *session,
						  const struct block_set *wanted, uint32_t lenient);
/* Calls compare_pack_with_wanted_blocks(), then lists all differences in the report, including the
 * ignored ones. */
enum gauge_status compare_pack_and_list_differences(struct session *session,
						    const struct block_set *wanted,
						    uint32_t lenient);

#endif
