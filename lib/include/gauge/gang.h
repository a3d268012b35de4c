/* Several slots that work at once, each on its own thread. */
#ifndef GAUGE_GANG_H
#define GAUGE_GANG_H

#include <gauge/pack.h>

#define GAUGE_GANG_LIMIT 256

struct gauge_gang;

/* Made by the library, which may add members at the end. */
struct gauge_slot {
	size_t index;
	const char *name; /* from the station file; NULL for a slot that was added by its spec */
	const char *spec;
	struct gauge_pack *pack;  /* only during a job, and NULL if the adapter did not open */
	struct gauge_error error; /* why it did not */
};

GAUGE_API enum gauge_status gauge_gang_new(struct gauge_gang **gang, struct gauge_error *error);
GAUGE_API void gauge_gang_free(struct gauge_gang *gang);

/* Adds one slot by its adapter spec, or those of a station file, gauge-station(5). */
GAUGE_API enum gauge_status gauge_gang_add(struct gauge_gang *gang, const char *spec,
					   struct gauge_error *error);
GAUGE_API enum gauge_status gauge_gang_load(struct gauge_gang *gang, const char *path,
					    struct gauge_error *error);

/* NULL past the last slot. */
GAUGE_API const struct gauge_slot *gauge_gang_slot(const struct gauge_gang *gang, size_t index);
/* The station file's name for the station, or NULL. */
GAUGE_API const char *gauge_gang_station(const struct gauge_gang *gang);

/*
 * Opens the adapters, runs the job for every slot and waits for all. A bad spec, or one slot given
 * twice, is GAUGE_BAD_INPUT and no job runs. Otherwise the status is the first of GAUGE_FAILED,
 * GAUGE_REFUSED, GAUGE_LOCKED, GAUGE_UNFINISHED, GAUGE_STATION and GAUGE_BAD_INPUT that any job
 * returned. A slot that did not open is never GAUGE_OK.
 */
GAUGE_API enum gauge_status
gauge_gang_run(struct gauge_gang *gang, const struct gauge_options *options,
	       enum gauge_status (*job)(void *user, const struct gauge_slot *slot), void *user,
	       struct gauge_error *error);

#endif
