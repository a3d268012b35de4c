/* Device nodes: opening them, locking them, and what sysfs says about them. */
#ifndef ADAPTERS_NODE_H
#define ADAPTERS_NODE_H

#include <gauge/bus.h>

#include "base/error.h"
#include "base/json.h"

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

/* These fill in the errors that all adapters share. */
enum gauge_status node_busy(const char *name, struct gauge_error *error);
enum gauge_status node_forbidden(const char *name, const char *group, struct gauge_error *error);
enum gauge_io node_unplugged(const char *name, struct gauge_error *error);

/* The first line of a sysfs file, or "". */
void node_attribute(const char *folder, const char *file, char *text, size_t capacity);
/* Calls visit for each entry of a folder that is not hidden, in natural order. */
void node_walk(const char *folder, void (*visit)(const char *entry, void *context), void *context);

/* Appends to the list of attached adapters. */
void node_list(cJSON *list, const char *spec, const char *description);

#endif
