// SPDX-License-Identifier: MIT
/*
 * A gang is a group of slots (fixture positions for packs) that are processed at the same time,
 * each on its own thread.
 */
#ifndef GAUGE_GANG_H
#define GAUGE_GANG_H

#include <gauge/pack.h>

#define GAUGE_GANG_LIMIT 256

/* A list of up to GAUGE_GANG_LIMIT slots. */
struct gauge_gang;

/*
 * One position for a pack in a test fixture. Only the library creates this struct, so later
 * releases may add members.
 */
struct gauge_slot {
	size_t index;
	/* the name from the station file; NULL for a slot that gauge_gang_add() added */
	const char *name;
	const char *spec;
	/*
	 * The slot's open pack, valid only during gauge_gang_run(). NULL if the slot's adapter
	 * could not be opened.
	 */
	struct gauge_pack *pack;
	struct gauge_error error; /* why the adapter did not open */
};

/**
 * Makes a gang with no slots.
 * @param gang Receives the gang, which the caller releases with gauge_gang_free().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_STATION when out of memory.
 */
GAUGE_API enum gauge_status gauge_gang_new(struct gauge_gang **gang, struct gauge_error *error);

/**
 * Frees a gang and its slots.
 * @param gang The gang, or NULL.
 */
GAUGE_API void gauge_gang_free(struct gauge_gang *gang);

/**
 * Adds one slot. Its adapter is not opened until gauge_gang_run().
 * @param gang The gang to add to.
 * @param spec The slot's adapter, as for gauge_bus_open(). It is copied.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the gang is full or already has this slot.
 */
GAUGE_API enum gauge_status gauge_gang_add(struct gauge_gang *gang, const char *spec,
					   struct gauge_error *error);

/**
 * Adds the slots of a station file.
 * @param gang The gang to add to.
 * @param path The file; see gauge-station(5).
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the file is unreadable or wrong.
 */
GAUGE_API enum gauge_status gauge_gang_load(struct gauge_gang *gang, const char *path,
					    struct gauge_error *error);

/**
 * Gets one slot of a gang.
 * @param gang The gang.
 * @param index From 0, in the order in which the slots were added.
 * @return The slot, which the gang owns; NULL past the last.
 */
GAUGE_API const struct gauge_slot *gauge_gang_slot(const struct gauge_gang *gang, size_t index);

/**
 * Gets the station's name, as given in the station file.
 * @param gang The gang.
 * @return The name, which the gang owns; NULL if there is none.
 */
GAUGE_API const char *gauge_gang_station(const struct gauge_gang *gang);

/**
 * Opens the adapters, calls a function for all slots at once, waits for them, and closes the
 * adapters.
 * @param gang The slots to work on.
 * @param options The options to open each pack with.
 * @param job Called once for each slot, each on its own thread. It must not close the slot's pack.
 * @param user Passed unchanged to the callback.
 * @param error Receives the cause of a failure.
 * @return GAUGE_BAD_INPUT, with no job run, if a spec is wrong or one slot is given twice.
 *     Otherwise the first of GAUGE_FAILED, GAUGE_REFUSED, GAUGE_LOCKED, GAUGE_UNFINISHED,
 *     GAUGE_STATION and GAUGE_BAD_INPUT that any job returned, or else GAUGE_OK. A slot whose
 *     adapter did not open is treated as a failure, even if its job returns GAUGE_OK.
 */
GAUGE_API enum gauge_status
gauge_gang_run(struct gauge_gang *gang, const struct gauge_options *options,
	       enum gauge_status (*job)(void *user, const struct gauge_slot *slot), void *user,
	       struct gauge_error *error);

#endif
