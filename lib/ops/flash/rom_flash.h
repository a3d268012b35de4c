/* Flashing a stream through ROM mode: all that comes before the erase and after the restart. */
#ifndef OPS_FLASH_ROM_FLASH_H
#define OPS_FLASH_ROM_FLASH_H

#include "ops/flash/flash.h"

/* The refusals that need no pack. new_keys, which may be NULL, count as ours. */
enum gauge_status reflash_check_file(const struct gauge_options *options,
				     const struct key_file *new_keys,
				     const struct gauge_image *image, struct gauge_error *error);
enum gauge_status reflash_check(struct session *session, const struct flash_job *job);
enum gauge_status reflash(struct session *session, const struct flash_job *job);

#endif
