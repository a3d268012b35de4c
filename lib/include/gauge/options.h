// SPDX-License-Identifier: MIT
/* Settings for every operation: the expected gauge model, keys, safety overrides and callbacks. */
#ifndef GAUGE_OPTIONS_H
#define GAUGE_OPTIONS_H

#include <gauge/result.h>

/*
 * Options must outlive the packs that are opened with them, and must not change while any of those
 * packs is open.
 */
struct gauge_options;

enum gauge_flag {
	GAUGE_DRY_RUN = 1 << 0, /* report what would change; write nothing */
	/*
	 * wait as long as TI does: the full delays in a FlashStream, and 300 ms after each block
	 * write
	 */
	GAUGE_SLOW = 1 << 1,
	GAUGE_REWRITE = 1 << 2,   /* write data even if the gauge already holds the same data */
	GAUGE_WITH_KEYS = 1 << 3, /* dumps, blocks and converted images include the keys */
	GAUGE_TRACE = 1 << 4,     /* send the observer a GAUGE_EVENT_TRACE for each bus transfer */
	/* send the observer GAUGE_EVENT_WAVEFORM events; the bus must have an edges() callback */
	GAUGE_WAVEFORM = 1 << 5,
	/* when flashing or verifying a ROM-mode image, read every byte back and compare it */
	GAUGE_READBACK = 1 << 6,
	GAUGE_REWORK = 1 << 7, /* provision a pack again even if it has already passed */
};

/*
 * The kinds of event that the observer callback receives. Later releases may add kinds, so ignore
 * any kind that you do not know.
 */
enum gauge_event_kind {
	GAUGE_EVENT_WARNING = 0,
	/* `text` is the step's name; `total` is 0 if the step's length is unknown */
	GAUGE_EVENT_PROGRESS = 1,
	GAUGE_EVENT_TRACE = 2, /* one bus transfer and its time, with secret keys masked */
	/* the next lines of a VCD waveform file; transfers that carry keys are left out */
	GAUGE_EVENT_WAVEFORM = 3,
	/* explains a decision that the library made; never contains a secret key */
	GAUGE_EVENT_DETAIL = 4,
	/* announces a new step of a long job, or tells the operator what to do now */
	GAUGE_EVENT_NOTICE = 5,
};

/*
 * An event that is passed to the observer callback. Only the library creates this struct, so later
 * releases may add members.
 */
struct gauge_event {
	enum gauge_event_kind kind;
	const char *adapter; /* the bus's name; NULL when only files are involved */
	const char *text;
	uint32_t done, total;
};

/**
 * Makes options with no flags, keys or expected part.
 * @param options Receives the options, which the caller releases with gauge_options_free().
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_STATION when out of memory.
 */
GAUGE_API enum gauge_status gauge_options_new(struct gauge_options **options,
					      struct gauge_error *error);

/**
 * Frees options, and wipes their keys.
 * @param options The options, or NULL.
 */
GAUGE_API void gauge_options_free(struct gauge_options *options);

/**
 * Replaces the flags.
 * @param options The options to change.
 * @param flags Values of enum gauge_flag, joined with |.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if a flag is unknown to this release.
 */
GAUGE_API enum gauge_status gauge_options_set_flags(struct gauge_options *options, uint32_t flags,
						    struct gauge_error *error);

/**
 * Overrides safety checks, as --allow does. The error message of each check gives the name to use.
 * @param options The options to change.
 * @param names Names separated by commas, such as "range,part". They are added to the names from
 *     earlier calls.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if a name is unknown.
 */
GAUGE_API enum gauge_status gauge_options_allow(struct gauge_options *options, const char *names,
						struct gauge_error *error);

/**
 * Adds a part table, which takes priority over the built-in ones.
 * @param options The options to change.
 * @param path The file: a gauge-part(5) table, or one that gauge_selftest() saved.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the file is unreadable or wrong.
 */
GAUGE_API enum gauge_status gauge_options_load_map(struct gauge_options *options, const char *path,
						   struct gauge_error *error);

/**
 * Names the part to expect, so that a gauge known to be another part is refused. To name a part
 * from gauge_options_load_map(), call that function first.
 * @param options The options to change.
 * @param name Such as "bq27542-G1", in any letter case.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if no table has this name.
 */
GAUGE_API enum gauge_status gauge_options_set_part(struct gauge_options *options, const char *name,
						   struct gauge_error *error);

/**
 * Names the firmware that a .dfi file is for, since such a file does not say.
 * @param options The options to change.
 * @param firmware The FW_VERSION, such as 0x0123.
 */
GAUGE_API void gauge_options_set_firmware(struct gauge_options *options, uint16_t firmware);

/**
 * Loads the keys to try before the factory keys, in place of any that were loaded before.
 * @param options The options to change.
 * @param path The file; see gauge-keys(5).
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the file is unreadable or wrong.
 */
GAUGE_API enum gauge_status gauge_options_load_keys(struct gauge_options *options, const char *path,
						    struct gauge_error *error);

/**
 * Loads one more key file, such as that of an older generation. The files are tried in the order in
 * which they were loaded, unless the pack's record in the ledger says which file to use.
 * @param options The options to change.
 * @param path The file; see gauge-keys(5).
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the file is unreadable or wrong, or if eight files are
 *     already loaded.
 */
GAUGE_API enum gauge_status gauge_options_add_keys(struct gauge_options *options, const char *path,
						   struct gauge_error *error);

/**
 * Gives the serial to assign, or to derive keys from when the serial cannot be read from the pack.
 * @param options The options to change.
 * @param serial 1 to 31 printable ASCII characters. It is copied.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if the serial is not valid.
 */
GAUGE_API enum gauge_status gauge_options_set_serial(struct gauge_options *options,
						     const char *serial, struct gauge_error *error);

/**
 * Sets the callback for warnings, progress and traces.
 * @param options The options to change.
 * @param observe Called on the thread that runs the operation; NULL for none. The event and its
 *     texts last only until it returns.
 * @param user Passed unchanged to the callback.
 */
GAUGE_API void gauge_options_set_observer(struct gauge_options *options,
					  void (*observe)(void *user, const struct gauge_event *),
					  void *user);

/**
 * Sets the callback that asks an operation to stop early. The library catches no signals: have your
 * handler set a flag, and return that flag here.
 * @param options The options to change.
 * @param stop Called on the thread that runs the operation; NULL for none. Once it returns true,
 *     the operation ends at its next safe point, and seals the pack again if it found it sealed.
 * @param user Passed unchanged to the callback.
 */
GAUGE_API void gauge_options_set_stop(struct gauge_options *options, bool (*stop)(void *user),
				      void *user);

/**
 * Lists the known parts, or reports the whole table of one.
 * @param options The options to use.
 * @param name The part, or NULL for the list.
 * @param report Receives the result's fields. May be NULL.
 * @param error Receives the cause of a failure.
 * @return GAUGE_OK, or GAUGE_BAD_INPUT if no table has this name.
 */
GAUGE_API enum gauge_status gauge_parts(const struct gauge_options *options, const char *name,
					struct gauge_report *report, struct gauge_error *error);

#endif
