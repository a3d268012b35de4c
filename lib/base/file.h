// SPDX-License-Identifier: MIT
/* Reading whole files, replacing them atomically, and building paths. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <limits.h>

#include "base/buffer.h"

#define FILE_SIZE_LIMIT ((size_t)16 << 20)

enum file_write_flag {
	FILE_SECRET = 1 << 0,     /* create the file with mode 0600 */
	FILE_NEW = 1 << 1,        /* fail if the file already exists */
	FILE_VOLATILE = 1 << 2,   /* skip fsync: a power cut may lose the file */
	FILE_CHECK_ONLY = 1 << 3, /* write nothing; only check that the write would succeed */
};

/*
 * Reads a whole file into `content`, which must be empty. Returns GAUGE_BAD_INPUT if the file is
 * unreadable or too large.
 */
enum gauge_status file_read(const char *path, struct buffer *content, struct gauge_error *error);

/*
 * Creates or replaces the file atomically, and syncs it to disk. It refuses to replace a key file
 * or a ledger (the production database). Returns GAUGE_STATION if the disk is full or failing, and
 * GAUGE_BAD_INPUT for any other failure.
 */
enum gauge_status file_write(const char *path, const void *data, size_t size, uint32_t flags,
			     struct gauge_error *error);

/*
 * Builds the path of the file `name` in the state folder. That folder is $GAUGE_STATE_DIR, or else
 * $XDG_STATE_HOME/gauge, or else ~/.local/state/gauge.
 */
enum gauge_status file_build_state_path(const char *name, char path[PATH_MAX],
					struct gauge_error *error);

/* Creates any missing parent folders of the path, with mode 0700. */
enum gauge_status file_make_parents(const char *path, struct gauge_error *error);

/*
 * Resolves `name` against the folder that contains the file `other`: "a/b.json" and "c.fs" give
 * "a/c.fs". An absolute `name` is copied unchanged.
 */
enum gauge_status file_resolve_path_beside_file(const char *other, const char *name,
						char path[PATH_MAX], struct gauge_error *error);

#endif
