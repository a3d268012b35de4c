// SPDX-License-Identifier: MIT
/* Keeps a pack's own groups on disk while its data flash is erased, and writes them back. */
#ifndef OPS_FLASH_PRESERVE_H
#define OPS_FLASH_PRESERVE_H

#include "base/file.h"
#include "device/session.h"
#include "image/image.h"

/* Start from { 0 }, and wipe the contents after use. */
struct preserved {
	struct block_set contents;
	char path[PATH_MAX]; /* "" if nothing is kept */
	bool is_from_disk;   /* saved by a run that was cut short */
};

/* Reads these groups from the pack, or from disk if an earlier run has erased them already. */
enum gauge_status preserve_take(struct session *session, const struct gauge_image *image,
				uint32_t groups, struct preserved *kept);
/* Saves them to disk. Call it before the erase. */
enum gauge_status preserve_save(struct session *session, const struct gauge_image *image,
				const struct preserved *kept);
/* Removes the file that preserve_save() wrote, when nothing will be erased after all. */
void preserve_discard(const struct preserved *kept);
/* Writes them back to the pack, proves any keys, and then removes the file. */
enum gauge_status preserve_restore(struct session *session, const struct preserved *kept);

#endif
