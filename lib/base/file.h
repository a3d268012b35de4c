#ifndef BASE_FILE_H
#define BASE_FILE_H

#include <limits.h>

#include "base/buffer.h"

#define FILE_SIZE_LIMIT ((size_t)16 << 20)

enum file_flag {
	FILE_SECRET = 1 << 0,   /* mode 0600 */
	FILE_NEW = 1 << 1,      /* never replace a file */
	FILE_VOLATILE = 1 << 2, /* need not survive a power cut: no fsync */
};

/* Appends the whole file to an empty buffer. GAUGE_BAD_INPUT if unreadable or over the limit. */
enum gauge_status file_read(const char *path, struct buffer *content, struct gauge_error *error);

/*
 * Replaces the file atomically and durably, unless it is a key file or a ledger. GAUGE_STATION for
 * a full or failing disk.
 */
enum gauge_status file_write(const char *path, const void *data, size_t size, uint32_t flags,
			     struct gauge_error *error);

/*
 * A name in the state folder: $GAUGE_STATE_DIR, $XDG_STATE_HOME/gauge or ~/.local/state/gauge.
 * file_make_parents() makes the folders above a path, with mode 0700.
 */
enum gauge_status file_state_path(const char *name, char path[PATH_MAX], struct gauge_error *error);
enum gauge_status file_make_parents(const char *path, struct gauge_error *error);

/* Resolves a name against the folder of another file. */
enum gauge_status file_beside(const char *other, const char *name, char path[PATH_MAX],
			      struct gauge_error *error);

#endif
