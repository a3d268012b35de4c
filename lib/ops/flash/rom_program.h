// SPDX-License-Identifier: MIT
/* Erases, programs and checks a gauge that is in ROM mode. */
#ifndef OPS_FLASH_ROM_PROGRAM_H
#define OPS_FLASH_ROM_PROGRAM_H

#include "device/session.h"
#include "image/image.h"

#define ROM_PROGRAM_ATTEMPTS 4

struct rom_program {
	struct session *session;
	const struct gauge_image *image;
	bool is_for_this_part; /* otherwise the gauge's own firmware must prove that it is */
	bool writes_firmware;
	uint8_t first_page[ROM_FIRST_PAGE_ROWS][ROM_ROW_SIZE]; /* of instruction flash */
	uint32_t firmware_sum; /* that the gauge must have afterwards */
	uint32_t attempt;      /* each one has longer waits */
};

/*
 * Reads which firmware the gauge has, refuses an image that does not suit it, and decides what to
 * rewrite. Changes nothing. The first three members must be filled in.
 */
enum gauge_status rom_program_prepare(struct rom_program *program);
/* Programs and checks, starting again from the erase after a failure. Stays in ROM mode. */
enum gauge_status rom_program_run(struct rom_program *program);
/* The wait after a command, in milliseconds, for the present attempt. */
uint32_t rom_program_wait(const struct rom_program *program, enum rom_command code);

/* Enters ROM mode to compare the sum of the firmware, and if asked that of data flash. */
enum gauge_status rom_compare_sums(struct session *session, const struct gauge_image *image,
				   bool with_data);

#endif
