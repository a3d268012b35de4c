// SPDX-License-Identifier: MIT
/* A small file for each slot, from which a run finishes what an interrupted run began. */
#ifndef DEVICE_JOURNAL_H
#define DEVICE_JOURNAL_H

#include "base/digest.h"
#include "base/file.h"
#include "config/keys.h"

struct journal {
	char serial[SERIAL_SIZE];
	uint16_t device_type;
	bool sealed;
	bool any_serial; /* the serial is being replaced, so the pack may show another, or none */
	char erasing_for[DIGEST_TEXT_SIZE]; /* SHA-256 of the file being programmed, or "" */
};

/* Gives the path of this slot's file whose name ends with the suffix. */
enum gauge_status journal_path(const char *slot, const char *suffix, char path[PATH_MAX],
			       struct gauge_error *error);

/* Gives a slot all the files that were stored under its former name. Replaces none of its own. */
void journal_rename_slot(const char *former_slot, const char *slot);

/* Returns false if the slot has no journal, or it cannot be read. */
bool journal_read(const char *slot, struct journal *journal);
/* Syncs the file to disk only if erasing_for is set, because syncing is slow. */
enum gauge_status journal_write(const char *slot, const struct journal *journal,
				struct gauge_error *error);
void journal_clear(const char *slot);

#endif
