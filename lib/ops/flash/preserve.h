/* Carries a pack's own groups across an erase, by way of the disk. */
#ifndef OPS_FLASH_PRESERVE_H
#define OPS_FLASH_PRESERVE_H

#include "base/file.h"
#include "ops/flash/flash.h"

/* Start from { 0 }, and wipe the contents after use. */
struct kept {
	struct block_set contents;
	char path[PATH_MAX]; /* "" if nothing is kept */
	bool recalled;       /* from a run that was cut short */
};

/* Reads the job's groups from the pack, or from the journal if they were erased before. */
enum gauge_status keep_take(struct session *session, const struct flash_job *job,
			    struct kept *kept);
/* Before the erase. */
enum gauge_status keep_store(struct session *session, const struct flash_job *job,
			     const struct kept *kept);
/* Writes them back, and then clears the journal of them. */
enum gauge_status keep_restore(struct session *session, const struct kept *kept);

#endif
