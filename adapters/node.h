// SPDX-License-Identifier: MIT
/* Helpers that all hardware adapters share: device nodes, sysfs, and the errors they give. */
#ifndef ADAPTERS_NODE_H
#define ADAPTERS_NODE_H

#include <gauge/bus.h>
#include <limits.h>

#include "base/error.h"
#include "base/json.h"

/* The buffer size for the name of a bus: an adapter name, a path and one setting. */
#define NODE_NAME_SIZE (PATH_MAX + 32)

/* FAIL() and TRY() for functions that return an enum gauge_io. */
#define FAIL_IO(error, io, code, ...) (error_set((error), (code), __VA_ARGS__), (enum gauge_io)(io))
#define TRY_IO(call)                                                                               \
	do {                                                                                       \
		const enum gauge_io tried_io = (call);                                             \
		if (tried_io != GAUGE_IO_OK)                                                       \
			return tried_io;                                                           \
	} while (0)

/*
 * Converts the result of a transfer made while opening an adapter to a status. Any failure becomes
 * GAUGE_STATION, which means a fault in the equipment.
 */
static inline enum gauge_status io_result_to_gauge_status(enum gauge_io io)
{
	return io == GAUGE_IO_OK ? GAUGE_OK : GAUGE_STATION;
}

/*
 * Opens the device node at `path`. If permission is denied, the error tells the user to join the
 * Unix group named by `group`.
 */
enum gauge_status node_open(const char *path, const char *group, int *fd,
			    struct gauge_error *error);

/* Locks an open serial port. False if another program has locked it, or holds it exclusively. */
bool node_lock_tty(int fd);

/*
 * Each of the next three functions sets the error that its name gives ("busy", "permission" or
 * "unplugged"), and returns the failure status.
 */
enum gauge_status node_fail_busy(const char *name, struct gauge_error *error);
enum gauge_status device_file_fail_permission_denied(const char *name, const char *group,
						     struct gauge_error *error);
enum gauge_io node_fail_unplugged(const char *name, struct gauge_error *error);
/*
 * Sets the error for a failed USB transfer. The USB libraries report a time-out and an unplugged
 * device in the same way, so this checks whether the device's folder in sysfs still exists.
 */
enum gauge_io node_fail_transfer(const char *name, const char *sysfs_path,
				 struct gauge_error *error);

/*
 * Stores `path` in `resolved`, with all symbolic links resolved. Stores "" if the path does not
 * exist.
 */
void node_resolve_path(const char *path, char resolved[PATH_MAX]);
/* Reads the first line of a file in sysfs, or "" if it cannot be read. */
void node_read_sysfs_attribute(const char *folder, const char *file, char *text, size_t capacity);
/* Calls visit() for each entry of a folder, except hidden entries, in versionsort() order. */
void node_visit_folder_entries(const char *folder, void (*visit)(const char *entry, void *context),
			       void *context);

/* Appends one adapter to the list that gauge_adapters() reports. */
void node_append_adapter_to_list(cJSON *list, const char *spec, const char *description);

#endif
