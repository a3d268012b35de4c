/* Flashing and verifying an image, on a pack that has been identified. */
#ifndef OPS_FLASH_FLASH_H
#define OPS_FLASH_FLASH_H

#include "device/session.h"
#include "image/image.h"

/* An image as it applies to one pack. Wipe its contents after use. */
struct flash_job {
	const struct gauge_image *image;
	uint32_t keep, include; /* enum group */
	/* Without the groups that are kept or skipped. Of a ROM stream, what its layout names. */
	struct block_set wanted;
};

/* Whether the image is programmed in ROM mode. */
bool flash_needs_rom(const struct gauge_image *image);

/* Identifies the gauge, refuses an image that is for another, and fills in wanted. */
enum gauge_status flash_prepare(struct session *session, struct flash_job *job);
/* Every further refusal that can be made without entering ROM mode. */
enum gauge_status flash_check(struct session *session, struct flash_job *job);
/* flash_check(), then writes and verifies. A stream's switch to HDQ is left to the caller. */
enum gauge_status flash_write(struct session *session, struct flash_job *job);

/* Reports "differences". Those in the lenient groups, and in what is being learnt, do not fail. */
enum gauge_status verify_contents(struct session *session, const struct block_set *wanted,
				  uint32_t lenient);

#endif
