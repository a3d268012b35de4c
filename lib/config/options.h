// SPDX-License-Identifier: MIT
/* The options that every operation takes, as the library sees them. */
#ifndef CONFIG_OPTIONS_H
#define CONFIG_OPTIONS_H

#include <gauge/options.h>

#include "config/keys.h"
#include "parts/catalog.h"

/* The refusals that --allow lifts. */
enum allowance {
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
};

/* A shallow copy serves as a variant, such as one with a recipe's keys; wipe it, never free it. */
struct gauge_options {
	struct catalog catalog;
	const struct part *part; /* the one expected, or NULL */
	bool has_firmware;
	uint16_t firmware; /* that a .dfi file is for */
	uint32_t flags;    /* enum gauge_flag */
	uint32_t allowed;  /* enum allowance */
	bool has_keys;
	struct key_file keys;
	char serial[SERIAL_SIZE];
	void (*observe)(void *user, const struct gauge_event *event);
	void *observer;
	bool (*stop)(void *user);
	void *stopper;
};

void options_notify(const struct gauge_options *options, const struct gauge_event *event);
/* Tells the observer, and adds the text to the fields' "warnings". adapter may be NULL. */
void options_warn(const struct gauge_options *options, const char *adapter, cJSON *fields,
		  const char *format, ...) PRINTF_LIKE(4);
/* Tells the observer of a decision, which gaugectl -v prints. Never pass it a key. */
void options_detail(const struct gauge_options *options, const char *adapter, const char *format,
		    ...) PRINTF_LIKE(3);
bool options_stopped(const struct gauge_options *options);

#endif
