// SPDX-License-Identifier: MIT
/* A locked pack file that is valid JSON whenever the process dies. */
#ifndef SIM_STORE_H
#define SIM_STORE_H

#include "pack.h"

struct sim_store {
	char path[PATH_MAX]; /* absolute, without links */
	int fd;
	bool is_new;                 /* the file is empty */
	bool was_created;            /* by this open */
	size_t head_size, row_count; /* as last saved; 0 before that */
};

/* Makes the file, empty, if there is none. The caller closes the store also after a failure. */
enum gauge_status sim_store_open(struct sim_store *store, const char *path,
				 struct gauge_error *error);
enum gauge_status sim_store_save(struct sim_store *store, struct sim_pack *pack,
				 struct gauge_error *error);
/* Removes a file that this open made, if nothing was saved to it. */
void sim_store_close(struct sim_store *store);

#endif
