// SPDX-License-Identifier: MIT
/* Erases, programs and checks a gauge that is in ROM mode. */
#ifndef OPS_FLASH_ROM_PROGRAM_H
#define OPS_FLASH_ROM_PROGRAM_H

#include "device/session.h"
#include "image/image.h"

#define ROM_PROGRAM_ATTEMPTS 4

struct rom_programming_job {
	struct session *session;
	const struct gauge_image *image;
	/*
	 * True if the image is known to be for this gauge model. If false, the image is accepted
	 * only if the gauge already has the image's firmware.
	 */
	bool is_for_this_part;
	bool writes_firmware;
	/* the first rows of instruction flash */
	uint8_t first_page[ROM_FIRST_PAGE_ROWS][ROM_ROW_SIZE];
	uint32_t firmware_sum; /* the firmware checksum expected after programming */
	/*
	 * the number of the programming attempt, from 0; each attempt waits longer than the one
	 * before
	 */
	uint32_t attempt;
};

/*
 * Finds out which firmware the gauge has, refuses an unsuitable image, and decides whether the
 * firmware must be rewritten too. Does not change the gauge. The caller must first set
 * program->session, program->image and program->is_for_this_part.
 */
enum gauge_status rom_program_prepare(struct rom_programming_job *program);
/*
 * Erases, programs and verifies the gauge, retrying from the erase on failure. Stays in ROM mode.
 */
enum gauge_status rom_program_run(struct rom_programming_job *program);
/*
 * Returns how many milliseconds to wait after this ROM command. The wait grows with each
 * programming attempt.
 */
uint32_t rom_program_command_wait_ms(const struct rom_programming_job *program,
				     enum rom_command code);

/*
 * Enters ROM mode and compares the gauge's firmware checksum with the image's. With `with_data`,
 * also compares the data flash checksum.
 */
enum gauge_status rom_enter_and_compare_checksums(struct session *session,
						  const struct gauge_image *image, bool with_data);

#endif
