// SPDX-License-Identifier: MIT
/*
 * Implements --readback, which compares the gauge's memory with a ROM image byte for byte. The
 * ROM's checksums alone cannot detect swapped bytes.
 */
#ifndef OPS_FLASH_READBACK_H
#define OPS_FLASH_READBACK_H

#include "ops/flash/rom_program.h"
#include "ops/write/plan.h"

/*
 * Prepares for --readback; call it before the erase. Refuses a gauge whose ROM cannot read out data
 * flash. Reports what the plan will change. Sets program->writes_firmware if any firmware row
 * differs from the image.
 */
enum gauge_status readback_diff_before_flashing(struct rom_programming_job *program,
						const struct write_plan *plan);
/* Compares the data flash just programmed with the image. Returns GAUGE_FAILED if it differs. */
enum gauge_status readback_check_data_flash(const struct rom_programming_job *program);
/*
 * Compares the instruction rows just programmed with the image: all rows, or only the first page.
 * `integrity_word` is the value that the integrity word must have at this point.
 */
enum gauge_status readback_check_instruction_rows(const struct rom_programming_job *program,
						  bool all_rows, uint32_t integrity_word);
/*
 * Implements 'verify --readback'. Enters ROM mode, and compares the gauge's firmware with the
 * image. Also compares the data flash bytes outside the known subclasses; the caller compares the
 * subclasses.
 */
enum gauge_status readback_compare_pack_with_image(struct session *session,
						   const struct write_plan *plan);

#endif
