// SPDX-License-Identifier: MIT
/* Saves the parameter groups of --keep to disk before an erase, and writes them back afterwards. */
#ifndef OPS_FLASH_PRESERVE_H
#define OPS_FLASH_PRESERVE_H

#include "base/file.h"
#include "device/session.h"
#include "image/image.h"

/*
 * The values of one pack that must survive an erase. Initialise with { 0 }; wipe `contents` after
 * use, as it may contain keys.
 */
struct kept_groups {
	struct block_set contents;
	char path[PATH_MAX]; /* the file in which the values are saved; "" if no group is kept */
	bool is_from_disk;   /* loaded from the file of an interrupted run */
};

/*
 * Reads the parameter groups to keep from the pack. If an interrupted run has already erased them,
 * loads them from that run's file instead.
 */
enum gauge_status kept_groups_load_from_file_or_pack(struct session *session,
						     const struct gauge_image *image,
						     uint32_t groups, struct kept_groups *kept);
/* Saves the kept groups to disk. Call it before the erase. */
enum gauge_status kept_groups_save(struct session *session, const struct gauge_image *image,
				   const struct kept_groups *kept);
/* Removes the file that kept_groups_save() wrote, when nothing will be erased after all. */
void kept_groups_delete_file_if_new(const struct kept_groups *kept);
/* Writes the kept groups back to the pack, tests any restored keys, and removes the saved file. */
enum gauge_status kept_groups_restore(struct session *session, const struct kept_groups *kept);

#endif
