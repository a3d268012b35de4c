// SPDX-License-Identifier: MIT
/* Reading whole files, replacing them atomically, and building paths. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <limits.h>

#include "base/buffer.h"

#define FILE_SIZE_LIMIT ((size_t)16 << 20)

enum file_flag {
	FILE_SECRET = 1 << 0,     /* mode 0600 */
	FILE_NEW = 1 << 1,        /* never replace a file */
	FILE_VOLATILE = 1 << 2,   /* need not survive a power cut: no fsync */
	FILE_CHECK_ONLY = 1 << 3, /* fail as the write would, but write nothing */
};

/* Reads a whole file into an empty buffer. An unreadable or too large file is GAUGE_BAD_INPUT. */
enum gauge_status file_read(const char *path, struct buffer *content, struct gauge_error *error);

/*
 * Replaces the file atomically and durably, but refuses to replace a key file or a ledger. A full
 * or failing disk is GAUGE_STATION; any other failure is GAUGE_BAD_INPUT.
 */
enum gauge_status file_write(const char *path, const void *data, size_t size, uint32_t flags,
			     struct gauge_error *error);

/*
 * Builds the path of a name in the state folder, which is $GAUGE_STATE_DIR, $XDG_STATE_HOME/gauge
 * or ~/.local/state/gauge.
 */
enum gauge_status file_state_path(const char *name, char path[PATH_MAX], struct gauge_error *error);

/* Makes any missing folders above the path, with mode 0700. */
enum gauge_status file_make_parents(const char *path, struct gauge_error *error);

/* Builds the path of a name that is relative to the folder of another file. */
enum gauge_status file_beside(const char *other, const char *name, char path[PATH_MAX],
			      struct gauge_error *error);

#endif
