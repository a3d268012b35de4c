// SPDX-License-Identifier: MIT
/* Moves the paths of devices under the stand-in's root, so that no test meets a real one. */
#undef _FORTIFY_SOURCE
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "standin.h"

/* The C library's headers give the parameters reserved names. */
// NOLINTBEGIN(readability-inconsistent-*)

static const char *under_root(const char *path)
{
	static _Thread_local char moved[PATH_MAX];

	snprintf(moved, sizeof(moved), "%s%s", standin.root, path);
	return moved;
}

static const char *redirect(const char *path)
{
	static const char *const prefixes[] = { "/dev/i2c",    "/dev/ttyUSB", "/dev/serial/",
						"/sys/class/", "/sys/dev/",   "/sys/bus/" };

	for (size_t i = 0; i < sizeof(prefixes) / sizeof(prefixes[0]); i++)
		if (strncmp(path, prefixes[i], strlen(prefixes[i])) == 0)
			return under_root(path);
	return path;
}

const char *standin_path(const char *path)
{
	char folder[PATH_MAX];

	snprintf(folder, sizeof(folder), "%s", under_root(path));
	for (char *slash = strchr(folder + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
		*slash = '\0';
		mkdir(folder, 0700);
		*slash = '/';
	}
	return under_root(path);
}

/* Does not truncate: another process may be using the node. */
void standin_file(const char *path, const char *text)
{
	const int fd = open(standin_path(path), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);

	if (write(fd, text, strlen(text)) < 0)
		abort();
	close(fd);
}

/* Replaces the link in one step, since another process may be following it. */
void standin_link(const char *path, const char *target)
{
	char temporary[PATH_MAX];

	snprintf(temporary, sizeof(temporary), "%s/link-%d", standin.root, getpid());
	standin_path(path);
	if (symlink(target, temporary) != 0 || rename(temporary, under_root(path)) != 0)
		abort();
}

int open64(const char *path, int flags, ...)
{
	va_list arguments;

	va_start(arguments, flags);

	// NOLINTNEXTLINE(clang-analyzer-valist.Uninitialized)
	const mode_t mode = flags & (O_CREAT | O_TMPFILE) ? va_arg(arguments, mode_t) : 0;

	va_end(arguments);
	if (standin.forbidden && strcmp(path, standin.forbidden) == 0) {
		errno = standin.forbidden_errno;
		return -1;
	}
	return REAL(open64)(redirect(path), flags, mode);
}

FILE *fopen64(const char *path, const char *mode)
{
	return REAL(fopen64)(redirect(path), mode);
}

int scandir64(const char *path, struct dirent64 ***entries, int (*filter)(const struct dirent64 *),
	      int (*compare)(const struct dirent64 **, const struct dirent64 **))
{
	return REAL(scandir64)(redirect(path), entries, filter, compare);
}

char *realpath(const char *path, char *resolved)
{
	char *found = canonicalize_file_name(redirect(path));

	if (!found || !resolved)
		return found;
	snprintf(resolved, PATH_MAX, "%s", found);
	free(found);
	return resolved;
}

/* What realpath() becomes in a hardened build. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl*)
char *__realpath_chk(const char *path, char *resolved, size_t capacity)
{
	(void)capacity;
	return realpath(path, resolved);
}

bool i2c_is_node(int fd)
{
	struct stat node, file;

	return stat(under_root("/dev/i2c-1"), &node) == 0 &&
	       fstatat(fd, "", &file, AT_EMPTY_PATH) == 0 && node.st_dev == file.st_dev &&
	       node.st_ino == file.st_ino;
}

int fstat64(int fd, struct stat64 *file)
{
	const int result = fstatat64(fd, "", file, AT_EMPTY_PATH);

	if (result == 0 && i2c_is_node(fd))
		file->st_rdev = makedev(89, 1);
	return result;
}

int ioctl(int fd, unsigned long request, ...)
{
	va_list arguments;
	int result;

	va_start(arguments, request);

	void *argument = va_arg(arguments, void *); // NOLINT(clang-analyzer-valist.Uninitialized)

	va_end(arguments);
	if (i2c_is_node(fd))
		return i2c_ioctl(request, fd, argument);
	if (standin.serial.master > 0 && serial_ioctl(request, argument, &result))
		return result;
	return REAL(ioctl)(fd, request, argument);
}

// NOLINTEND(readability-inconsistent-*)
