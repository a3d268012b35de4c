/* Erasing and programming in ROM mode. */
#ifndef OPS_FLASH_ROM_PROGRAM_H
#define OPS_FLASH_ROM_PROGRAM_H

#include "device/session.h"
#include "image/image.h"

struct burn {
	struct session *session;
	const struct gauge_image *image;
	bool is_stranger; /* found in ROM mode, with nothing to say which part it is */
	bool whole;       /* the firmware is rewritten too */
	uint8_t head[ROM_FIRST_PAGE_ROWS][ROM_ROW_SIZE];
	uint32_t firmware_sum; /* as it must end */
	uint32_t attempt;      /* lengthens the waits */
};

/*
 * In ROM mode: settles what is to be rewritten, and refuses data flash for other firmware. Changes
 * nothing. The session and the image must be filled in.
 */
enum gauge_status burn_prepare(struct burn *burn);
/* Programs and checks, from the erase again after a failure. Stays in ROM mode. */
enum gauge_status burn_run(struct burn *burn);

/* Enters ROM mode to compare the sum of the firmware, and if asked that of data flash. */
enum gauge_status burn_compare_sums(struct session *session, const struct gauge_image *image,
				    bool with_data);

/* For burn_prepare(), which is in burn_prepare.c. */
#define BURN_ATTEMPTS 4
uint32_t burn_wait(const struct burn *burn, enum rom_command code);

#endif
