// SPDX-License-Identifier: MIT
/* Reading whole files, replacing them atomically, and building paths. */
#include "base/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/clock.h"

static enum gauge_status fail_too_large(const char *path, struct gauge_error *error)
{
	return FAIL(error, GAUGE_BAD_INPUT, "too-large",
		    "%s is over the limit of %zu MiB; check that it is the right file", path,
		    FILE_SIZE_LIMIT >> 20);
}

static enum gauge_status fail_cannot_read(const char *path, struct gauge_error *error)
{
	return FAIL(error, GAUGE_BAD_INPUT, "file", "cannot read %s: %s", path, strerror(errno));
}

static enum gauge_status read_until_eof(int fd, const char *path, struct buffer *content,
					struct gauge_error *error)
{
	struct stat info;
	char chunk[8192];
	ssize_t got;

	if (fstat(fd, &info) == 0 && info.st_size > (off_t)FILE_SIZE_LIMIT)
		return fail_too_large(path, error);
	buffer_add(content, "", 0);
	do {
		got = read(fd, chunk, sizeof(chunk));
		if (got > 0)
			buffer_add(content, chunk, (size_t)got);
	} while (got > 0 && !content->failed && content->size <= FILE_SIZE_LIMIT);
	explicit_bzero(chunk, sizeof(chunk));
	if (got < 0)
		return fail_cannot_read(path, error);
	if (content->failed)
		return FAIL_NO_MEMORY(error);
	return content->size > FILE_SIZE_LIMIT ? fail_too_large(path, error) : GAUGE_OK;
}

enum gauge_status file_read(const char *path, struct buffer *content, struct gauge_error *error)
{
	const int fd = open(path, O_RDONLY | O_CLOEXEC);

	if (fd < 0)
		return fail_cannot_read(path, error);

	const enum gauge_status status = read_until_eof(fd, path, content, error);

	close(fd);
	if (status != GAUGE_OK)
		buffer_free(content);
	return status;
}

/*
 * Writes the data, syncs it to disk if `durable`, and closes the file. Returns 0 or an errno value.
 */
static int write_and_close(int fd, const char *data, size_t size, bool durable)
{
	int cause = 0;

	while (size > 0 && cause == 0) {
		const ssize_t done = write(fd, data, size);

		if (done >= 0) {
			data += done;
			size -= (size_t)done;
		} else if (errno != EINTR) {
			cause = errno;
		}
	}
	if (cause == 0 && durable && fsync(fd) != 0)
		cause = errno;
	if (close(fd) != 0 && cause == 0)
		cause = errno;
	return cause;
}

static int sync_folder_of(const char *path)
{
	char folder[PATH_MAX];
	struct gauge_error ignored;

	if (file_resolve_path_beside_file(path, ".", folder, &ignored) != GAUGE_OK)
		return ENAMETOOLONG;

	const int fd = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	const int cause = fd < 0 ? 0 : write_and_close(fd, "", 0, true);

	/* Ignore EINVAL, which means that this file system cannot sync a folder. */
	return cause == EINVAL ? 0 : cause;
}

static int rename_into_place(const char *temporary, const char *path, uint32_t flags)
{
	if (!(flags & FILE_NEW))
		return rename(temporary, path) == 0 ? 0 : errno;
	if (renameat2(AT_FDCWD, temporary, AT_FDCWD, path, RENAME_NOREPLACE) == 0)
		return 0;
	/*
	 * Network file systems do not support RENAME_NOREPLACE. Fall back to link(), because it
	 * also fails if `path` already exists.
	 */
	return errno != EEXIST && link(temporary, path) == 0 ? 0 : errno;
}

/*
 * Predicts, without writing, whether replace_atomically() would succeed. Returns 0 or an errno
 * value. A full or failing disk is not detected.
 */
static int check_path_is_writable(const char *path, uint32_t flags)
{
	char folder[PATH_MAX];
	struct gauge_error ignored;
	struct stat info;

	if (lstat(path, &info) != 0) {
		if (errno != ENOENT)
			return errno;
	} else if (flags & FILE_NEW) {
		return EEXIST;
	}
	if (file_resolve_path_beside_file(path, ".", folder, &ignored) != GAUGE_OK)
		return ENAMETOOLONG;
	return access(folder, W_OK | X_OK) == 0 ? 0 : errno;
}

static int replace_atomically(const char *path, const void *data, size_t size, uint32_t flags)
{
	const bool durable = !(flags & FILE_VOLATILE);
	char temporary[PATH_MAX + 48];

	if (flags & FILE_CHECK_ONLY)
		return check_path_is_writable(path, flags);
	snprintf(temporary, sizeof(temporary), "%s.%d-%llu.tmp", path, (int)gettid(),
		 (unsigned long long)clock_monotonic_us(NULL));

	const int fd = open(temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC,
			    (flags & FILE_SECRET) ? 0600 : 0666);

	if (fd < 0)
		return errno;

	int cause = write_and_close(fd, data, size, durable);

	if (cause == 0)
		cause = rename_into_place(temporary, path, flags);
	unlink(temporary);
	return cause == 0 && durable ? sync_folder_of(path) : cause;
}

/*
 * True for a path such as /dev/stdout, which names an already open file descriptor. Such a path
 * must be written to directly, because replacing the file would destroy what the shell meant to
 * append to (>>).
 */
static bool is_file_descriptor_path(const char *path)
{
	static const char *const starts[] = { "/dev/stdout", "/dev/stderr", "/dev/fd/",
					      "/proc/self/fd/" };

	for (size_t i = 0; i < COUNT(starts); i++)
		if (strncmp(path, starts[i], strlen(starts[i])) == 0)
			return true;
	return false;
}

static int write_file_or_device(const char *path, const void *data, size_t size, uint32_t flags)
{
	char target[PATH_MAX];
	struct stat info;

	if ((flags & FILE_NEW) || stat(path, &info) != 0)
		return replace_atomically(path, data, size, flags);
	/*
	 * Replace a regular file. If the path is a symbolic link, replace its target and keep the
	 * link. A device or pipe is not replaced but written to directly, further below.
	 */
	if (S_ISREG(info.st_mode) && !is_file_descriptor_path(path))
		return realpath(path, target) ? replace_atomically(target, data, size, flags)
					      : errno;
	if (S_ISDIR(info.st_mode))
		return EISDIR;
	if (flags & FILE_CHECK_ONLY)
		return access(path, W_OK) == 0 ? 0 : errno;

	const int fd = open(path, O_WRONLY | O_APPEND | O_CLOEXEC);

	return fd < 0 ? errno : write_and_close(fd, data, size, false);
}

static enum gauge_status fail_cannot_write(const char *path, int cause, struct gauge_error *error)
{
	const bool disk = cause == ENOSPC || cause == EDQUOT || cause == EIO || cause == EFBIG;

	return FAIL(error, disk ? GAUGE_STATION : GAUGE_BAD_INPUT, "file", "cannot write %s: %s",
		    path, strerror(cause));
}

/*
 * True if the file's content shows that it is a key file or a ledger (the SQLite database of
 * production records). These must never be overwritten, because they cannot be recreated.
 */
static bool is_key_file_or_ledger(const char *path)
{
	static const char keys[] = "\"gauge-keys\"", database[] = "SQLite format 3";
	char head[4096];
	struct stat info;
	size_t size = 0;
	FILE *file = stat(path, &info) == 0 && S_ISREG(info.st_mode) ? fopen(path, "re") : NULL;

	if (!file)
		return false;
	/* Skip NUL bytes, so that a key file saved as UTF-16 is recognised too. */
	for (int byte; size < sizeof(head) && (byte = getc(file)) != EOF;)
		if (byte)
			head[size++] = (char)byte;
	fclose(file);

	const bool found =
		memmem(head, size, keys, strlen(keys)) ||
		(size >= strlen(database) && memcmp(head, database, strlen(database)) == 0);

	explicit_bzero(head, sizeof(head));
	return found;
}

enum gauge_status file_write(const char *path, const void *data, size_t size, uint32_t flags,
			     struct gauge_error *error)
{
	if (!(flags & FILE_NEW) && is_key_file_or_ledger(path))
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s is a key file or a ledger, and is never overwritten; choose "
			    "another name",
			    path);

	const int cause = write_file_or_device(path, data, size, flags);

	if (cause == EEXIST)
		return FAIL(error, GAUGE_BAD_INPUT, "exists",
			    "%s exists and is never overwritten; choose another name", path);
	return cause == 0 ? GAUGE_OK : fail_cannot_write(path, cause, error);
}

static enum gauge_status check_path_length(int size, const char *name, struct gauge_error *error)
{
	if (size >= PATH_MAX)
		return FAIL(error, GAUGE_BAD_INPUT, "file", "the path to %.80s is too long", name);
	return GAUGE_OK;
}

enum gauge_status file_build_state_path(const char *name, char path[PATH_MAX],
					struct gauge_error *error)
{
	static const char *const places[][2] = {
		{ "GAUGE_STATE_DIR", "" },
		{ "XDG_STATE_HOME", "/gauge" },
		{ "HOME", "/.local/state/gauge" },
	};

	for (size_t i = 0; i < COUNT(places); i++) {
		const char *root = getenv(places[i][0]);

		if (root && *root)
			return check_path_length(
				snprintf(path, PATH_MAX, "%s%s/%s", root, places[i][1], name), name,
				error);
	}
	return FAIL(error, GAUGE_STATION, "file", "no state folder: set GAUGE_STATE_DIR or HOME");
}

enum gauge_status file_make_parents(const char *path, struct gauge_error *error)
{
	char folder[PATH_MAX];

	TRY(check_path_length(snprintf(folder, sizeof(folder), "%s", path), path, error));
	for (char *slash = strchr(folder, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		if (slash != folder && access(folder, F_OK) != 0 && mkdir(folder, 0700) != 0 &&
		    errno != EEXIST)
			return FAIL(error, GAUGE_STATION, "file", "cannot make the folder %s: %s",
				    folder, strerror(errno));
		*slash = '/';
	}
	return GAUGE_OK;
}

enum gauge_status file_resolve_path_beside_file(const char *other, const char *name,
						char path[PATH_MAX], struct gauge_error *error)
{
	const char *slash = strrchr(other, '/');
	const int folder_size = slash && name[0] != '/' ? (int)(slash - other) + 1 : 0;

	return check_path_length(snprintf(path, PATH_MAX, "%.*s%s", folder_size, other, name), name,
				 error);
}
