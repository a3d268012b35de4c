// SPDX-License-Identifier: MIT
/* --readback: proves a ROM-mode image byte for byte, where the ROM's sums would miss swapped bytes.
 */
#ifndef OPS_FLASH_READBACK_H
#define OPS_FLASH_READBACK_H

#include "ops/flash/rom_program.h"
#include "ops/write/plan.h"

/*
 * Call this before the erase. It refuses a ROM that cannot be read out, reports what the plan will
 * change, and has the firmware rewritten if any row of it differs.
 */
enum gauge_status readback_prepare(struct rom_program *program, const struct plan *plan);
/* These two compare what was just programmed. A difference is GAUGE_FAILED. */
enum gauge_status readback_check_data(const struct rom_program *program);
/* Without all_rows, it compares the first page. integrity_word is what that word must now be. */
enum gauge_status readback_check_rows(const struct rom_program *program, bool all_rows,
				      uint32_t integrity_word);
/* For verify: enters ROM mode, and compares the firmware and the bytes that no layout places. */
enum gauge_status readback_verify(struct session *session, const struct plan *plan);

#endif
