// SPDX-License-Identifier: MIT
/* Helpers that all hardware adapters share: device nodes, sysfs, and the errors they give. */
#ifndef ADAPTERS_NODE_H
#define ADAPTERS_NODE_H

#include <gauge/bus.h>
#include <limits.h>

#include "base/error.h"
#include "base/json.h"

/* Room for the name of a bus: an adapter, a path and a setting. */
#define NODE_NAME_SIZE (PATH_MAX + 32)

/* FAIL() and TRY() for functions that return an enum gauge_io. */
#define FAIL_IO(error, io, code, ...) (error_set((error), (code), __VA_ARGS__), (enum gauge_io)(io))
#define TRY_IO(call)                                                                               \
	do {                                                                                       \
		const enum gauge_io tried_io = (call);                                             \
		if (tried_io != GAUGE_IO_OK)                                                       \
			return tried_io;                                                           \
	} while (0)

/* The status for a transfer made while opening an adapter: any failure is GAUGE_STATION. */
static inline enum gauge_status io_status(enum gauge_io io)
{
	return io == GAUGE_IO_OK ? GAUGE_OK : GAUGE_STATION;
}

/* Opens a device node. If permission is denied, the error tells the user to join the group. */
enum gauge_status node_open(const char *path, const char *group, int *fd,
			    struct gauge_error *error);

/* Locks an open serial port. False if another program has locked it, or holds it exclusively. */
bool node_lock_tty(int fd);

/* Each of these sets the error that its name says, and returns the status that goes with it. */
enum gauge_status node_busy(const char *name, struct gauge_error *error);
enum gauge_status node_forbidden(const char *name, const char *group, struct gauge_error *error);
enum gauge_io node_unplugged(const char *name, struct gauge_error *error);
/*
 * Explains a failed USB transfer. The libraries report a time-out and an unplug alike, so this
 * looks at whether the device's folder in sysfs is still there.
 */
enum gauge_io node_lost(const char *name, const char *sysfs_path, struct gauge_error *error);

/* The path with every link followed, or "" if it does not exist. */
void node_resolve(const char *path, char resolved[PATH_MAX]);
/* Reads the first line of a file in sysfs, or "" if it cannot be read. */
void node_attribute(const char *folder, const char *file, char *text, size_t capacity);
/* Calls visit for each entry of a folder that is not hidden, in natural order. */
void node_walk(const char *folder, void (*visit)(const char *entry, void *context), void *context);

/* Appends one adapter to the list that gauge_adapters() reports. */
void node_list(cJSON *list, const char *spec, const char *description);

#endif
