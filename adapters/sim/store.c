// SPDX-License-Identifier: MIT
/*
 * Locks and saves the JSON file that holds a simulated pack's state. Saves are done so that the
 * file stays valid even if the process dies in the middle of one.
 */
#include "store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "format.h"

/*
 * The size of a memory page. A write within one page is all-or-nothing, because a fatal signal can
 * interrupt a write only at a page boundary.
 */
#define PAGE 4096

static enum gauge_status fail_pack_file_with_errno(const char *verb, const char *path,
						   struct gauge_error *error)
{
	return FAIL(error, GAUGE_STATION, "file", "cannot %s the simulated pack %s: %s", verb, path,
		    strerror(errno));
}

static enum gauge_status open_and_lock_file(struct sim_pack_file *store, const char *path,
					    struct stat *info, struct gauge_error *error)
{
	struct stat named;

	store->was_created = access(path, F_OK) != 0;
	store->fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC | O_NOCTTY | O_NONBLOCK, 0600);
	if (store->fd < 0 || fstat(store->fd, info) != 0)
		return fail_pack_file_with_errno("open", path, error);
	if (!S_ISREG(info->st_mode))
		return FAIL(error, GAUGE_BAD_INPUT, "file", "sim: %s is not a regular file", path);

	const bool locked = flock(store->fd, LOCK_EX | LOCK_NB) == 0;

	if (!locked && errno != EWOULDBLOCK)
		return fail_pack_file_with_errno("lock", path, error);
	/*
	 * Also check that `path` still names the inode that we locked, because another process may
	 * have renamed a new file over it since we opened it.
	 */
	if (!locked || stat(path, &named) != 0 || named.st_ino != info->st_ino)
		return FAIL(error, GAUGE_STATION, "busy",
			    "the simulated pack %s is in use by another slot or process", path);
	*info = named;
	return GAUGE_OK;
}

enum gauge_status sim_pack_file_open(struct sim_pack_file *store, const char *path,
				     struct gauge_error *error)
{
	struct stat info;

	*store = (struct sim_pack_file){ .fd = -1 };
	TRY(open_and_lock_file(store, path, &info, error));
	if (!realpath(path, store->path))
		return fail_pack_file_with_errno("find", path, error);
	store->is_new = info.st_size == 0;
	return GAUGE_OK;
}

static bool write_buffer_at_offset(int fd, const struct buffer *text, size_t offset)
{
	for (size_t done = 0; done < text->size;) {
		const ssize_t written =
			pwrite(fd, text->text + done, text->size - done, (off_t)(offset + done));

		if (written < 0 && errno != EINTR)
			return false;
		done += written > 0 ? (size_t)written : 0;
	}
	return true;
}

/*
 * Replaces the pack's file by renaming a new file over it. The new file is locked before the
 * rename, so that there is never an unlocked pack file that another process could take.
 */
static bool replace_file(struct sim_pack_file *store, const struct buffer *text)
{
	char temporary[PATH_MAX + sizeof(".new-sim")];

	snprintf(temporary, sizeof(temporary), "%s.new-sim", store->path);
	unlink(temporary);

	const int fd = open(temporary, O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC, 0600);

	if (fd < 0)
		return false;

	const bool done = flock(fd, LOCK_EX | LOCK_NB) == 0 &&
			  write_buffer_at_offset(fd, text, 0) &&
			  rename(temporary, store->path) == 0;
	const int cause = errno;

	close(done ? store->fd : fd);
	if (done)
		store->fd = fd;
	else
		unlink(temporary);
	errno = cause;
	return done;
}

/*
 * Writes the whole file atomically. If the new text fits in one memory page and is no shorter than
 * the old, it is written in place, because that is faster. Otherwise a new file is renamed over the
 * old one.
 */
static bool write_entire_file(struct sim_pack_file *store, const struct buffer *text)
{
	struct stat info;

	if (fstat(store->fd, &info) != 0)
		return false;
	if (text->size > PAGE || (size_t)info.st_size > text->size)
		return replace_file(store, text);
	return ((info.st_mode & 0777) == 0600 || fchmod(store->fd, 0600) == 0) &&
	       write_buffer_at_offset(store->fd, text, 0);
}

/*
 * Updates the file in place: writes the changed rows of instruction flash, and `head`, the text
 * before the rows. An interrupted write still leaves valid JSON, because beyond the first memory
 * page only hex digits change.
 */
static bool write_head_and_changed_rows(const struct sim_pack_file *store,
					const struct buffer *head, const struct buffer *rows,
					size_t first_row)
{
	return write_buffer_at_offset(store->fd, rows,
				      head->size + first_row * SIM_FORMAT_ROW_LENGTH) &&
	       write_buffer_at_offset(store->fd, head, 0);
}

enum gauge_status sim_pack_file_save(struct sim_pack_file *store, struct sim_pack *pack,
				     struct gauge_error *error)
{
	const size_t row_count = sim_count_instruction_rows_to_save(pack);
	struct buffer head = { 0 }, rows = { 0 };
	bool saved;

	sim_format_json_up_to_instructions(pack, &head);

	const size_t head_size = head.size;

	errno = ENOMEM;
	if (head_size == store->head_size && row_count == store->row_count) {
		sim_format_instruction_rows(pack, pack->code.changed_from, pack->code.changed_to,
					    &rows);
		saved = !head.failed && !rows.failed &&
			write_head_and_changed_rows(store, &head, &rows, pack->code.changed_from);
	} else {
		sim_format_instruction_rows(pack, 0, row_count, &head);
		saved = !head.failed && write_entire_file(store, &head);
	}

	const enum gauge_status status =
		saved ? GAUGE_OK : fail_pack_file_with_errno("write", store->path, error);

	buffer_free(&head);
	buffer_free(&rows);
	TRY(status);
	store->head_size = head_size;
	store->row_count = row_count;
	store->is_new = pack->unsaved = false;
	pack->code.changed_from = pack->code.changed_to = 0;
	return GAUGE_OK;
}

void sim_pack_file_close(struct sim_pack_file *store)
{
	if (store->is_new && store->was_created)
		unlink(store->path);
	if (store->fd >= 0)
		close(store->fd);
	*store = (struct sim_pack_file){ .fd = -1 };
}
