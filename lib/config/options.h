// SPDX-License-Identifier: MIT
/* The internal definition of struct gauge_options, which is passed to every operation. */
#ifndef CONFIG_OPTIONS_H
#define CONFIG_OPTIONS_H

#include <gauge/options.h>

#include "config/keys.h"
#include "parts/catalog.h"

/* The safety checks that the user can override with --allow, one bit each. */
enum safety_override {
	ALLOW_RANGE = 1 << 0,
	ALLOW_PART = 1 << 1,
	ALLOW_UNCONFIRMED = 1 << 2,
	ALLOW_IMAGE_KEYS = 1 << 3,
	ALLOW_DEMO_KEYS = 1 << 4,
	ALLOW_HDQ = 1 << 5,
	ALLOW_SUBCOMMAND = 1 << 6,
	ALLOW_UNVERIFIED = 1 << 7,
	ALLOW_CORRECTION = 1 << 8,
	ALLOW_TEST_WRITE = 1 << 9,
	ALLOW_FIRMWARE = 1 << 10,
	ALLOW_CHEMISTRY = 1 << 11,
	ALLOW_REUSE_SERIAL = 1 << 12,
	ALLOW_ROM_READ = 1 << 13,
	ALLOW_UNLEARNED = 1 << 14,
};

#define MAX_KEY_FILES 8

/*
 * The caller's settings for an operation. Code that needs different settings makes a shallow copy.
 * Wipe such a copy after use, because it contains keys, but never free it, because it shares the
 * original's pointers.
 */
struct gauge_options {
	struct catalog catalog;
	const struct part *part; /* the gauge model that the caller expects, or NULL */
	bool has_firmware;
	uint16_t firmware; /* the firmware version that a .dfi file is meant for */
	uint32_t flags;    /* bits of enum gauge_flag */
	uint32_t allowed;  /* bits of enum safety_override */
	struct key_file key_files[MAX_KEY_FILES]; /* in the order in which they are tried */
	size_t key_file_count;
	char serial[SERIAL_SIZE];
	void (*observe)(void *user, const struct gauge_event *event);
	void *observer;
	bool (*stop)(void *user);
	void *stopper;
};

/*
 * Moves the key files that have this id to the front of the list, so that their keys are tried
 * first.
 */
void options_move_key_files_to_front(struct gauge_options *options, const char *id);

void options_send_event(const struct gauge_options *options, const struct gauge_event *event);
/*
 * Sends a warning to the caller's event callback, and appends it to the "warnings" array in
 * `fields`. `adapter` may be NULL.
 */
void options_warn(const struct gauge_options *options, const char *adapter, cJSON *fields,
		  const char *format, ...) PRINTF_LIKE(4);
/*
 * Sends a diagnostic message to the caller's event callback; gaugectl -v prints these. The message
 * must never contain a secret key.
 */
void options_send_diagnostic(const struct gauge_options *options, const char *adapter,
			     const char *format, ...) PRINTF_LIKE(3);
bool options_stop_requested(const struct gauge_options *options);

#endif
