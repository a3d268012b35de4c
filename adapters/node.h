/* Device nodes: opening them, locking them, and what sysfs says about them. */
#ifndef ADAPTERS_NODE_H
#define ADAPTERS_NODE_H

#include <gauge/bus.h>
#include <limits.h>

#include "base/error.h"
#include "base/json.h"

/* Room for the name of a bus: an adapter, a path and a setting. */
#define NODE_NAME_SIZE (PATH_MAX + 32)

/* FAIL() for a transfer. */
#define FAIL_IO(error, io, code, ...) (error_set((error), (code), __VA_ARGS__), (enum gauge_io)(io))
#define TRY_IO(call)                                                                               \
	do {                                                                                       \
		const enum gauge_io tried_io = (call);                                             \
		if (tried_io != GAUGE_IO_OK)                                                       \
			return tried_io;                                                           \
	} while (0)

/* A transfer made while opening: any failure is the station's. */
static inline enum gauge_status io_status(enum gauge_io io)
{
	return io == GAUGE_IO_OK ? GAUGE_OK : GAUGE_STATION;
}

/* The group is the one that a user must join to be allowed. */
enum gauge_status node_open(const char *path, const char *group, int *fd,
			    struct gauge_error *error);

/* Locks an open serial port. False if another program has locked it, or holds it exclusively. */
bool node_lock_tty(int fd);

/* These fill in the errors that all adapters share. */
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
/* The first line of a sysfs file, or "". */
void node_attribute(const char *folder, const char *file, char *text, size_t capacity);
/* Calls visit for each entry of a folder that is not hidden, in natural order. */
void node_walk(const char *folder, void (*visit)(const char *entry, void *context), void *context);

/* Appends to the list of attached adapters. */
void node_list(cJSON *list, const char *spec, const char *description);

#endif
