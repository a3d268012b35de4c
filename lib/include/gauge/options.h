/* What holds for every operation: the expected part, keys, lifted refusals and callbacks. */
#ifndef GAUGE_OPTIONS_H
#define GAUGE_OPTIONS_H

#include <gauge/result.h>

/* Must outlive, unchanged, the packs opened with it. */
struct gauge_options;

enum gauge_flag {
	GAUGE_DRY_RUN = 1 << 0,   /* report what would change; write nothing */
	GAUGE_SLOW = 1 << 1,      /* TI's own waits: streams literally, 300 ms per block */
	GAUGE_REWRITE = 1 << 2,   /* write even what already matches */
	GAUGE_WITH_KEYS = 1 << 3, /* dumps, blocks and converted images include the keys */
	GAUGE_TRACE = 1 << 4,     /* send GAUGE_EVENT_TRACE */
	GAUGE_WAVEFORM = 1 << 5,  /* send GAUGE_EVENT_WAVEFORM; the bus must have edges() */
};

/* Later releases may add kinds: ignore those that you do not know. */
enum gauge_event_kind {
	GAUGE_EVENT_WARNING = 0,
	GAUGE_EVENT_PROGRESS = 1, /* text names the step; done of total */
	GAUGE_EVENT_TRACE = 2,    /* one transfer with its time, keys masked */
	GAUGE_EVENT_WAVEFORM = 3, /* the next lines of a VCD file, without secret transfers */
	GAUGE_EVENT_DETAIL = 4,   /* a decision that the library made, and why; never a key */
};

/* Made by the library, which may add members at the end. */
struct gauge_event {
	enum gauge_event_kind kind;
	const char *adapter; /* the bus's name; NULL when only files are involved */
	const char *text;
	uint32_t done, total;
};

GAUGE_API enum gauge_status gauge_options_new(struct gauge_options **options,
					      struct gauge_error *error);
GAUGE_API void gauge_options_free(struct gauge_options *options);

/* Any of enum gauge_flag. One from a later release is refused, never ignored. */
GAUGE_API enum gauge_status gauge_options_set_flags(struct gauge_options *options, uint32_t flags,
						    struct gauge_error *error);

/* Lifts refusals by name, separated by commas. A refusal's message gives its name. */
GAUGE_API enum gauge_status gauge_options_allow(struct gauge_options *options, const char *names,
						struct gauge_error *error);

/* Adds a part table, gauge-part(5), which goes before the built-in ones. */
GAUGE_API enum gauge_status gauge_options_load_map(struct gauge_options *options, const char *path,
						   struct gauge_error *error);

/* Expects this part: a gauge known to be another is refused. Load maps first. */
GAUGE_API enum gauge_status gauge_options_set_part(struct gauge_options *options, const char *name,
						   struct gauge_error *error);

/* The FW_VERSION, such as 0x0123, that a .dfi file is for: the file itself does not say. */
GAUGE_API void gauge_options_set_firmware(struct gauge_options *options, uint16_t firmware);

/* The keys, gauge-keys(5), to try before the factory's. */
GAUGE_API enum gauge_status gauge_options_load_keys(struct gauge_options *options, const char *path,
						    struct gauge_error *error);

/* The pack's serial: to assign it, or to derive keys when the pack cannot tell it. */
GAUGE_API enum gauge_status gauge_options_set_serial(struct gauge_options *options,
						     const char *serial, struct gauge_error *error);

/* Both are called on the thread that runs the operation. */
GAUGE_API void gauge_options_set_observer(struct gauge_options *options,
					  void (*observe)(void *user, const struct gauge_event *),
					  void *user);
/* Once stop() is true, an operation ends at its next safe point and puts the pack back. */
GAUGE_API void gauge_options_set_stop(struct gauge_options *options, bool (*stop)(void *user),
				      void *user);

/* Lists the known parts, or with a name reports that part's whole table. */
GAUGE_API enum gauge_status gauge_parts(const struct gauge_options *options, const char *name,
					struct gauge_report *report, struct gauge_error *error);

#endif
