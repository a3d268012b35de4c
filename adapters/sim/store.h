// SPDX-License-Identifier: MIT
/* Locks and saves a simulated pack's file, which stays valid JSON even if the process dies. */
#ifndef SIM_STORE_H
#define SIM_STORE_H

#include "pack.h"

struct sim_pack_file {
	char path[PATH_MAX]; /* absolute, with symbolic links resolved */
	int fd;
	bool is_new;      /* the file is empty */
	bool was_created; /* sim_pack_file_open() created the file */
	/*
	 * The file's layout at the last save: the bytes of text before the instruction flash rows,
	 * and the number of rows. If both are unchanged, the next save can be done in place. Both
	 * are 0 before the first save.
	 */
	size_t head_size, row_count;
};

/*
 * Opens and locks the pack's file, creating an empty one if it does not exist. The caller must call
 * sim_pack_file_close() even if this fails.
 */
enum gauge_status sim_pack_file_open(struct sim_pack_file *store, const char *path,
				     struct gauge_error *error);
enum gauge_status sim_pack_file_save(struct sim_pack_file *store, struct sim_pack *pack,
				     struct gauge_error *error);
/* Closes the file. If sim_pack_file_open() created it and nothing was saved, it is also deleted. */
void sim_pack_file_close(struct sim_pack_file *store);

#endif
