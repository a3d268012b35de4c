// SPDX-License-Identifier: MIT
/* Opens and locks device nodes, reads sysfs, and sets the errors that all adapters share. */
#include "node.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/text.h"

/*
 * How long to wait for a device to disappear from sysfs. Transfers to an unplugged device fail at
 * once, but its hub may report the removal only 256 ms later.
 */
#define REMOVAL_POLLS 10
#define REMOVAL_POLL_PAUSE MILLISECONDS(50)

enum gauge_status node_open(const char *path, const char *group, int *fd, struct gauge_error *error)
{
	*fd = open(path, O_RDWR | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
	if (*fd >= 0)
		return GAUGE_OK;
	if (errno == EACCES || errno == EPERM)
		return device_file_fail_permission_denied(path, group, error);
	if (errno == EBUSY)
		return node_fail_busy(path, error);
	return FAIL(error, GAUGE_STATION, "no-adapter",
		    "cannot open %s: %m; 'gaugectl adapters' lists what is attached", path);
}

bool node_lock_tty(int fd)
{
	int exclusive = 0;

	/*
	 * Terminal programs lock a port with either TIOCEXCL or flock(), so check both. open()
	 * already fails on TIOCEXCL, but not for root.
	 */
	ioctl(fd, TIOCGEXCL, &exclusive);
	return !exclusive && flock(fd, LOCK_EX | LOCK_NB) == 0;
}

enum gauge_status node_fail_busy(const char *name, struct gauge_error *error)
{
	return FAIL(error, GAUGE_STATION, "busy",
		    "%s is in use by another process, or is named twice; let the other one finish",
		    name);
}

enum gauge_status device_file_fail_permission_denied(const char *name, const char *group,
						     struct gauge_error *error)
{
	return FAIL(error, GAUGE_STATION, "permission",
		    "no permission to open %s; install the udev rules (60-libgauge.rules), join "
		    "the group '%s' and log in again",
		    name, group);
}

enum gauge_io node_fail_unplugged(const char *name, struct gauge_error *error)
{
	return FAIL_IO(error, GAUGE_IO_LOST, "unplugged",
		       "the adapter %s was unplugged; plug it in and run the command again", name);
}

enum gauge_io node_fail_transfer(const char *name, const char *sysfs_path,
				 struct gauge_error *error)
{
	for (int i = 0; i < REMOVAL_POLLS; i++) {
		if (access(sysfs_path, F_OK) != 0)
			return node_fail_unplugged(name, error);
		clock_sleep_us(NULL, REMOVAL_POLL_PAUSE);
	}
	return FAIL_IO(error, GAUGE_IO_LOST, "adapter-silent",
		       "the adapter %s is still plugged in, but a USB transfer to it failed or "
		       "timed out; unplug it and plug it in again",
		       name);
}

void node_resolve_path(const char *path, char resolved[PATH_MAX])
{
	if (!realpath(path, resolved))
		resolved[0] = '\0';
}

void node_read_sysfs_attribute(const char *folder, const char *file, char *text, size_t capacity)
{
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", folder, file);

	FILE *stream = fopen(path, "re");

	if (!stream || !fgets(text, (int)capacity, stream))
		text[0] = '\0';
	if (stream)
		fclose(stream);
	text[strcspn(text, "\n")] = '\0';
}

void node_visit_folder_entries(const char *folder, void (*visit)(const char *entry, void *context),
			       void *context)
{
	struct dirent **entries = NULL;
	const int count = scandir(folder, &entries, NULL, versionsort);

	for (int i = 0; i < count; i++) {
		if (entries[i]->d_name[0] != '.')
			visit(entries[i]->d_name, context);
		free(entries[i]);
	}
	free(entries);
}

void node_append_adapter_to_list(cJSON *list, const char *spec, const char *description)
{
	cJSON *entry = json_append(list, cJSON_CreateObject());
	char printable[256];

	text_copy(printable, sizeof(printable), description);
	text_make_printable(printable);
	json_set_text(entry, "spec", spec);
	json_set_text(entry, "description", printable);
}
